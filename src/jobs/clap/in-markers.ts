/** A hand or a clapper's arm comes in fast and stops dead, which nothing in playing or walking does. Lengths are in millimetres. */
import { difference, distance, isSeen, pointAt, scaled, type Point } from '../../motion/ensemble/geometry.js';
import { strongest, type Sighting } from './sighting.js';

/** Speeds are taken over this long. */
const STEP_SECONDS = 0.02;
const LEAST_SPEED = 600;
/** It was already on its way a step earlier, which a label that jumps to another marker was not. */
const EARLIER_SHARE = 0.4;
/** A step later it goes on at no more than this share of its speed, and has lost this much of it. */
const STOP = { share: 0.3, speed: 600 };
/** It is seen for this long on both sides. Otherwise the true stop may have been hidden. */
const SEEN_SECONDS = 0.15;
/** Markers on two hands that meet come this near, and close in at this speed. */
const MEETING = { distance: 250, speed: 600 };

interface Stop extends Sighting {
  readonly strength: number;
  readonly meets: boolean;
}

const dot = (a: Point, b: Point): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** Each of the `frames` holds x, y and z of every point. They come at `rate`, from `start` on. */
export function clapsInMarkers(frames: readonly Float64Array[], rate: number, start: number): Sighting[] {
  const [step, reach] = [
    Math.max(1, Math.round(STEP_SECONDS * rate)),
    Math.max(2, Math.ceil(SEEN_SECONDS * rate)),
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
      const [earlier, later] = [at - step, at + step].map(
        (other) => dot(velocityTo(other), incoming) / speed,
      ) as [number, number];
      if (!(earlier >= EARLIER_SHARE * speed && later <= STOP.share * speed && speed - later >= STOP.speed))
        continue;
      if (!path.slice(at - reach, at + reach + 1).every(isSeen)) continue;
      const meets = markers.some((other) => {
        const [now = NaN, before = NaN] = [at, at - step].map((index) =>
          distance(path[index]!, pointAt(frames[index]!, other)),
        );
        return now <= MEETING.distance && ((before - now) * rate) / step >= MEETING.speed;
      });
      stops.push({ seconds: start + at / rate, precision: 1 / rate, strength: speed - later, meets });
    }
  }
  // Where markers meet, one that stops by itself is more likely a foot or an elbow.
  const meetings = stops.filter(({ meets }) => meets);
  return strongest(meetings.length > 0 ? meetings : stops, SEEN_SECONDS);
}
