import { join } from 'node:path';
import { isXdfName, RECORDED_STREAM } from '../formats/xdf/recorded.js';
import { parseFrameRate } from '../timecode/rate.js';
import { ClockRun, readClockFile } from './clock-file.js';
import { streamTypeOf, type TakeFile } from './manifest.js';
import { streamsOf } from './times.js';
import type { RecordedTake, Track, TrackPart } from './track.js';

/** `front.2.mov` is the second part of `front.mov`, and has the clock file `front.2.clock.tsv`. */
function trackNameOf({ path, input, clock = '' }: TakeFile): string {
  const number = /^(?:-\d+)?(\.\d+)\.clock\.tsv$/.exec(clock.slice(input.length))?.[1];
  const at = number ? path.lastIndexOf(number) : -1;
  return number && at > 0 ? path.slice(0, at) + path.slice(at + number.length) : path;
}

export function recordedPart(take: RecordedTake, entry: TakeFile): TrackPart {
  const { rate = 1, length = 0, gaps = [], doubtful = [], clock, startSeconds, measuredRate } = entry;
  const countRate = measuredRate && measuredRate > 0 ? measuredRate : rate;
  const isTimed = entry.rate !== undefined;
  const hasClock =
    isTimed && take.manifest.files.some(({ path, kind }) => path === clock && kind === 'clock');
  let runs: ClockRun[] | undefined;
  return {
    path: join(take.folder, entry.path),
    rate,
    length,
    gaps,
    doubtful,
    stamp:
      isTimed && typeof startSeconds === 'number' ? ClockRun.straight(startSeconds, countRate) : undefined,
    measured: () => (runs ??= hasClock ? readClockFile(join(take.folder, clock!), rate) : []),
    xdf: isXdfName(entry.path) ? { stream: RECORDED_STREAM } : undefined,
    recorded: { ...take, entry },
  };
}

/** Gives the most finely timed type first. No file is read until a part's clock is asked for. */
export function tracksOf(take: RecordedTake): Track[] {
  const streams = streamsOf(take.manifest);
  return [...new Set(streams.map(trackNameOf))].map((name) => {
    const entries = streams.filter((entry) => trackNameOf(entry) === name);
    const { input, ltc, simulated, clock } = entries[0]!;
    const fps = entries.find((entry) => entry.fps)?.fps ?? take.manifest.fps;
    const parts = entries.map((entry) => recordedPart(take, entry));
    const timing = {
      fps: fps ? parseFrameRate(fps) : undefined,
      timedBy: clock ? 'clock' : 'stamp',
    } as const;
    return { type: streamTypeOf(entries[0]!)!, name, input, take, parts, ltc, simulated, ...timing };
  });
}
