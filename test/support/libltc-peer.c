/* The system's libltc as an independent peer. Audio is raw mono float32 on standard input and output.
 *
 *   encode RATE FPS DROP HOURS MINUTES SECONDS FRAMES COUNT   writes COUNT frames
 *   decode RATE FPS                                           prints a line for each frame
 *   time RATE FPS PASSES                                      prints the CPU seconds of the quickest pass
 */
#include <ltc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define BLOCK 1024

static void encode(double rate, double fps, char **words) {
  LTCEncoder *encoder = ltc_encoder_create(rate, fps, fps == 25 ? LTC_TV_625_50 : LTC_TV_525_60, 0);
  SMPTETimecode start = {.timezone = "+0000",
                         .hours = atoi(words[1]),
                         .mins = atoi(words[2]),
                         .secs = atoi(words[3]),
                         .frame = atoi(words[4])};
  LTCFrame frame;
  ltc_frame_reset(&frame);
  frame.dfbit = atoi(words[0]);
  ltc_encoder_set_frame(encoder, &frame);
  ltc_encoder_set_timecode(encoder, &start);
  ltcsnd_sample_t *bytes = malloc(ltc_encoder_get_buffersize(encoder));
  for (long count = atol(words[5]); count > 0; count--) {
    ltc_encoder_encode_frame(encoder);
    int length = ltc_encoder_copy_buffer(encoder, bytes);
    for (int i = 0; i < length; i++) {
      float sample = bytes[i] / 128.0f - 1;
      fwrite(&sample, sizeof sample, 1, stdout);
    }
    ltc_encoder_inc_timecode(encoder);
  }
}

static float *read_all(size_t *count) {
  float *samples = NULL;
  *count = 0;
  for (size_t room = 1 << 20; !feof(stdin) && !ferror(stdin); room *= 2) {
    samples = realloc(samples, room * sizeof *samples);
    if (!samples) exit(1);
    *count += fread(samples + *count, sizeof *samples, room - *count, stdin);
  }
  return samples;
}

static void decode(float *samples, size_t count, int frame_length, int print) {
  LTCDecoder *decoder = ltc_decoder_create(frame_length, 32);
  LTCFrameExt found;
  for (size_t done = 0; done < count; done += BLOCK) {
    ltc_decoder_write_float(decoder, samples + done, count - done > BLOCK ? BLOCK : count - done, done);
    while (ltc_decoder_read(decoder, &found)) {
      if (!print) continue;
      SMPTETimecode time;
      ltc_frame_to_time(&time, &found.ltc, LTC_USE_DATE);
      printf("%02d:%02d:%02d%s%02d %lld %d %lu %02d-%02d-%02d\n", time.hours, time.mins, time.secs,
             found.ltc.dfbit ? ";" : ":", time.frame, found.off_start, found.reverse != 0,
             ltc_frame_get_user_bits(&found.ltc), time.years, time.months, time.days);
    }
  }
  ltc_decoder_free(decoder);
}

int main(int argc, char **argv) {
  if (argc < 4) return 2;
  double rate = atof(argv[2]), fps = atof(argv[3]);
  if (strcmp(argv[1], "encode") == 0 && argc == 10) {
    encode(rate, fps, argv + 4);
    return 0;
  }
  size_t count;
  float *samples = read_all(&count);
  if (strcmp(argv[1], "decode") == 0) {
    decode(samples, count, rate / fps + 0.5, 1);
    return 0;
  }
  if (strcmp(argv[1], "time") != 0 || argc != 5) return 2;
  clock_t least = 0;
  for (int pass = 0; pass < atoi(argv[4]); pass++) {
    clock_t before = clock();
    decode(samples, count, rate / fps + 0.5, 0);
    clock_t spent = clock() - before;
    if (pass == 0 || spent < least) least = spent;
  }
  printf("%f\n", (double)least / CLOCKS_PER_SEC);
  return 0;
}
