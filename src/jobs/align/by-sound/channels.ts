/** Chooses the channels of a recording that are worth matching. */
import type { AudioFileStream } from '../../../devices/media/audio-file-model.js';
import { blocksOf, type FileChannel } from '../../../devices/media/ltc-scan-channels.js';
import type { Job } from '../job.js';

/** So many channels are tried alone. If there are more, a mix of all follows. */
const MAX_ALONE = 3;
const BLOCK_SECONDS = 0.1;
/** The level is sampled at about this rate. */
const SURVEY_RATE = 4000;
/** A channel whose level never passes this, -100 dB, is not connected. */
const SILENT_POWER = 1e-10;
/** A level counts for no less than this share of the loudest, so that digital silence does not make a channel lively. */
const LEAST_SHARE = 1e-4;

/** A mix names channels by their numbers, each with its gain. */
export type Mix = ReadonlyMap<number, number>;

class Levels {
  loudest = 0;
  private logs = 0;
  private sum = 0;
  private count = 0;

  add(power: number): void {
    if (!Number.isFinite(power) || power <= SILENT_POWER) return;
    this.loudest = Math.max(this.loudest, power);
    this.logs += Math.log(Math.max(power, LEAST_SHARE * this.loudest));
    this.sum += power;
    this.count++;
  }

  get power(): number {
    return this.sum / this.count;
  }

  /** Hiss, hum, a tone and LTC keep one level, and score near 0. Music and speech score 0.3 or more. */
  get liveliness(): number {
    return Math.log(this.power) - this.logs / this.count;
  }
}

async function survey(stream: AudioFileStream, job: Job): Promise<Levels[]> {
  const { channelCount, sampleRate } = stream;
  const levels = Array.from({ length: channelCount }, () => new Levels());
  const stride = channelCount * Math.ceil(sampleRate / SURVEY_RATE);
  const sums = new Float64Array(channelCount);
  let count = 0;
  for await (const block of blocksOf(stream, (share) => job.due && job.progress(share))) {
    for (let at = channelCount; at < block.length; at += stride) {
      // The difference of neighbours leaves out an offset and rumble.
      for (let channel = 0; channel < channelCount; channel++)
        sums[channel]! += (block[at + channel]! - block[at + channel - channelCount]!) ** 2;
      if (++count < BLOCK_SECONDS * SURVEY_RATE) continue;
      levels.forEach((level, channel) => level.add(sums[channel]! / count));
      sums.fill((count = 0));
    }
  }
  return levels;
}

/**
 * Gives the mixes to try, in order. One channel is more exact than a mix, in which spaced microphones smear the direct
 * sound and opposed ones cancel it.
 */
export async function mixesOf(channels: readonly FileChannel[], job: Job): Promise<Mix[]> {
  if (channels.length < 2) return channels.map(({ number }) => new Map([[number, 1]]));
  const heard: { number: number; levels: Levels }[] = [];
  for (const stream of new Set(channels.map((channel) => channel.stream))) {
    const all = await survey(stream, job);
    for (const { number, index } of channels.filter((channel) => channel.stream === stream))
      if (all[index]!.loudest > 0) heard.push({ number, levels: all[index]! });
  }
  // A dead input with one crack is lively too, but it is faint.
  const merit = ({ liveliness, power }: Levels): number => Math.min(1, liveliness) * power ** 0.1;
  heard.sort((a, b) => merit(b.levels) - merit(a.levels));
  const alone = heard.slice(0, MAX_ALONE).map(({ number }) => new Map([[number, 1]]));
  if (heard.length <= MAX_ALONE) return alone;
  const loudest = Math.max(...heard.map(({ levels }) => levels.power));
  const gainOf = ({ liveliness, power }: Levels): number =>
    Math.min(1, liveliness) * Math.sqrt(loudest / power / heard.length);
  return [...alone, new Map(heard.map(({ number, levels }) => [number, gainOf(levels)]))];
}

/** Gives a mix as a stream of one channel, or undefined if the file has none of it. It keeps to one stream of the file. */
export function mixedStream(channels: readonly FileChannel[], mix: Mix): AudioFileStream | undefined {
  const stream = channels.find(({ number }) => number === mix.keys().next().value)?.stream;
  if (!stream || stream.channelCount === 1) return stream;
  const mixed = channels.filter((channel) => channel.stream === stream && mix.has(channel.number));
  const { channelCount } = stream;
  return {
    ...stream,
    channelCount: 1,
    async *read() {
      let buffer = new Float32Array();
      for await (const block of stream.read()) {
        const count = block.length / channelCount;
        if (buffer.length < count) buffer = new Float32Array(count);
        const sum = buffer.subarray(0, count).fill(0);
        for (const { index, number } of mixed) {
          const gain = mix.get(number)!;
          for (let at = 0; at < count; at++) sum[at]! += gain * block[at * channelCount + index]!;
        }
        yield sum;
      }
    },
  };
}
