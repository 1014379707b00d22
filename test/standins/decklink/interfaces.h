// The shape of the DeckLink driver's objects, as far as GStreamer's plug-in calls them. C++ calls a virtual method
// by its place in the class, so only the order and the arguments matter. `unused` holds the place of the others.
#pragma once
#include <atomic>
#include <cstdint>

using Result = uint32_t;
constexpr Result OK = 0, NO_MORE = 1, INVALID = 0x80000003, NO_INTERFACE = 0x80000004, FAILED = 0x80000008,
                 DENIED = 0x80000009;

// Modes, pixel formats and attributes are named by four letters.
using Code = uint32_t;
constexpr Code code(const char *letters) {
  return letters[0] << 24 | letters[1] << 16 | letters[2] << 8 | letters[3];
}

struct InterfaceId {
  uint8_t bytes[16];
};

#define UNUSED(place) \
  virtual Result unused##place() { return FAILED; }

// Every object counts its references. The destructor is not virtual, since that would take a place.
template <class Self>
struct Counted {
  virtual Result query(InterfaceId, void **) { return NO_INTERFACE; }
  virtual unsigned long retain() { return ++references; }
  virtual unsigned long release() {
    const unsigned long left = --references;
    if (left == 0) delete static_cast<Self *>(this);
    return left;
  }
  std::atomic<unsigned long> references{1};
};

// The plug-in provides these two.
struct Callback : Counted<Callback> {
  virtual Result formatChanged(uint32_t events, void *mode, uint32_t signalFlags) = 0;
  virtual Result frameArrived(void *picture, void *sound) = 0;
};

struct Allocator : Counted<Allocator> {
  virtual Result allocate(uint32_t size, void **buffer) = 0;
  virtual Result takeBack(void *buffer) = 0;
};
