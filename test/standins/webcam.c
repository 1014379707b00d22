// Stands in for a USB camera below GStreamer's v4l2src, when it is preloaded. video-drivers.ts sets its variables.
// The device is a file in memory, so mapping and polling it need no help. Nothing runs in the background: each call
// first works out what the kernel would have done since the last, which also holds after the process was frozen.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { MAX_MODES = 32, BUFFER_SPACING = 1 << 24 };

static struct mode {
  unsigned pixels, width, height, fps;
} modes[MAX_MODES], current;
static int mode_count;

static int device = -1;
static struct stat device_facts;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

// Buffers go round in order: those from `taken` to `filled` hold pictures, and those from there to `queued` wait.
static struct v4l2_buffer ring[VIDEO_MAX_FRAME];
static unsigned taken, filled, queued, sequence;
static double started;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static double setting(const char *name) { return getenv(name) ? atof(getenv(name)) : 0; }
static double period(void) { return (setting("WEBCAM_DIM") ? 2.0 : 1.0) / current.fps; }
static unsigned picture_bytes(struct mode mode) { return mode.width * mode.height * 2; }

static void read_modes(void) {
  const char *text = getenv("WEBCAM_MODES");
  char name[5];
  int length;
  for (mode_count = 0; mode_count < MAX_MODES; mode_count++, text += length) {
    struct mode *mode = &modes[mode_count];
    if (sscanf(text, "%4s %ux%up%u%n", name, &mode->width, &mode->height, &mode->fps, &length) < 4) break;
    mode->pixels = v4l2_fourcc(name[0], name[1], name[2], name[3]);
  }
  current = modes[0];
}

// Tells whether two modes agree in their first `fields` fields.
static int agree(const struct mode *one, const struct mode *other, int fields) {
  return memcmp(one, other, fields * sizeof(unsigned)) == 0;
}

// Among the modes that agree with `like` in `given` fields, finds the nth that is new in its first `listed` fields.
static const struct mode *nth_mode(struct mode like, int given, int listed, unsigned nth) {
  for (int index = 0; index < mode_count; index++) {
    int is_new = agree(&modes[index], &like, given);
    for (int before = 0; before < index; before++) is_new &= !agree(&modes[before], &modes[index], listed);
    if (is_new && nth-- == 0) return &modes[index];
  }
  return NULL;
}

// A picture that finds no buffer waiting is lost, and only its sequence number tells.
static void catch_up(void) {
  for (; started > 0 && started + (sequence + 1) * period() <= now(); sequence++) {
    if (filled == queued) continue;
    struct v4l2_buffer *buffer = &ring[filled++ % VIDEO_MAX_FRAME];
    const double start = started + sequence * period();
    buffer->sequence = sequence;
    buffer->timestamp = (struct timeval){start, (start - (long)start) * 1e6};
  }
}

static int dequeue(struct v4l2_buffer *buffer) {
  for (catch_up(); taken == filled; catch_up()) {
    pthread_mutex_unlock(&lock);
    usleep(2000);
    pthread_mutex_lock(&lock);
  }
  if (access(getenv("WEBCAM_PATH"), F_OK) != 0) return ENODEV;
  *buffer = ring[taken++ % VIDEO_MAX_FRAME];
  buffer->flags = V4L2_BUF_FLAG_MAPPED | V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
  buffer->field = V4L2_FIELD_NONE;
  buffer->bytesused = picture_bytes(current);
  if (current.pixels != V4L2_PIX_FMT_MJPEG) return 0;

  static char jpeg[1 << 20];
  FILE *file = fopen(getenv("WEBCAM_JPEG"), "rb");
  buffer->bytesused = fread(jpeg, 1, sizeof jpeg, file);
  fclose(file);
  const unsigned damaged_every = setting("WEBCAM_DAMAGED_EVERY");
  if (damaged_every && (buffer->sequence + 1) % damaged_every == 0) buffer->bytesused -= buffer->bytesused / 4;
  return pwrite(device, jpeg, buffer->bytesused, (off_t)buffer->index * BUFFER_SPACING) < 0 ? EIO : 0;
}

static int answer_format(unsigned request, struct v4l2_pix_format *format) {
  const struct mode asked = {format->pixelformat, format->width, format->height};
  const struct mode *mode = request == VIDIOC_G_FMT ? NULL : nth_mode(asked, 3, 3, 0);
  if (!mode) mode = &current;
  if (request == VIDIOC_S_FMT && setting("WEBCAM_BUSY")) return EBUSY;
  if (request == VIDIOC_S_FMT) current = *mode;
  *format = (struct v4l2_pix_format){
      .width = mode->width,
      .height = mode->height,
      .pixelformat = mode->pixels,
      .field = V4L2_FIELD_NONE,
      .bytesperline = mode->pixels == V4L2_PIX_FMT_MJPEG ? 0 : 2 * mode->width,
      .sizeimage = picture_bytes(*mode),
      .colorspace = V4L2_COLORSPACE_SRGB,
      .priv = V4L2_PIX_FMT_PRIV_MAGIC,
      .ycbcr_enc = V4L2_YCBCR_ENC_601,
      .xfer_func = V4L2_XFER_FUNC_709,
  };
  return 0;
}

