// Prints what libxdf reads in a file, in rows of tab-separated cells.
#include <cstdint>
#include <cstdio>
#include <xdf.h>

int main(int, char **words) {
  Xdf xdf;
  xdf.load_xdf(words[1]);
  for (size_t index = 0; index < xdf.streams.size(); index++) {
    auto &stream = xdf.streams[index];
    printf("\nstream\t%s", stream.info.name.c_str());
    for (auto &channel : stream.info.channels) printf("\t%s", channel["label"].c_str());
    if (stream.time_series.empty()) continue;
    for (size_t at = 0; at < stream.time_stamps.size(); at++)
      printf("\nsample\t%zu\t%.9f\t%.9g", index, stream.time_stamps[at], stream.time_series[0][at]);
  }
  for (auto &event : xdf.eventMap) printf("\nevent\t%.9f\t%s", event.first.second, event.first.first.c_str());
  puts("");
}
