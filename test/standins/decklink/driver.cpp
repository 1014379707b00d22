// Stands in for libDeckLinkAPI.so, below GStreamer's own DeckLink elements. Input N is described by the file
// $DECKLINK_STANDIN/N, which is read again for every picture. video-drivers.ts writes it, and explains its keys.
#include <chrono>
#include <thread>

#include "camera.h"

constexpr int SAMPLE_RATE = 48000;

double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }
void sleepUntil(double time) { std::this_thread::sleep_for(std::chrono::duration<double>(time - now())); }

struct Input final : Counted<Input> {
  int index;
  Callback *callback = nullptr;
  Allocator *allocator = nullptr;
  const Mode *mode = nullptr;
  Code pixels = 0;
  bool detects = false, hasThread = false;
  int channels = 0, sampleBytes = 0;
  std::atomic<bool> runs{false};
  std::atomic<long> count{0};
  explicit Input(int index) : index(index) {}

  UNUSED(1) UNUSED(2)
  virtual Result modes(NoModes **out) {
    *out = new NoModes;
    return OK;
  }
  UNUSED(4)
  virtual Result enableVideo(Code id, Code format, uint32_t flags) {
    // A card takes a while to do this, and the plug-in relies on that.
    if (!hasThread) sleepUntil(now() + 0.04);
    if (Settings(index).number("busy")) return DENIED;
    mode = findMode([&](const Mode &mode) { return mode.id == id; });
    pixels = format;
    detects = flags & 1;
    return mode ? OK : INVALID;
  }
  virtual Result disableVideo() { return OK; }
  UNUSED(7)
  virtual Result setAllocator(Allocator *given) {
    allocator = given;
    return OK;
  }
  virtual Result enableSound(uint32_t, uint32_t bits, uint32_t wanted) {
    if (wanted > Settings(index).number("channels")) return INVALID;
    channels = wanted;
    sampleBytes = bits / 8;
    return OK;
  }
  virtual Result disableSound() { return OK; }
  UNUSED(11)
  virtual Result start() {
    if (runs) return DENIED;
    count = 0;
    runs = true;
    if (!hasThread) std::thread(&Input::capture, this).detach();
    hasThread = true;
    return OK;
  }
  virtual Result stop() {
    runs = false;
    return OK;
  }
  virtual Result pause() {
    runs = false;
    return OK;
  }
  virtual Result flush() { return OK; }
  virtual Result setCallback(Callback *given) {
    callback = given;
    return OK;
  }
  UNUSED(17)

  void reportFormat(const Mode *sent, const std::string &kind) {
    const uint32_t depth = kind.substr(3) == "8" ? 1 << 5 : 1 << 4;
    DisplayMode detected(sent);
    callback->formatChanged(1, &detected, depth | (kind.substr(0, 3) == "rgb" ? 2 : 1));
  }

  // The first channel plays a file of 16-bit samples, whose first lies at `soundFrom` of the lab's time.
  Sound *soundOf(const Picture &picture) {
    const auto samplesBefore = [&](long number) { return number * SAMPLE_RATE * mode->denominator / mode->numerator; };
    Sound *sound = new Sound;
    sound->length = samplesBefore(picture.number + 1) - samplesBefore(picture.number);
    sound->data.resize(sound->length * channels * sampleBytes);
    std::ifstream file(picture.settings.text("sound"), std::ios::binary);
    file.seekg(2 * llround((picture.start - picture.settings.number("soundFrom")) * SAMPLE_RATE));
    for (long sample = 0; sample < sound->length; sample++)
      file.read(reinterpret_cast<char *>(&sound->data[(sample * channels + 1) * sampleBytes - 2]), 2);
    return sound;
  }