// Returns 0, or the error's number.
static int answer(unsigned request, void *argument) {
  const struct mode *mode;
  switch (request) {
    case VIDIOC_QUERYCAP: {
      const unsigned can = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
      *(struct v4l2_capability *)argument = (struct v4l2_capability){
          .driver = "uvcvideo", .card = "Webcam stand-in", .capabilities = can | V4L2_CAP_DEVICE_CAPS, .device_caps = can};
      return 0;
    }
    case VIDIOC_ENUMINPUT:
      ((struct v4l2_input *)argument)->type = V4L2_INPUT_TYPE_CAMERA;
      return ((struct v4l2_input *)argument)->index == 0 ? 0 : EINVAL;
    case VIDIOC_G_INPUT:
      *(int *)argument = 0;
      return 0;
    case VIDIOC_QUERYCTRL:
      return EINVAL;
    case VIDIOC_ENUM_FMT: {
      struct v4l2_fmtdesc *format = argument;
      if (!(mode = nth_mode(current, 0, 1, format->index))) return EINVAL;
      format->pixelformat = mode->pixels;
      format->flags = mode->pixels == V4L2_PIX_FMT_MJPEG ? V4L2_FMT_FLAG_COMPRESSED : 0;
      return 0;
    }
    case VIDIOC_ENUM_FRAMESIZES: {
      struct v4l2_frmsizeenum *size = argument;
      if (!(mode = nth_mode((struct mode){size->pixel_format}, 1, 3, size->index))) return EINVAL;
      size->type = V4L2_FRMSIZE_TYPE_DISCRETE;
      size->discrete = (struct v4l2_frmsize_discrete){mode->width, mode->height};
      return 0;
    }
    case VIDIOC_ENUM_FRAMEINTERVALS: {
      struct v4l2_frmivalenum *interval = argument;
      const struct mode asked = {interval->pixel_format, interval->width, interval->height};
      if (!(mode = nth_mode(asked, 3, 4, interval->index))) return EINVAL;
      interval->type = V4L2_FRMIVAL_TYPE_DISCRETE;
      interval->discrete = (struct v4l2_fract){1, mode->fps};
      return 0;
    }
    case VIDIOC_G_FMT:
    case VIDIOC_S_FMT:
    case VIDIOC_TRY_FMT:
      return answer_format(request, &((struct v4l2_format *)argument)->fmt.pix);
    case VIDIOC_G_PARM:
    case VIDIOC_S_PARM: {
      struct v4l2_captureparm *timing = &((struct v4l2_streamparm *)argument)->parm.capture;
      if (request == VIDIOC_S_PARM) current.fps = timing->timeperframe.denominator / timing->timeperframe.numerator;
      timing->capability = V4L2_CAP_TIMEPERFRAME;
      timing->timeperframe = (struct v4l2_fract){1, current.fps};
      return 0;
    }
    case VIDIOC_REQBUFS: {
      struct v4l2_requestbuffers *buffers = argument;
      if (buffers->memory != V4L2_MEMORY_MMAP) return EINVAL;
      if (buffers->count > VIDEO_MAX_FRAME) buffers->count = VIDEO_MAX_FRAME;
      buffers->capabilities = V4L2_BUF_CAP_SUPPORTS_MMAP;
      return ftruncate(device, (off_t)VIDEO_MAX_FRAME * BUFFER_SPACING) == 0 ? 0 : ENOMEM;
    }
    case VIDIOC_QUERYBUF: {
      struct v4l2_buffer *buffer = argument;
      buffer->length = picture_bytes(current);
      buffer->m.offset = buffer->index * BUFFER_SPACING;
      return 0;
    }
    case VIDIOC_QBUF:
      catch_up();
      ((struct v4l2_buffer *)argument)->flags |= V4L2_BUF_FLAG_QUEUED;
      ring[queued++ % VIDEO_MAX_FRAME] = *(struct v4l2_buffer *)argument;
      return 0;
    case VIDIOC_DQBUF:
      return dequeue(argument);
    case VIDIOC_STREAMON:
      if (setting("WEBCAM_BUS_FULL")) return ENOSPC;
      started = now();
      return 0;
    case VIDIOC_STREAMOFF:
      started = taken = filled = queued = sequence = 0;
      return 0;
  }
  return ENOTTY;
}

int ioctl(int descriptor, unsigned long request, void *argument) {
  struct stat facts;
  const int is_ours = device >= 0 && fstat(descriptor, &facts) == 0 && facts.st_dev == device_facts.st_dev &&
                      facts.st_ino == device_facts.st_ino;
  if (!is_ours) return ((typeof(&ioctl))dlsym(RTLD_NEXT, "ioctl"))(descriptor, request, argument);
  pthread_mutex_lock(&lock);
  const int error = answer(request, argument);
  pthread_mutex_unlock(&lock);
  errno = error;
  return error ? -1 : 0;
}

static int open_path(const char *path, int flags, mode_t permissions) {
  if (strcmp(path, getenv("WEBCAM_PATH")) != 0) return openat(AT_FDCWD, path, flags, permissions);
  read_modes();
  device = memfd_create("webcam", 0);
  fstat(device, &device_facts);
  return dup(device);
}

// The plug-in reaches `open` by one of these names, depending on how it was built.
int open_plain(const char *, int, mode_t) __asm__("open") __attribute__((alias("open_path")));
int open_large(const char *, int, mode_t) __asm__("open64") __attribute__((alias("open_path")));
int open_checked(const char *, int, mode_t) __asm__("__open64_2") __attribute__((alias("open_path")));
