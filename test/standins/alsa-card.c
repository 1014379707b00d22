/*
 * Stands in for ALSA's hw: cards, below alsa-lib and PortAudio. It is loaded twice over: as an I/O plug-in, which moves
 * the samples, and as a preloaded library, which answers for the control devices.
 *
 * Card N is plugged in while the folder $STANDIN_CARDS/N exists. Each file in it is one fact:
 *   name, id, longname  what ALSA calls the card
 *   format              its only sample format, such as S32_LE
 *   capture, playback   its modes, as pairs of a number of channels and a rate
 *   word-clock          the rate at which it runs, whatever it is asked for
 *   periods             the fewest and the most periods into which it cuts its buffer
 *   signal-C            what input C hears, as 32-bit floats; input 1 otherwise counts its samples
 * It writes these:
 *   played              every sample of every output, as 32-bit floats
 *   log                 the mode of each opening, the samples in hand at each start, and each overrun or underrun
 * As on a USB card, each direction opens only once, and both share one rate.
 */
#define _GNU_SOURCE
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <dlfcn.h>
#include <math.h>
#include <stdint.h>
#include <sys/stat.h>
#include <sys/timerfd.h>

enum { MAX_CARDS = 8, MAX_MODES = 16, MAX_CHANNELS = 128, TEXT_BYTES = 512 };

typedef struct {
  unsigned channels, rate;
} Mode;

typedef struct {
  snd_pcm_ioplug_t plug;
  int card, folder, lock, modeCount, isRunning;
  Mode modes[MAX_MODES];
  double startedAt, trueRate;
  /* These count frames: since the start, and since the opening. */
  uint64_t moved, movedInAll;
  FILE *played, *signals[MAX_CHANNELS];
} Stream;

static Stream *lastOpened;

static FILE *openFact(int card, const char *fact, const char *mode) {
  char path[TEXT_BYTES];
  snprintf(path, sizeof path, "%s/%d/%s", getenv("STANDIN_CARDS"), card, fact);
  return fopen(path, mode);
}

/* The text is valid until the next call, and is empty for a fact that the card does not have. */
static const char *readFact(int card, const char *fact) {
  static char text[TEXT_BYTES];
  FILE *file = openFact(card, fact, "re");
  text[file ? fread(text, 1, sizeof text - 1, file) : 0] = 0;
  if (file) fclose(file);
  return text;
}

static const char *directionOf(snd_pcm_stream_t direction) {
  return direction == SND_PCM_STREAM_CAPTURE ? "capture" : "playback";
}

static void writeLog(const Stream *stream, const char *what, long first, long second) {
  FILE *log = openFact(stream->card, "log", "ae");
  if (!log) return;
  fprintf(log, "%s %s %ld %ld\n", directionOf(stream->plug.stream), what, first, second);
  fclose(log);
}

/* Another card in the same place has another folder. */
static int isUnplugged(const Stream *stream) {
  char path[TEXT_BYTES];
  struct stat opened, present;
  snprintf(path, sizeof path, "%s/%d", getenv("STANDIN_CARDS"), stream->card);
  return stat(path, &present) || fstat(stream->folder, &opened) || opened.st_ino != present.st_ino;
}

static double secondsNow(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec * 1e-9;
}

/* Whole numbers lie in the top bytes of 32 bits, but for S24_LE, which leaves its top byte unused. */
static void moveSample(Stream *stream, uint8_t *cell, unsigned channel) {
  const snd_pcm_format_t format = stream->plug.format;
  const int bytes = snd_pcm_format_width(format) / 8;
  int32_t whole = 0;
  float value = 0;
  if (stream->plug.stream == SND_PCM_STREAM_PLAYBACK) {
    memcpy((uint8_t *)&whole + 4 - bytes, cell, bytes);
    value = format == SND_PCM_FORMAT_FLOAT_LE ? *(float *)cell : whole / 0x1p31f;
    fwrite_unlocked(&value, sizeof value, 1, stream->played);
    return;
  }
  FILE *signal = stream->signals[channel];
  if (signal && fread_unlocked(&value, sizeof value, 1, signal) != 1) value = 0;
  if (!signal && channel == 0) value = (stream->movedInAll % (1 << 23)) / 0x1p23f;
  whole = value * 0x1p31;
  memcpy(cell, format == SND_PCM_FORMAT_FLOAT_LE ? (uint8_t *)&value : (uint8_t *)&whole + 4 - bytes, bytes);
}

