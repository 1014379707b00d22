import { readingFile } from '../../../devices/files.js';
import type { WavCue, WavMetadata } from '../../../formats/wav/metadata.js';
import { isWav, WavReader } from '../../../formats/wav/reader.js';
import { bytesPerSample } from '../../../formats/wav/samples.js';
import { WavWriter } from '../../../formats/wav/writer.js';
import { emptyFrame } from '../../../motion/model.js';
import { SiempreError } from '../../../support/errors.js';
import { soundOf } from '../../../take/streams/audio.js';
import { pathOf } from '../../../take/track.js';
import type { OutputFiles } from '../../output/files.js';
import { wavRateOf } from '../../output/to-wav.js';
import { eventsInSpan } from '../common-span.js';
import { Grid } from '../grid.js';
import type { Job } from '../job.js';
import {
  openWavFolder,
  wavStampOf,
  type AlignedStream,
  type OutputPlan,
  type Written,
} from '../output-plan.js';
import { isWorthSharing, writeInShares } from '../sound-shares.js';
import { alignedSound, countBeyondFullScale } from '../sound.js';

/** A take's own cues repeat its marks, so only those of a loose file are added. */
function cuesOf({ placed, span, marks, rate }: OutputPlan, own: readonly WavCue[]): WavCue[] {
  const [part] = placed.track.parts;
  const cues = part!.recorded ? [] : own.map(({ sample, label }) => ({ counter: sample, label }));
  const all: OutputPlan['marks'] = [...marks, ...eventsInSpan(placed, span, part!, cues)];
  return all.map(({ label, seconds, duration }) => {
    const [sample, end] = [Math.round(seconds * rate), Math.round((seconds + (duration ?? 0)) * rate)];
    return { label, sample, ...(end > sample && { length: end - sample }) };
  });
}

/** Splits interleaved blocks into a SIEMPRE WAV file for each channel. */
function channelFiles(
  { span, rate }: OutputPlan,
  names: readonly string[],
  folder: string,
  outputs: OutputFiles,
): { write(block: Float64Array): void; finish(): void } {
  const channels = names.map((name) => ({ name, unit: '', rate }));
  const layout = { rate, units: null, markers: [], bodies: [], channels };
  const frame = { ...emptyFrame(layout), number: 1 };
  const timecode = { rate: span.fps, start: span.start, speed: 1 };
  const reader = { layout, timecode, frameCount: 0, events: [], warnings: [], read: () => frame };
  const target = openWavFolder(reader, folder, outputs);
  return {
    write(block) {
      const count = block.length / names.length;
      frame.analog.forEach((old, channel) => {
        const samples = (frame.analog[channel] = old.length === count ? old : new Float64Array(count));
        for (let at = 0; at < count; at++) samples[at] = block[at * names.length + channel]!;
      });
      target.write(frame);
    },
    finish: () => target.finish(),
  };
}

async function write(plan: OutputPlan, outputs: OutputFiles, job: Job): Promise<Written> {
  const { placed, span, rate: sampleRate, wavFolder } = plan;
  const { track } = placed;
  const path = pathOf(track);
  const files = await Promise.all(track.parts.map(soundOf));
  if (files[0]!.streams.length > 1) job.warn(path, 'Only its first audio stream is written.');
  const streams = new Map(track.parts.map((part, at) => [part, files[at]!.streams[0]!]));
  const { channelCount } = files[0]!.streams[0]!;
  if ([...streams.values()].some((stream) => stream.channelCount !== channelCount)) {
    throw new SiempreError(
      `The parts of ${path} differ in their channels.`,
      'Align each of its takes by itself.',
    );
  }
  const wav = readingFile(path, (file) => (isWav(file) ? new WavReader(file) : undefined));
  const { tracks, project, scene, take, note, originated, cues = [] }: WavMetadata = wav?.metadata ?? {};
  // Rounding to 16 bits again would be the largest error of all.
  const format = wav && bytesPerSample(wav.format) <= 3 && !wav.metadata.range ? 'pcm24' : 'float32';
  const kept = { tracks, project, scene, take, note, originated };
  const metadata = { ...kept, ...wavStampOf(plan), cues: cuesOf(plan, cues) };
  const [sink, audio] = [outputs.open(plan.path), { sampleRate, channelCount, format } as const];
  const writer = new WavWriter(sink, { ...audio, metadata });
  const names = Array.from({ length: channelCount }, (_, index) => tracks?.[index] || `Channel ${index + 1}`);
  const split = wavFolder === undefined ? undefined : channelFiles(plan, names, wavFolder, outputs);
  const grid = new Grid(placed.pieces, span, sampleRate);
  let clipped = 0;
  if (!split && isWorthSharing(grid, channelCount, track.parts)) {
    clipped = await writeInShares(grid, streams, { writer, sink, format: audio }, job);
  } else {
    for await (const block of alignedSound(grid, channelCount, streams)) {
      if (format === 'pcm24') clipped += countBeyondFullScale(block);
      writer.writeFloat(block);
      split?.write(block);
      if (job.due) await job.progress(writer.sampleCount / grid.length);
    }
  }
  writer.finish();
  split?.finish();
  if (clipped > 0)
    job.warn(path, `Between its samples it passes full scale, and ${clipped} of the new ones were clipped.`);
  return { grid };
}

export const alignedAudio: AlignedStream = {
  rate: (own, { audioRate = own }) => wavRateOf(audioRate),
  write,
};
