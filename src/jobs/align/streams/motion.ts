import { readingMotionFile } from '../../../devices/media/motion-file.js';
import { timeStampOf } from '../../../formats/tsv/time-stamp.js';
import { emptyFrame, type MotionFrame } from '../../../motion/model.js';
import { inUnits, millimetresPer } from '../../../motion/units.js';
import { counterAtOwnTime, openMotionPart } from '../../../take/streams/motion.js';
import { pathOf, type Track, type TrackPart } from '../../../take/track.js';
import { channelGroups, EvenFrames } from '../../output/target.js';
import { timeStampOfFile, tsvTarget } from '../../output/to-tsv.js';
import { AlignedFrames } from '../aligned-frames.js';
import { Grid } from '../grid.js';
import type { Job } from '../job.js';
import type { AlignedStream } from '../output-plan.js';
import type { FrameFeed } from '../part-frames.js';
import { writeFrames } from '../write-frames.js';

function openFrames(part: TrackPart, { fps }: Track, job: Job): FrameFeed {
  const file = openMotionPart(part, { fps, positionsOnly: true });
  const frames = file.countFrames();
  // Whoever reads a QTM file takes it for millimetres.
  const reader = millimetresPer(file.layout.units) ? inUnits(file, 'mm') : file;
  const { layout } = reader;
  const frame = emptyFrame(layout);
  // A file may skip minutes of frames, and they must go out one at a time.
  const due: MotionFrame[] = [];
  const even = new EvenFrames(layout, (next) => due.push(next));
  let [index, handed] = [0, 0];
  return {
    layout,
    events: reader.events.map(({ label, seconds }) => ({ label, counter: counterAtOwnTime(file, seconds) })),
    next() {
      if (handed === due.length && index < frames) {
        due.length = handed = 0;
        reader.read(index++, frame);
        if (part.recorded) due.push(frame);
        else even.add(frame);
      }
      return handed < due.length ? due[handed++] : undefined;
    },
    close() {
      if (!part.recorded) job.warn(part.path, ...file.warnings);
      if (even.isUneven)
        job.warn(part.path, `Its own times are uneven, but its rows are taken as ${layout.rate} a second.`);
      file.close();
    },
  };
}

function timeStampOfTrack(track: Track): string {
  const created = new Date(track.take?.manifest.created ?? NaN);
  if (!Number.isNaN(created.getTime())) return timeStampOf(created);
  return readingMotionFile(pathOf(track), { fps: track.fps }, ({ origin }) =>
    timeStampOfFile(pathOf(track), origin),
  );
}

export const alignedMotion: AlignedStream = {
  rate: (own, { rate = own }) => rate,
  openFrames,
  async write(plan, outputs, job) {
    const settings = { plain: job.options.plain, timeStamp: timeStampOfTrack(plan.placed.track) };
    const reader = new AlignedFrames({ ...plan, rate: job.options.rate }, openFrames, job);
    const written = await writeFrames(
      reader,
      () => tsvTarget(reader, plan.path, outputs, settings),
      plan,
      outputs,
      job,
    );
    const { markers, bodies, channels } = reader.layout;
    if (markers.length + bodies.length > 0 || channels.length === 0) return written;
    // A file of channels alone has a row for each of their samples, and not for each frame.
    const grid = new Grid(plan.placed.pieces, plan.span, channelGroups(reader.layout)[0]!.rate);
    return { grid, empty: Math.round(((written.empty ?? 0) * grid.length) / written.grid.length) };
  },
};
