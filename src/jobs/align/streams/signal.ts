import { parse } from 'node:path';
import { readingFile } from '../../../devices/files.js';
import { wavBlocks } from '../../../devices/media/audio-file.js';
import { WavReader } from '../../../formats/wav/reader.js';
import { emptyFrame, type MotionFrame, type MotionLayout } from '../../../motion/model.js';
import type { TrackPart } from '../../../take/track.js';
import type { OutputFiles } from '../../output/files.js';
import type { Target } from '../../output/target.js';
import { FloatWav, wavRateOf } from '../../output/to-wav.js';
import { AlignedFrames } from '../aligned-frames.js';
import { wavStampOf, type AlignedStream, type OutputPlan } from '../output-plan.js';
import type { FrameFeed } from '../part-frames.js';
import { writeFrames } from '../write-frames.js';
import { openXdfFrames, writeXdfSignal } from './xdf-signal.js';

const BLOCK_VALUES = 4096;

function openFrames(part: TrackPart): FrameFeed {
  if (part.xdf) return openXdfFrames(part);
  const { path, rate } = part;
  const { channelCount, metadata } = readingFile(path, (file) => new WavReader(file));
  const channels = Array.from({ length: channelCount }, (_, index) => {
    const fallback = parse(path).name + (channelCount > 1 ? ` ${index + 1}` : '');
    return { name: metadata.tracks?.[index] || fallback, unit: '', rate };
  });
  const layout = { rate, units: null, markers: [], bodies: [], channels };
  const frame = { ...emptyFrame(layout), analog: channels.map(() => new Float64Array(1)) };
  function* read(): Generator<MotionFrame, undefined> {
    for (const block of wavBlocks(
      path,
      new Float64Array(channelCount * Math.ceil(BLOCK_VALUES / channelCount)),
    )) {
      for (let at = 0; at < block.length;) {
        for (const sample of frame.analog) sample[0] = block[at++]!;
        yield frame;
      }
    }
  }
  const frames = read();
  const codes = part.recorded?.entry.codes ? [...channels.keys()] : [];
  return {
    layout,
    events: [],
    codes,
    next: () => frames.next().value,
    close: () => frames.return(undefined),
  };
}

function signalTarget({ channels }: MotionLayout, plan: OutputPlan, outputs: OutputFiles): Target {
  const metadata = { tracks: channels.map(({ name }) => name), ...wavStampOf(plan) };
  const wav = new FloatWav(outputs.open(plan.path), plan.rate, channels.length, metadata);
  return {
    write: ({ analog }) => analog.forEach((samples) => wav.add(samples[0]!)),
    finish() {
      wav.finish();
      return [];
    },
  };
}

export const alignedSignal: AlignedStream = {
  rate: (own, { rate = own }) => wavRateOf(rate),
  openFrames,
  write(plan, outputs, job) {
    if (plan.placed.track.parts[0]!.xdf) return writeXdfSignal(plan, outputs, job);
    const reader = new AlignedFrames(plan, openFrames, job);
    return writeFrames(reader, () => signalTarget(reader.layout, plan, outputs), plan, outputs, job);
  },
};
