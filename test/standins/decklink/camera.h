// What a camera sends: its modes, pictures, timecode and sound.
#pragma once
#include <algorithm>
#include <cmath>
#include <cstring>
#include <fstream>
#include <map>
#include <string>
#include <vector>

#include "interfaces.h"

// The top lines of a picture show the milliseconds of its true start in binary, with the lowest bit on the left.
constexpr int CLOCK_CELLS = 32, CLOCK_LINES = 16;

struct Settings {
  std::map<std::string, std::string> values;
  explicit Settings(int input) {
    std::ifstream file(std::string(getenv("DECKLINK_STANDIN")) + "/" + std::to_string(input));
    for (std::string key, value; file >> key >> value;) values[key] = value;
  }
  std::string text(const char *key) const { return values.count(key) ? values.at(key) : ""; }
  double number(const char *key) const { return atof(text(key).c_str()); }
};

struct Mode {
  const char *name;
  Code id;
  int width, height, numerator, denominator;
  double period() const { return double(denominator) / numerator; }
  int base() const { return lround(1 / period()); }
};

const Mode MODES[] = {
    {"ntsc", code("ntsc"), 720, 486, 30000, 1001},       {"pal", code("pal "), 720, 576, 25, 1},
    {"pal-p", code("palp"), 720, 576, 50, 1},            {"720p50", code("hp50"), 1280, 720, 50, 1},
    {"720p5994", code("hp59"), 1280, 720, 60000, 1001},  {"1080i50", code("Hi50"), 1920, 1080, 25, 1},
    {"1080i5994", code("Hi59"), 1920, 1080, 30000, 1001}, {"1080p25", code("Hp25"), 1920, 1080, 25, 1},
    {"1080p48", code("Hp48"), 1920, 1080, 48, 1},        {"2160p25", code("4k25"), 3840, 2160, 25, 1},
};

template <class Test>
const Mode *findMode(Test test) {
  const Mode *found = std::find_if(std::begin(MODES), std::end(MODES), test);
  return found == std::end(MODES) ? nullptr : found;
}

struct DisplayMode final : Counted<DisplayMode> {
  const Mode *mode;
  explicit DisplayMode(const Mode *mode) : mode(mode) {}
  UNUSED(1)
  virtual Code id() { return mode->id; }
};

struct NoModes final : Counted<NoModes> {
  virtual Result next(void **) { return NO_MORE; }
};

struct Timecode final : Counted<Timecode> {
  long labels;
  int base;
  Timecode(long labels, int base) : labels(labels), base(base) {}
  UNUSED(1)
  virtual Result components(uint8_t *hours, uint8_t *minutes, uint8_t *seconds, uint8_t *frames) {
    *hours = labels / base / 3600 % 24;
    *minutes = labels / base / 60 % 60;
    *seconds = labels / base % 60;
    *frames = labels % base;
    return OK;
  }
};

struct Picture final : Counted<Picture> {
  Settings settings;
  const Mode *mode;
  Code pixels;
  Allocator *allocator;
  long number = 0;
  double start = 0;
  bool hasSignal = false;
  uint8_t *data = nullptr;

  Picture(const Settings &settings, const Mode *mode, Code pixels, Allocator *allocator)
      : settings(settings), mode(mode), pixels(pixels), allocator(allocator) {
    allocator->allocate(rowBytes() * mode->height, reinterpret_cast<void **>(&data));
  }
  ~Picture() { allocator->takeBack(data); }

  virtual long width() { return mode->width; }
  virtual long height() { return mode->height; }
  virtual long rowBytes() {
    if (pixels == code("v210")) return (mode->width + 47) / 48 * 128;
    return mode->width * (pixels == code("2vuy") ? 2 : 4);
  }
  virtual Code pixelFormat() { return pixels; }
  virtual uint32_t flags() { return hasSignal ? 0 : 1u << 31; }
  virtual Result bytes(void **out) {
    *out = data;
    return OK;
  }
  virtual Result timecode(Code format, Timecode **out) {
    if (!hasSignal || settings.text("timecode") != (format == code("vitc") ? "vitc" : "rp188")) return NO_MORE;
    // Above 30 pictures a second, two share a label.
    const int share = mode->base() > 30 ? 2 : 1;
    long frames = floor(start / (share * mode->period()) + 1e-3);
    if (settings.number("dropFrame")) frames += 18 * (frames / 17982) + 2 * ((frames % 17982 - 2) / 1798);
    *out = new Timecode(frames, mode->base() / share);
    return OK;
  }
  // The last two of these places belong to the destructor of a base class.
  UNUSED(8) UNUSED(9) UNUSED(10)
  virtual Result streamTime(int64_t *time, int64_t *duration, int64_t scale) {
    *time = number * mode->denominator * scale / mode->numerator;
    *duration = mode->denominator * scale / mode->numerator;
    return OK;
  }
  virtual Result hardwareTime(int64_t scale, int64_t *time, int64_t *duration) {
    return streamTime(time, duration, scale);
  }

  void draw() {
    memset(data, 128, rowBytes() * mode->height);
    if (pixels == code("v210")) return;
    const long milliseconds = lround(start * 1000);
    const bool isYuv = pixels == code("2vuy");
    for (long at = isYuv; at < rowBytes() * CLOCK_LINES; at += isYuv ? 2 : 1)
      data[at] = milliseconds >> (at % rowBytes() * CLOCK_CELLS / rowBytes()) & 1 ? 235 : 16;
  }
};

struct Sound final : Counted<Sound> {
  std::vector<uint8_t> data;
  long length = 0;
  virtual long sampleCount() { return length; }
  virtual Result bytes(void **out) {
    *out = data.data();
    return OK;
  }
};