  // After a stall of the process, the pictures that were due come all at once, as from the driver's own queue.
  void capture() {
    const double zero = Settings(index).number("zero");
    std::string signal, reported;
    double restarts = Settings(index).number("restarts");
    int picturesSinceChange = 0;
    for (double start = now() - zero;; start += mode->period()) {
      const Settings settings(index);
      const Mode *sent = findMode([&](const Mode &mode) { return settings.text("mode") == mode.name; });
      const std::string described = settings.text("mode") + settings.text("pixels");
      if (described != signal) {
        signal = described;
        reported = "";
        picturesSinceChange = 0;
      }
      // The format is reported two pictures late, and again after each loss of signal.
      if (runs && detects && sent && reported != signal && ++picturesSinceChange > 2) {
        reported = signal;
        reportFormat(sent, settings.text("pixels"));
      }
      if (settings.number("restarts") != restarts) {
        restarts = settings.number("restarts");
        count = 0;
      }
      const double phase = settings.number("phase"), period = mode->period();
      if (sent == mode) start = phase + ceil((start - phase) / period - 1e-3) * period;
      sleepUntil(zero + start + period + settings.number("latency"));
      if (!runs) continue;

      Picture *picture = new Picture(settings, mode, pixels, allocator);
      const bool asksForRgb = pixels != code("2vuy") && pixels != code("v210");
      // Like the older cards, it does not turn RGB into YCbCr or back.
      picture->hasSignal = sent == mode && asksForRgb == (settings.text("pixels").substr(0, 3) == "rgb");
      picture->number = count++;
      picture->start = start;
      picture->draw();
      Sound *sound = channels > 0 ? soundOf(*picture) : nullptr;
      callback->frameArrived(picture, sound);
      picture->release();
      if (sound) sound->release();
    }
  }
};

struct Attributes final : Counted<Attributes> {
  Settings settings;
  explicit Attributes(int index) : settings(index) {}
  virtual Result flag(Code name, bool *value) {
    *value = name == code("infd") && settings.number("detects");
    return OK;
  }
  virtual Result integer(Code name, int64_t *value) {
    if (name != code("peid") && name != code("mach")) return FAILED;
    return *value = settings.number(name == code("peid") ? "id" : "channels"), OK;
  }
  UNUSED(3) UNUSED(4)
};

struct Configuration final : Counted<Configuration> {
  UNUSED(1) UNUSED(2)
  // Its only video connector is SDI, whose bit is the lowest.
  virtual Result setInteger(Code name, int64_t value) { return name == code("vicn") && value != 1 ? INVALID : OK; }
  UNUSED(4) UNUSED(5) UNUSED(6) UNUSED(7) UNUSED(8)
};

struct Card final : Counted<Card> {
  int index;
  explicit Card(int index) : index(index) {}
  // The first two bytes are enough to tell the interfaces apart.
  Result query(InterfaceId id, void **out) override {
    const int start = id.bytes[0] << 8 | id.bytes[1];
    *out = nullptr;
    if (start == 0xc21c) *out = new Input(index);
    if (start == 0x17d4) *out = new Attributes(index);
    if (start == 0x912f) *out = new Configuration;
    return *out ? OK : NO_INTERFACE;
  }
  virtual Result modelName(char **name) {
    *name = strdup("DeckLink stand-in");
    return OK;
  }
  virtual Result displayName(char **name) { return modelName(name); }
};

struct Cards final : Counted<Cards> {
  int index = 0;
  virtual Result next(Card **out) {
    if (Settings(index).values.empty()) return NO_MORE;
    *out = new Card(index++);
    return OK;
  }
};

extern "C" {
void *CreateDeckLinkIteratorInstance_0004() { return new Cards; }
// The plug-in complains of each of these that it does not find.
void *CreateDeckLinkAPIInformationInstance_0001() { return nullptr; }
void *CreateVideoConversionInstance_0001() { return nullptr; }
void *CreateDeckLinkDiscoveryInstance_0003() { return nullptr; }
void *CreateVideoFrameAncillaryPacketsInstance_0001() { return nullptr; }
}
