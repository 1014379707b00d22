/** The clock map of a loose file, from the LTC in it. */
import { ClockMap, nominalIfNear } from '../../timecode/clock-map.js';
import { secondsAtEdge } from '../../timecode/ltc/timeline.js';
import type { FrameRate } from '../../timecode/rate.js';
import { labelFault } from '../../timecode/timecode.js';
import { scanLtc, type LtcScanOptions } from '../../devices/media/ltc-scan.js';
import { RunCollector, type ClockRun } from '../../take/clock-file.js';
import type { Job } from './job.js';
import type { Part } from './source.js';

/** Seconds behind the latest frame at which the map no longer changes. */
const SETTLED = 10;

export interface HeardClock {
  readonly runs: readonly ClockRun[];
  readonly fps: FrameRate;
  readonly channel: number;
}

/** Undefined for a file without LTC. The runs count what `part` counts: in a video, pictures. */
export async function heardClock(
  part: Pick<Part, 'path' | 'rate' | 'length'>,
  job: Job,
  known: Pick<LtcScanOptions, 'rate' | 'channel'> = { rate: job.options.fps },
): Promise<HeardClock | undefined> {
  const { path, rate: countRate, length } = part;
  const collector = new RunCollector();
  const state: { map?: ClockMap; reached: number } = { reached: 0 };
  // The map forgets its oldest knots, so they are taken out as it goes.
  const collect = (to: number): void => {
    for (const point of state.map?.points(state.reached, to) ?? []) collector.add(point);
    state.reached = to;
  };
  const { ltc, warnings } = await scanLtc(path, {
    ...known,
    onProgress: (share) => job.due && job.progress(share),
    onFrame({ frame, rate, sampleRate }) {
      const map = (state.map ??= new ClockMap({ countRate, rate: known.rate ?? rate }));
      if (labelFault(frame.timecode, map.rate)) return;
      const counter = (frame.sample / sampleRate) * countRate;
      const speed = nominalIfNear(frame.reverse ? -frame.speed : frame.speed);
      map.observe(counter, secondsAtEdge(frame, map.rate), undefined, speed);
      if (counter - state.reached > 2 * SETTLED * countRate) collect(counter - SETTLED * countRate);
    },
  });
  // The first frames alone can mistake the rate.
  if (ltc && state.map?.rate.name !== ltc.rate.name && known.channel === undefined)
    return heardClock(part, job, { rate: ltc.rate, channel: ltc.channel });
  job.warn(path, ...warnings);
  if (!ltc || !state.map) return undefined;
  collect(length);
  return { runs: collector.runs(countRate), fps: ltc.rate, channel: ltc.channel };
}
