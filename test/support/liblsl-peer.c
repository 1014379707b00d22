/*
 * A sender and a receiver on a real liblsl.
 *   amplifier NAME CHANNELS RATE TRUE_RATE BURST ZERO   a signal in bursts, and NAME-markers; ZERO is on its own clock
 *   formats                                             an irregular stream of each value format
 *   print PREDICATE                                     a stream's description and samples, on our clock
 *   copy PREDICATE FILE                                 its stamps and values into a file
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { FLOAT32 = 1, DOUBLE64, STRING, INT32, INT16, INT8, INT64 };
double lsl_local_clock(void);
void *lsl_create_streaminfo(const char *, const char *, int, double, int, const char *);
void *lsl_get_desc(void *);
void *lsl_append_child(void *, const char *);
void *lsl_append_child_value(void *, const char *, const char *);
void *lsl_create_outlet(void *, int, int);
int lsl_push_chunk_f(void *, const float *, unsigned long);
int lsl_push_sample_strt(void *, const char **, double);
int lsl_push_sample_v(void *, const void *);
int lsl_resolve_bypred(void **, unsigned, const char *, int, double);
void *lsl_create_inlet(void *, int, int, int);
void *lsl_get_fullinfo(void *, double, int *);
void lsl_open_stream(void *, double, int *);
char *lsl_get_xml(void *);
int lsl_get_channel_count(void *);
int lsl_get_channel_format(void *);
double lsl_time_correction(void *, double, int *);
double lsl_pull_sample_d(void *, double *, int, double, int *);
double lsl_pull_sample_str(void *, char **, int, double, int *);
unsigned long lsl_pull_chunk_f(void *, float *, double *, unsigned long, unsigned long, double, int *);

/* The first channel is the time since ZERO at which the sample was taken. The second is 1 where a marker belongs. */
static void amplifier(char **words) {
  int channels = atoi(words[1]);
  double rate = atof(words[2]), true_rate = atof(words[3]), burst = atof(words[4]), zero = atof(words[5]);
  char name[200], label[40];
  void *info = lsl_create_streaminfo(words[0], "EEG", channels, rate, FLOAT32, words[0]);
  void *list = lsl_append_child(lsl_get_desc(info), "channels");
  for (int channel = 0; channel < channels; channel++) {
    void *entry = lsl_append_child(list, "channel");
    sprintf(label, "E%d", channel + 1);
    lsl_append_child_value(entry, "label", label);
    lsl_append_child_value(entry, "unit", "microvolts");
  }
  snprintf(name, sizeof name, "%s-markers", words[0]);
  void *signal = lsl_create_outlet(info, 0, 360);
  void *markers = lsl_create_outlet(lsl_create_streaminfo(name, "Markers", 1, 0, STRING, name), 0, 360);
  long size = lround(fmax(1, burst * true_rate)), marked = lround(0.37 * true_rate);
  float *values = calloc(size * channels, sizeof *values);
  puts("ready");
  double start = lsl_local_clock();
  for (long first = 0;; first += size) {
    for (long at = 0; at < size; at++) {
      values[at * channels] = start + (first + at) / true_rate - zero;
      values[at * channels + 1] = (first + at) % marked == 0;
      for (int channel = 2; channel < channels; channel++) values[at * channels + channel] = (first + at) % 1000000;
    }
    double wait = start + (first + size - 1) / true_rate - lsl_local_clock();
    if (wait > 0) usleep(1e6 * wait);
    lsl_push_chunk_f(signal, values, size * channels);
    for (long sample = first; sample < first + size; sample++) {
      if (sample % marked) continue;
      const char *text = label;
      sprintf(label, "sample %ld", sample);
      lsl_push_sample_strt(markers, &text, start + sample / true_rate);
    }
  }
}

static void formats(void) {
  static char long_text[301];
  memset(long_text, 'x', 300);
  const char *names[] = {"", "float32", "double64", "string", "int32", "int16", "int8", "int64"}, *texts[] = {"é\t\"<a>\"\n", long_text};
  const void *values[] = {0, (float[]){0.1f, NAN}, (double[]){0.1, -1e300}, 0, (int32_t[]){INT32_MAX, INT32_MIN},
                          (int16_t[]){32767, -32768}, (int8_t[]){127, -128}, (int64_t[]){INT64_MAX, INT64_MIN + 1}};
  void *outlets[8];
  for (int format = FLOAT32; format <= INT64; format++)
    outlets[format] = lsl_create_outlet(lsl_create_streaminfo(names[format], "Markers", 2, 0, format, names[format]), 0, 360);
  puts("ready");
  for (;; usleep(100000))
    for (int format = FLOAT32; format <= INT64; format++)
      if (format == STRING) lsl_push_sample_strt(outlets[format], texts, lsl_local_clock());
      else lsl_push_sample_v(outlets[format], values[format]);
}

static void receive(const char *predicate, const char *path) {
  void *info;
  int error = 0;
  if (lsl_resolve_bypred(&info, 1, predicate, 1, 60) < 1) exit(1);
  void *inlet = lsl_create_inlet(info, 360, 0, 1);
  int channels = lsl_get_channel_count(info);
  char *xml = lsl_get_xml(lsl_get_fullinfo(inlet, 60, &error));
  for (char *at = xml; *at; at++) if (*at == '\n' || *at == '\t') *at = ' ';
  double correction = lsl_time_correction(inlet, 60, &error);
  lsl_open_stream(inlet, 60, &error);
  if (error) exit(1);
  puts(xml);
  if (path) {
    /* This is how LabRecorder works: it takes what has come twice a second. */
    enum { MOST = 4096 };
    FILE *file = fopen(path, "wb");
    float *values = malloc(MOST * channels * sizeof *values);
    for (double stamps[MOST];; usleep(500000)) {
      unsigned long count = lsl_pull_chunk_f(inlet, values, stamps, MOST * channels, MOST, 0, &error);
      fwrite(stamps, sizeof *stamps, count / channels, file);
      fwrite(values, sizeof *values, count, file);
      fflush(file);
    }
  }
  double *values = malloc(channels * sizeof *values);
  for (char *text = 0;;) {
    int is_text = lsl_get_channel_format(info) == STRING;
    double stamp = is_text ? lsl_pull_sample_str(inlet, &text, 1, 60, &error) : lsl_pull_sample_d(inlet, values, channels, 60, &error);
    if (error || stamp == 0) exit(1);
    printf("%.7f", stamp + correction);
    for (int channel = 0; channel < channels; channel++) is_text ? printf("\t%s", text) : printf("\t%.17g", values[channel]);
    puts("");
  }
}

int main(int count, char **words) {
  setvbuf(stdout, 0, _IOLBF, 0);
  if (count == 8 && !strcmp(words[1], "amplifier")) amplifier(words + 2);
  if (count == 2 && !strcmp(words[1], "formats")) formats();
  if (count == 3 && !strcmp(words[1], "print")) receive(words[2], 0);
  if (count == 4 && !strcmp(words[1], "copy")) receive(words[2], words[3]);
  return 2;
}