/* The card's position moves by whole periods. */
static snd_pcm_sframes_t onPointer(snd_pcm_ioplug_t *plug) {
  Stream *stream = plug->private_data;
  if (!stream->isRunning || isUnplugged(stream)) return plug->hw_ptr;
  const uint64_t periods = (secondsNow() - stream->startedAt) * stream->trueRate / plug->period_size;
  const uint64_t position = periods * plug->period_size;
  const int isCapture = plug->stream == SND_PCM_STREAM_CAPTURE;
  if (position >= plug->appl_ptr + (isCapture ? plug->buffer_size : 0)) {
    stream->isRunning = 0;
    writeLog(stream, "xrun", 0, 0);
    return -EPIPE;
  }
  const snd_pcm_channel_area_t *areas = snd_pcm_ioplug_mmap_areas(plug);
  for (; stream->moved < (isCapture ? position : plug->appl_ptr); stream->moved++, stream->movedInAll++) {
    for (unsigned channel = 0; channel < plug->channels; channel++) {
      const size_t bit = areas[channel].first + stream->moved % plug->buffer_size * areas[channel].step;
      moveSample(stream, (uint8_t *)areas[channel].addr + bit / 8, channel);
    }
  }
  if (stream->played) fflush(stream->played);
  return position;
}

static int onStart(snd_pcm_ioplug_t *plug) {
  Stream *stream = plug->private_data;
  const double wordClock = atof(readFact(stream->card, "word-clock"));
  stream->trueRate = wordClock ? wordClock : plug->rate;
  stream->startedAt = secondsNow();
  stream->isRunning = 1;
  writeLog(stream, "start", plug->appl_ptr, 0);
  /* The timer is rounded up, so that it never wakes the reader just before a period is whole. */
  const long nanoseconds = ceil(1e9 * plug->period_size / stream->trueRate);
  const struct timespec period = {nanoseconds / 1000000000, nanoseconds % 1000000000};
  return timerfd_settime(plug->poll_fd, 0, &(struct itimerspec){period, period}, NULL);
}

static int onStop(snd_pcm_ioplug_t *plug) {
  return ((Stream *)plug->private_data)->isRunning = 0;
}

static int onPrepare(snd_pcm_ioplug_t *plug) {
  Stream *stream = plug->private_data;
  stream->moved = stream->isRunning = 0;
  return isUnplugged(stream) ? -ENODEV : 0;
}

static int onParameters(snd_pcm_ioplug_t *plug, snd_pcm_hw_params_t *parameters) {
  Stream *stream = plug->private_data;
  int isMode = 0;
  for (Mode *mode = stream->modes; mode < stream->modes + stream->modeCount; mode++)
    isMode |= mode->channels == plug->channels && mode->rate == plug->rate;
  if (!isMode) return -EINVAL;
  writeLog(stream, "mode", plug->channels, plug->rate);
  dprintf(stream->lock, "%u", plug->rate);
  if (plug->stream == SND_PCM_STREAM_PLAYBACK) stream->played = openFact(stream->card, "played", "we");
  for (unsigned channel = 0; channel < plug->channels; channel++) {
    char fact[TEXT_BYTES];
    snprintf(fact, sizeof fact, "signal-%u", channel + 1);
    stream->signals[channel] = openFact(stream->card, fact, "re");
  }
  return 0;
}

static int onPollEvents(snd_pcm_ioplug_t *plug, struct pollfd *descriptors, unsigned count, unsigned short *events) {
  uint64_t expirations;
  const int isDue = read(plug->poll_fd, &expirations, sizeof expirations) > 0;
  const unsigned short ready = plug->stream == SND_PCM_STREAM_CAPTURE ? POLLIN : POLLOUT;
  *events = isUnplugged(plug->private_data) ? POLLERR : isDue ? ready : 0;
  return 0;
}

