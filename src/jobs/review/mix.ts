/** Mixes a take's sound to stereo, with one gain for all of it, so that the dynamics stay as they were played. */
import { BLOCK_VALUES, type AudioFileStream } from '../../devices/media/audio-file-model.js';
import { amplitudeOf } from '../../support/numbers.js';
import { stereoGains, type StereoGains } from '../../support/stereo.js';
import { alignedSound } from '../align/sound.js';
import type { Sound } from '../whole-take/sounds.js';
import type { WholeTake } from '../whole-take/whole-take.js';
import type { Reel } from './reel.js';
import type { SurveyedChannel } from './survey.js';
import type { Trace } from './traces.js';

export const MIX_RATE = 48_000;
/** AAC overshoots the peaks that it is given, by up to this. */
const CEILING = amplitudeOf(-3);
const MOST_GAIN = amplitudeOf(24);
/** An input that never rises above this has nothing plugged in. */
const SILENT = amplitudeOf(-70);
const BLOCK_FRAMES = 4800;

interface Voice {
  readonly sound: Sound;
  readonly index: number;
  readonly trace: Trace;
  readonly gains: StereoGains;
}

/** A camera's microphone would only add an echo to the audio inputs, so it is heard where they have no sound at all. */
function voicesOf(channels: readonly SurveyedChannel[]): Voice[] {
  const audible = channels.filter(
    ({ heard, trace }) => heard && Math.max(-trace.least, trace.greatest) > SILENT,
  );
  const inputs = audible.filter(({ placed }) => placed.track.type === 'audio');
  const chosen = inputs.length > 0 ? inputs : audible;
  return chosen.map((channel) => {
    const fellows = chosen.filter(({ placed }) => placed === channel.placed);
    const isPair = channel.heard!.sound.channels.length === 2;
    const gains = stereoGains(fellows.indexOf(channel), fellows.length, isPair);
    return { ...channel.heard!, trace: channel.trace, gains };
  });
}

/** The mix cannot pass the sum of its channels' peaks in any column of their traces. */
function peakOf(voices: readonly Voice[], pages: number): number {
  let peak = 0;
  for (let page = 0; page < pages && voices.length > 0; page++) {
    const traces = voices.map(({ trace }) => trace.page(page));
    for (let at = 0; at < traces[0]!.length; at += 2) {
      for (const side of [0, 1] as const) {
        const sum = (total: number, { gains }: Voice, voice: number): number =>
          total + gains[side] * Math.max(0, -traces[voice]![at]!, traces[voice]![at + 1]!);
        peak = Math.max(peak, voices.reduce(sum, 0));
      }
    }
  }
  return peak;
}

/** Mixing before resampling leaves two channels to resample, however many there were. */
function inStereo(stream: AudioFileStream, voices: readonly Voice[]): AudioFileStream {
  const { channelCount } = stream;
  async function* read(): AsyncGenerator<Float32Array> {
    const stereo = new Float32Array(2 * Math.ceil(BLOCK_VALUES / channelCount));
    for await (const block of stream.read()) {
      const mixed = stereo.subarray(0, (2 * block.length) / channelCount).fill(0);
      for (const { index, gains } of voices) {
        const [left, right] = gains;
        for (let [from, to] = [index, 0]; from < block.length; from += channelCount) {
          const sample = Number.isFinite(block[from]) ? block[from]! : 0;
          mixed[to++]! += left * sample;
          mixed[to++]! += right * sample;
        }
      }
      yield mixed;
    }
  }
  return { ...stream, channelCount: 2, read };
}

/** Yields new blocks of interleaved stereo from the reel's start to its end. Without any sound they are silent. */
export async function* mixOf(
  take: WholeTake,
  reel: Reel,
  channels: readonly SurveyedChannel[],
): AsyncGenerator<Uint8Array> {
  const voices = voicesOf(channels);
  const gain = Math.min(MOST_GAIN, CEILING / peakOf(voices, reel.pages));
  const sources = [...new Set(voices.map(({ sound }) => sound))].map((sound) => {
    const own = voices.filter((voice) => voice.sound === sound);
    const streams = new Map([...sound.streams].map(([part, stream]) => [part, inStereo(stream, own)]));
    const rest: Float64Array = new Float64Array();
    return { blocks: alignedSound(take.gridOf(sound.placed, reel, MIX_RATE), 2, streams), rest };
  });
  try {
    for (let left = Math.round((reel.to - reel.from) * MIX_RATE); left > 0; left -= BLOCK_FRAMES) {
      const mix = new Float32Array(2 * Math.min(left, BLOCK_FRAMES));
      for (const source of sources) {
        for (let at = 0; at < mix.length;) {
          if (source.rest.length === 0) source.rest = (await source.blocks.next()).value as Float64Array;
          const used = source.rest.subarray(0, mix.length - at);
          for (const sample of used) mix[at++]! += gain * sample;
          source.rest = source.rest.subarray(used.length);
        }
      }
      yield new Uint8Array(mix.buffer);
    }
  } finally {
    for (const { blocks } of sources) await blocks.return(undefined);
  }
}
