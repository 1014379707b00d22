import type { SmallPicture } from '../../devices/media/small-pictures.js';
import { isInstalled } from '../../devices/programs/program.js';
import { clamp } from '../../support/numbers.js';
import { labelAt } from '../../timecode/timecode.js';
import type { TimecodeReading } from '../clocks/source.js';
import type { CameraView, PlayedQuery, Preview } from '../control/played-view.js';
import { PictureBuffer, type BufferedPicture } from './picture-buffer.js';
import { holds, type PlaybackTimeline, type PlayedPart, type PlayedTrack } from './playback-timeline.js';

type Room = NonNullable<PlayedQuery['picture']>;

interface Place extends PlayedPart {
  readonly counter: number;
}

/** A picture that its clock puts this little after the position has begun, so that a frame's timecode finds its picture. */
const EARLY = { seconds: 0.002, share: 0.25 };
/** At normal speed, pictures are kept for so long, and a decoder that is so far behind is waited for. */
const NEAR_SECONDS = 2;

/** Averages a picture down until it fits. */
function previewOf({ width: across, height: down, rgb }: SmallPicture, room: Room): Preview {
  const scale = Math.min(1, room.width / across, room.height / down);
  const [width, height] = [Math.max(1, Math.round(across * scale)), Math.max(1, Math.round(down * scale))];
  const sums = new Float32Array(3 * width * height);
  const counts = new Uint16Array(width * height);
  for (let y = 0, from = 0; y < down; y++) {
    for (let x = 0; x < across; x++) {
      const to = Math.floor((y * height) / down) * width + Math.floor((x * width) / across);
      counts[to]!++;
      for (let part = 0; part < 3; part++) sums[3 * to + part]! += rgb[from++]!;
    }
  }
  const pixels = Buffer.alloc(sums.length);
  for (let at = 0; at < sums.length; at++) pixels[at] = sums[at]! / counts[Math.floor(at / 3)]! + 0.5;
  return { width, height, pixels: pixels.toString('base64') };
}

/** Finds one camera's picture for the play position. It never waits: a picture that is not there yet comes with a later look. */
export class Camera {
  private buffers: PictureBuffer[] = [];
  private hasFfmpeg = false;

  constructor(
    private readonly track: PlayedTrack,
    private readonly timeline: PlaybackTimeline,
  ) {}

  /** Playing will be at `soon` in a moment, which may be in another part or back at the in point. */
  view(now: TimecodeReading | undefined, soon: TimecodeReading | undefined, room: Room): CameraView {
    const { name } = this.track;
    const without = (trouble: string): CameraView => ({ name, preview: null, timecode: null, trouble });
    this.hasFfmpeg ||= isInstalled('ffmpeg');
    if (!this.hasFfmpeg) return without('Video needs ffmpeg, which is not installed.');
    const place = now && this.placeAt(now.seconds);
    const speed = now?.speed ?? 0;
    const buffer = this.prepare(place, soon && this.placeAt(soon.seconds), speed);
    if (!place || !buffer) return without(now ? this.whyAbsent(now.seconds) : 'no picture here');

    const { part, clock, counter } = place;
    if (holds(part.gaps, counter)) return without('lost here');
    const shown = (picture: BufferedPicture, trouble: string | null): CameraView => ({
      name,
      preview: previewOf(picture, room),
      timecode: labelAt(clock.secondsAt(picture.from + 0.5), this.timeline.rate),
      trouble,
    });
    const exact = buffer.pictures.findLast(({ from, to }) => from <= counter && counter < to);
    if (exact) return shown(exact, holds(part.doubtful, counter) ? 'time in doubt' : null);
    if (buffer.failure) return without(buffer.failure);
    if (buffer.isOver || counter < buffer.reached) return without('not in the file');
    const last = buffer.pictures.at(-1);
    if (!last || speed <= 0) return without('seeking');
    return shown(last, `${Math.max(0.1, (counter - last.from) / part.rate).toFixed(1)} s behind`);
  }

  /** Gives the seconds at which the picture begins that lies `step` pictures on. */
  stepFrom(seconds: number, step: number): number | undefined {
    const place = this.placeAt(seconds);
    return place?.clock.secondsAt(Math.floor(place.counter) + step);
  }

  /** Ends its decoders. A later look starts them again. */
  rest(): void {
    for (const buffer of this.buffers.splice(0)) buffer.close();
  }

  private placeAt(seconds: number): Place | undefined {
    const { start, duration } = this.timeline;
    if (seconds < start) return undefined;
    for (const played of this.track.parts.toReversed()) {
      const { part, clock, length } = played;
      const counter = clock.counterAt(seconds) + Math.min(EARLY.share, EARLY.seconds * part.rate);
      // A take begins and ends between two pictures, so the nearest one stands for what is left over.
      const first = clock.counterAt(start) > -1 ? -1 : 0;
      const end = clock.counterAt(start + duration) < length + 1 ? length + 1 : length;
      if (counter >= first && counter < end && length > 0)
        return { ...played, counter: clamp(counter, 0, length - 1e-6) };
    }
    return undefined;
  }

  private whyAbsent(seconds: number): string {
    const { start, rate } = this.timeline;
    const starts = this.track.parts.map(({ clock }) => Math.max(start, clock.secondsAt(0)));
    const next = starts.find((one) => one > seconds);
    return next === undefined ? 'has ended' : `no picture until ${labelAt(next, rate)}`;
  }

  /** Keeps a buffer for each of the two places, which may be the same one, and returns that of the first. */
  private prepare(now: Place | undefined, soon: Place | undefined, speed: number): PictureBuffer | undefined {
    const near = ({ part }: Place): number => NEAR_SECONDS * Math.max(1, Math.abs(speed)) * part.rate;
    const wanted = new Map<PictureBuffer, Place[]>();
    const [first] = [now, soon].map((place) => {
      if (!place) return undefined;
      const { part, counter } = place;
      const fitting = this.buffers.filter((one) => one.part === part && one.serves(counter, near(place)));
      let [buffer] = fitting.sort((a, b) => b.reached - a.reached);
      // Pictures decode only forwards, so playing backwards takes them a stretch at a time.
      const start = Math.max(0, Math.floor(speed < 0 ? counter - near(place) / 2 : counter));
      if (!buffer) this.buffers.push((buffer = new PictureBuffer(part, start)));
      wanted.set(buffer, [...(wanted.get(buffer) ?? []), place]);
      return buffer;
    });
    for (const buffer of this.buffers) if (!wanted.has(buffer)) buffer.close();
    this.buffers = [...wanted.keys()];
    for (const [buffer, places] of wanted) {
      const counters = places.map(({ counter }) => counter);
      buffer.keep(Math.min(...counters) - 2 * near(places[0]!), Math.max(...counters));
    }
    return first;
  }
}