static int onClose(snd_pcm_ioplug_t *plug) {
  Stream *stream = plug->private_data;
  if (lastOpened == stream) lastOpened = NULL;
  close(plug->poll_fd);
  close(stream->lock);
  close(stream->folder);
  free(stream);
  return 0;
}

static const snd_pcm_ioplug_callback_t CALLBACKS = {
    .start = onStart,
    .stop = onStop,
    .pointer = onPointer,
    .prepare = onPrepare,
    .hw_params = onParameters,
    .poll_revents = onPollEvents,
    .close = onClose,
};

/* Each direction has a lock file, in which its holder writes its rate. */
static int openLock(const Stream *stream, snd_pcm_stream_t direction) {
  const char *name = direction == SND_PCM_STREAM_CAPTURE ? "capture-lock" : "playback-lock";
  return openat(stream->folder, name, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
}

static unsigned rateHeldBy(const Stream *stream, snd_pcm_stream_t direction) {
  char text[16] = "";
  struct flock query = {.l_type = F_WRLCK};
  const int lock = openLock(stream, direction);
  const int isHeld = !fcntl(lock, F_OFD_GETLK, &query) && query.l_type != F_UNLCK;
  const unsigned rate = isHeld && read(lock, text, sizeof text - 1) > 0 ? atoi(text) : 0;
  close(lock);
  return rate;
}

static int ascending(const void *a, const void *b) {
  return *(const unsigned *)a - *(const unsigned *)b;
}

/* ALSA wants such a list sorted, and with each value once. */
static void allowOnly(Stream *stream, int parameter, unsigned *values, int count) {
  int kept = 0;
  qsort(values, count, sizeof *values, ascending);
  for (int index = 0; index < count; index++)
    if (kept == 0 || values[index] != values[kept - 1]) values[kept++] = values[index];
  snd_pcm_ioplug_set_param_list(&stream->plug, parameter, kept, values);
}

static void constrain(Stream *stream) {
  const unsigned heldRate = rateHeldBy(stream, !stream->plug.stream);
  const char *text = readFact(stream->card, directionOf(stream->plug.stream));
  unsigned channels[MAX_MODES], rates[MAX_MODES];
  Mode mode;
  for (int length; sscanf(text, "%u %u%n", &mode.channels, &mode.rate, &length) == 2; text += length) {
    if (heldRate && mode.rate != heldRate) continue;
    channels[stream->modeCount] = mode.channels;
    rates[stream->modeCount] = mode.rate;
    stream->modes[stream->modeCount++] = mode;
  }
  unsigned accesses[] = {SND_PCM_ACCESS_MMAP_INTERLEAVED, SND_PCM_ACCESS_RW_INTERLEAVED};
  unsigned format = snd_pcm_format_value(readFact(stream->card, "format"));
  allowOnly(stream, SND_PCM_IOPLUG_HW_ACCESS, accesses, 2);
  allowOnly(stream, SND_PCM_IOPLUG_HW_FORMAT, &format, 1);
  allowOnly(stream, SND_PCM_IOPLUG_HW_CHANNELS, channels, stream->modeCount);
  allowOnly(stream, SND_PCM_IOPLUG_HW_RATE, rates, stream->modeCount);
  snd_pcm_ioplug_set_param_minmax(&stream->plug, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 64, 1 << 24);
  unsigned fewest, most;
  sscanf(readFact(stream->card, "periods"), "%u %u", &fewest, &most);
  snd_pcm_ioplug_set_param_minmax(&stream->plug, SND_PCM_IOPLUG_HW_PERIODS, fewest, most);
}

SND_PCM_PLUGIN_DEFINE_FUNC(standin) {
  snd_config_t *argument;
  const char *number;
  char path[TEXT_BYTES];
  if (snd_config_search(conf, "card", &argument) || snd_config_get_string(argument, &number)) return -EINVAL;
  if (!*readFact(atoi(number), directionOf(stream))) return -ENOENT;
  Stream *opened = calloc(1, sizeof *opened);
  opened->card = atoi(number);
  snprintf(path, sizeof path, "%s/%d", getenv("STANDIN_CARDS"), opened->card);
  opened->folder = open(path, O_DIRECTORY | O_CLOEXEC);
  opened->lock = openLock(opened, stream);
  opened->plug = (snd_pcm_ioplug_t){
      .version = SND_PCM_IOPLUG_VERSION,
      .name = "A stand-in for a sound card",
      .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA | SND_PCM_IOPLUG_FLAG_MONOTONIC,
      .mmap_rw = 1,
      .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC),
      .poll_events = POLLIN,
      .callback = &CALLBACKS,
      .private_data = opened,
  };
  if (fcntl(opened->lock, F_OFD_SETLK, &(struct flock){.l_type = F_WRLCK}) || ftruncate(opened->lock, 0)) {
    onClose(&opened->plug);
    return -EBUSY;
  }
  const int status = snd_pcm_ioplug_create(&opened->plug, name, stream, mode);
  if (status < 0) return status;
  constrain(lastOpened = opened);
  *pcmp = opened->plug.pcm;
  return 0;
}
SND_PCM_PLUGIN_SYMBOL(standin);

