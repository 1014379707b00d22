/** A motion or sensor file, read from its start a frame at a time. */
import { parse } from 'node:path';
import { FileSource } from '../../devices/files.js';
import { WavReader } from '../../formats/wav/reader.js';
import { emptyFrame, type MotionEvent, type MotionFrame, type MotionLayout } from '../../motion/model.js';
import { secondsAt } from '../../motion/position.js';
import { inUnits, millimetresPer } from '../../motion/units.js';
import { EvenFrames } from '../convert/target.js';
import { openMotionFile } from '../../devices/media/motion-file.js';
import type { Job } from './job.js';
import type { Part, Source } from './source.js';

const BLOCK_VALUES = 4096;

export interface StoredSignals {
  readonly layout: MotionLayout;
  /** In seconds from the first frame. */
  readonly events: readonly MotionEvent[];
  /** Hands one more frame on, and says whether there was one. */
  next(take: (frame: MotionFrame) => void): boolean;
  close(): void;
}

function openMotion({ path }: Part, source: Source, job: Job): StoredSignals {
  const file = openMotionFile(path, { siblings: true, fps: source.fps });
  const frames = file.countFrames();
  // Whoever reads a QTM file takes it for millimetres.
  const reader = millimetresPer(file.layout.units) ? inUnits(file, 'mm') : file;
  const { layout } = reader;
  const start = frames > 0 ? secondsAt(reader, 0) : 0;
  const frame = emptyFrame(layout);
  // A file may skip minutes of frames, and they must go out one at a time.
  const due: MotionFrame[] = [];
  const even = new EvenFrames(layout, (next) => due.push(next));
  let [index, handed] = [0, 0];
  return {
    layout,
    events: reader.events.map((event) => ({ ...event, seconds: event.seconds - start })),
    next(take) {
      if (handed === due.length) {
        if (index >= frames) return false;
        due.length = handed = 0;
        reader.read(index++, frame);
        if (source.take) due.push(frame);
        else even.add(frame);
      }
      take(due[handed++]!);
      return true;
    },
    close() {
      if (!source.take) job.warn(path, ...file.warnings);
      if (even.isUneven)
        job.warn(path, `Its own times are uneven, but its rows are taken as ${layout.rate} a second.`);
      file.close();
    },
  };
}

function openSensor({ path, rate }: Part): StoredSignals {
  const file = new FileSource(path);
  try {
    const wav = new WavReader(file);
    const { channelCount, metadata } = wav;
    const channels = Array.from({ length: channelCount }, (_, index) => {
      const fallback = parse(path).name + (channelCount > 1 ? ` ${index + 1}` : '');
      return { name: metadata.tracks?.[index] || fallback, unit: '', rate };
    });
    const layout = { rate, units: null, markers: [], bodies: [], channels };
    const frame = { ...emptyFrame(layout), analog: channels.map(() => new Float64Array(1)) };
    const block = new Float64Array(channelCount * Math.ceil(BLOCK_VALUES / channelCount));
    let [index, first, end] = [0, 0, 0];
    const next: StoredSignals['next'] = (take) => {
      if (index === end) [first, end] = [index, index + wav.readFloat(index, block)];
      if (index === end) return false;
      frame.analog.forEach(
        (sample, channel) => (sample[0] = block[(index - first) * channelCount + channel]!),
      );
      index++;
      take(frame);
      return true;
    };
    return { layout, events: [], next, close: () => file.close() };
  } catch (error) {
    file.close();
    throw error;
  }
}

export function openSignals(part: Part, source: Source, job: Job): StoredSignals {
  return source.kind === 'motion' ? openMotion(part, source, job) : openSensor(part);
}
