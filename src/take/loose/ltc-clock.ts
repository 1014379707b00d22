import { scanLtc, type LtcScanOptions } from '../../devices/media/ltc-scan.js';
import { ClockMap, nominalIfNear } from '../../timecode/clock-map.js';
import { secondsAtEdge } from '../../timecode/ltc/timeline.js';
import type { FrameRate } from '../../timecode/rate.js';
import { labelFault } from '../../timecode/timecode.js';
import { RunCollector, type ClockRun } from '../clock-file.js';
import type { TrackPart } from '../track.js';

/** The clock map no longer changes this far behind the latest frame. */
const SETTLING_SECONDS = 10;

export interface LtcClock {
  readonly runs: readonly ClockRun[];
  readonly fps: FrameRate;
  readonly channel: number;
  /** This many frames were read, at this level. */
  readonly frameCount: number;
  readonly levelDb: number;
}

/** Gives undefined for a file without LTC. The runs of a video count its pictures. */
export async function ltcClock(
  part: Pick<TrackPart, 'path' | 'rate' | 'length'>,
  known: Omit<LtcScanOptions, 'onFrame'>,
  warn: (text: string) => void,
): Promise<LtcClock | undefined> {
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
    onFrame({ frame, rate, sampleRate }) {
      const map = (state.map ??= new ClockMap({ countRate, rate: known.rate ?? rate }));
      if (labelFault(frame.timecode, map.rate)) return;
      const counter = (frame.sample / sampleRate) * countRate;
      const speed = nominalIfNear(frame.reverse ? -frame.speed : frame.speed);
      map.observe(counter, secondsAtEdge(frame, map.rate), undefined, speed);
      if (counter - state.reached > 2 * SETTLING_SECONDS * countRate)
        collect(counter - SETTLING_SECONDS * countRate);
    },
  });
  // The first frames alone can mistake the rate.
  if (ltc && state.map?.rate.name !== ltc.rate.name && known.channel === undefined)
    return ltcClock(part, { ...known, rate: ltc.rate, channel: ltc.channel }, warn);
  warnings.forEach(warn);
  if (!ltc || !state.map) return undefined;
  collect(length);
  return {
    runs: collector.runs(countRate),
    fps: ltc.rate,
    channel: ltc.channel,
    frameCount: ltc.frameCount,
    levelDb: ltc.levelDb,
  };
}