/* What follows takes the place of alsa-lib's own functions. */

/* A kernel's driver narrows the channels once the rate is chosen, which a plug-in has no way to do. */
int snd_pcm_hw_params_set_rate_near(snd_pcm_t *pcm, snd_pcm_hw_params_t *parameters, unsigned *rate, int *direction) {
  void *library = dlopen("libasound.so.2", RTLD_NOW);
  const int status = ((__typeof__(&snd_pcm_hw_params_set_rate_near))dlsym(library, __func__))(pcm, parameters, rate, direction);
  if (status < 0 || !lastOpened || lastOpened->plug.pcm != pcm) return status;
  unsigned fewest = MAX_CHANNELS, most = 0;
  for (Mode *mode = lastOpened->modes; mode < lastOpened->modes + lastOpened->modeCount; mode++) {
    if (mode->rate == *rate && mode->channels < fewest) fewest = mode->channels;
    if (mode->rate == *rate && mode->channels > most) most = mode->channels;
  }
  return snd_pcm_hw_params_set_channels_minmax(pcm, parameters, &fewest, &most);
}

int snd_card_next(int *card) {
  while (++*card < MAX_CARDS)
    if (*readFact(*card, "name")) return 0;
  *card = -1;
  return 0;
}

/* A control handle, and the information that is read through it, hold nothing but the card's number. */
int snd_ctl_open(snd_ctl_t **control, const char *name, int mode) {
  int card;
  if (sscanf(name, "hw:%d", &card) != 1) return -ENOENT;
  *control = malloc(sizeof card);
  *(int *)*control = card;
  return 0;
}

int snd_ctl_close(snd_ctl_t *control) {
  free(control);
  return 0;
}

int snd_ctl_card_info(snd_ctl_t *control, snd_ctl_card_info_t *info) {
  *(int *)info = *(int *)control;
  return 0;
}

const char *snd_ctl_card_info_get_id(const snd_ctl_card_info_t *info) {
  return readFact(*(const int *)info, "id");
}

const char *snd_ctl_card_info_get_name(const snd_ctl_card_info_t *info) {
  return readFact(*(const int *)info, "name");
}

const char *snd_ctl_card_info_get_longname(const snd_ctl_card_info_t *info) {
  return readFact(*(const int *)info, "longname");
}

/* Each card has device 0 alone. */
int snd_ctl_pcm_next_device(snd_ctl_t *control, int *device) {
  *device = *device < 0 ? 0 : -1;
  return 0;
}

int snd_ctl_pcm_info(snd_ctl_t *control, snd_pcm_info_t *info) {
  return *readFact(*(int *)control, directionOf(snd_pcm_info_get_stream(info))) ? 0 : -ENOENT;
}

const char *snd_pcm_info_get_name(const snd_pcm_info_t *info) {
  return "USB Audio";
}
