/** A hand or a clapper's arm comes in fast and stops dead, as a heel may too. Lengths are in millimetres. */
import { difference, distance, isSeen, pointAt, scaled, type Point } from '../../motion/ensemble/geometry.js';
import { strongest, type Sighting } from './sighting.js';

/** Speeds are taken over this long. */
const STEP_SECONDS = 0.02;
const LEAST_SPEED = 600;
/** It had these shares of its speed in the steps before, which a jitter or a label that jumps to another marker has not. */
const EARLIER_SHARES = [0.5, 0.3, 0.15];
/** A step later it goes on at no more than this share of its speed, and has lost this much of it. */
const STOP = { share: 0.3, speed: 600 };
/** It is seen for this long on both sides. Otherwise the true stop may have been hidden. */
const SEEN_SECONDS = 0.15;
/** Markers on two hands that meet come this near, having closed in at this speed and by this much, and get no nearer. */
const MEETING = { distance: 200, speed: 1000, travel: 100 };
/** No step or gesture loses this much speed at once, as a stick that strikes does. */
const STRIKE_SPEED = 4000;
/** A stop with less than this share of the hardest is a foot or an elbow that went along. */
const SHARE_OF_HARDEST = 0.5;

interface Stop extends Sighting {
  readonly strength: number;
}

const dot = (a: Point, b: Point): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** Each of the `frames` holds x, y and z of every point. They come at `rate`, from `start` on. */
export function clapsInMarkers(frames: readonly Float64Array[], rate: number, start: number): Sighting[] {
  const [step, reach] = [
    Math.max(1, Math.round(STEP_SECONDS * rate)),
    Math.max(EARLIER_SHARES.length + 1, Math.ceil(SEEN_SECONDS * rate)),
  ];
  const markers = Array.from({ length: (frames[0]?.length ?? 0) / 3 }, (_, marker) => marker);
  const stops: Stop[] = [];
  for (const marker of markers) {
    const path = frames.map((frame) => pointAt(frame, marker));
    const velocityTo = (at: number): Point => scaled(difference(path[at]!, path[at - step]!), rate / step);
    for (let at = reach; at < frames.length - reach; at++) {
      const incoming = velocityTo(at);
      const speed = Math.hypot(...incoming);
      if (!(speed >= LEAST_SPEED)) continue;
      const speedAfter = (steps: number): number => dot(velocityTo(at + steps * step), incoming) / speed;
      const later = speedAfter(1);
      if (!(later <= STOP.share * speed && speed - later >= STOP.speed)) continue;
      if (!EARLIER_SHARES.every((share, steps) => speedAfter(-1 - steps) >= share * speed)) continue;
      if (!path.slice(at - reach, at + reach + 1).every(isSeen)) continue;
      const meets = markers.some((other) => {
        const apart = (frame: number): number => distance(path[frame]!, pointAt(frames[frame]!, other));
        const closing = (frame: number): number => ((apart(frame - step) - apart(frame)) * rate) / step;
        const isNear = apart(at) <= MEETING.distance && apart(at - reach) - apart(at) >= MEETING.travel;
        return isNear && closing(at) >= MEETING.speed && closing(at + step) <= STOP.share * closing(at);
      });
      const strength = speed - later;
      stops.push({
        seconds: start + at / rate,
        precision: 1 / rate,
        strength,
        isCommon: !meets && strength < STRIKE_SPEED,
      });
    }
  }
  const hardest = stops.reduce((most, { strength }) => Math.max(most, strength), 0);
  return strongest(stops, SEEN_SECONDS)
    .filter(({ strength }) => strength >= SHARE_OF_HARDEST * hardest)
    .map((stop) => ({
      ...stop,
      isCommon: !stops.some(
        (other) => !other.isCommon && Math.abs(other.seconds - stop.seconds) <= step / rate,
      ),
    }));
}
