/** Gathers what each type of stream has around the claps. */
import { BODY_VALUES, emptyFrame } from '../../motion/model.js';
import type { PlacedTrack } from '../align/timeline.js';
import type { JobProgress } from '../progress.js';
import { soundsOf } from '../whole-take/sounds.js';
import { overlaps, type Interval, type WholeTake } from '../whole-take/whole-take.js';
import { clapsInMarkers } from './in-markers.js';
import { clapsInPictures } from './in-pictures.js';
import { clapsInSignal } from './in-signal.js';
import { clapsInSound } from './in-sound.js';
import type { Group } from './match.js';
import type { Sighting } from './sighting.js';

export type Sign = 'sound' | 'flash' | 'markers' | 'spike';

/** Each channel of a sensor gives evidence of its own. */
export interface Evidence {
  readonly by: Sign;
  readonly sightings: readonly Sighting[];
}

/** A detector needs this much on each side of what it finds. */
const MARGIN_SECONDS = 0.3;

const GAP_EDGE_SECONDS = 0.06;

export const around = (seconds: number, reach: number): Interval => ({
  from: seconds - reach,
  to: seconds + reach,
});

/** The edge of a gap is as sudden as a clap, so what lies at one does not count. */
export async function heardBy(
  take: WholeTake,
  placed: PlacedTrack,
  interval: Interval,
  job: JobProgress,
): Promise<Sighting[]> {
  const { gaps, doubts } = take.flawsOf(placed, interval);
  const flaws = [...gaps, ...doubts];
  const claps = await clapsInSound(take, await soundsOf(take, placed), interval, job);
  return claps.filter(
    ({ seconds }) => !flaws.some((flaw) => overlaps(flaw, around(seconds, GAP_EDGE_SECONDS))),
  );
}

async function inFrames(
  take: WholeTake,
  placed: PlacedTrack,
  groups: readonly Group[],
  job: JobProgress,
): Promise<Evidence[]> {
  // Starting on one of the track's own frames keeps its peaks from being blurred between two.
  const rate = placed.track.parts[0]!.rate;
  const from = placed.from + Math.floor((groups[0]!.from - MARGIN_SECONDS - placed.from) * rate) / rate;
  const reader = take.framesOf(placed, { from, to: groups.at(-1)!.to + MARGIN_SECONDS });
  try {
    const { layout, frameCount } = reader;
    const frame = emptyFrame(layout);
    const stops: Sighting[] = [];
    // A tracker's force plates and EMG show every step, and its offset is for the markers.
    const hasMarkers = placed.track.type === 'motion';
    const spikes = hasMarkers ? [] : layout.channels.map((): Sighting[] => []);
    let index = 0;
    for (const group of groups) {
      const first = (index = Math.max(index, Math.floor((group.from - MARGIN_SECONDS - from) * layout.rate)));
      const points: Float64Array[] = [];
      const samples = spikes.map((): number[] => []);
      for (; index < Math.min(frameCount, (group.to + MARGIN_SECONDS - from) * layout.rate); index++) {
        const { markers, bodies, analog } = reader.read(index, frame);
        points.push(Float64Array.from([...markers, ...bodies.filter((_, at) => at % BODY_VALUES < 3)]));
        samples.forEach((values, channel) => values.push(...analog[channel]!));
        if (job.due) await job.progress(index / frameCount);
      }
      const start = from + first / layout.rate;
      stops.push(...clapsInMarkers(points, layout.rate, start));
      spikes.forEach((found, at) =>
        found.push(...clapsInSignal(Float64Array.from(samples[at]!), layout.rate, start)),
      );
    }
    return hasMarkers
      ? [{ by: 'markers', sightings: stops }]
      : spikes.map((sightings) => ({ by: 'spike', sightings }));
  } finally {
    reader.close();
  }
}

/** There must be at least one group. Events give no evidence. */
export async function evidenceOf(
  take: WholeTake,
  placed: PlacedTrack,
  groups: readonly Group[],
  job: JobProgress,
): Promise<Evidence[]> {
  const { type } = placed.track;
  if (type === 'events') return [];
  if (type === 'motion' || type === 'signal') return inFrames(take, placed, groups, job);
  const all = { from: groups[0]!.from - MARGIN_SECONDS, to: groups.at(-1)!.to + MARGIN_SECONDS };
  const heard = { by: 'sound', sightings: await heardBy(take, placed, all, job) } as const;
  if (type === 'audio') return [heard];
  const flashes: Sighting[] = [];
  for (const group of groups) flashes.push(...(await clapsInPictures(take, placed, group, job)));
  return [heard, { by: 'flash', sightings: flashes }];
}
