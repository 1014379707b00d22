import type { Reporter } from '../../../devices/input/finding.js';
import { SOUND_RATE } from '../../../devices/programs/codecs.js';
import { clamp } from '../../../support/numbers.js';
import { plural } from '../../../support/text.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import type { SoundHistory } from '../audio/sound-history.js';
import type { PictureRing } from './picture-ring.js';

/** Pictures by which one may be off its place before it counts as another. Above a half, so that jitter cannot flap. */
const SAME_PLACE = 0.75;
/** Pictures a picture by which we follow a device whose time stamps come from another clock than its pictures. */
const MAX_SLEW = 1e-3;
/** Seconds by which sound may trail its pictures before silence takes its place. */
const SOUND_PATIENCE = 0.5;
/** A block of sound may be this many samples off: more than a container's rounding, and less than a picture lasts. */
const SOUND_TOLERANCE = 0.006 * SOUND_RATE;
/** Seconds by which a time stamp may lie in the future before it is taken for a jump. */
const MAX_EARLY = 1;

/** Gives each picture its count and each sample its place by the device's time stamps, and fills what is missing. */
export class PicturePlacer {
  /** The device's seconds at the start of picture 0. */
  private origin: number | undefined;
  private soundRuns = false;
  /** False while the signal is away, which has an alarm of its own. */
  private running = false;

  constructor(
    readonly pictures: PictureRing,
    readonly sound: SoundHistory | undefined,
    readonly clock: StreamClock,
    private readonly reporter: Reporter,
    /** Seconds by which the stream arrives late. */
    private readonly offset: number,
  ) {}

  /** The stretch of pictures that is held with its sound. */
  get oldest(): number {
    const sample = this.sound?.ring.oldest ?? 0;
    // A second's grace, since an encoder has to start before the sound can be passed on.
    return Math.max(this.pictures.oldest, sample > 0 ? Math.ceil(this.pictureAt(sample + SOUND_RATE)) : 0);
  }

  get end(): number {
    return Math.min(
      this.pictures.end,
      Math.floor(this.pictureAt((this.sound?.ring.end ?? Infinity) + 0.499)),
    );
  }

  sampleAt(picture: number): number {
    return Math.round((picture * SOUND_RATE) / this.clock.countRate);
  }

  /** The device has started anew, and so have its time stamps. */
  restart(): void {
    this.origin = undefined;
  }

  /** Takes the picture in the ring's room, unless its place is already filled. Those from `needed` on are kept. */
  addPicture(seconds: number, time: number, needed: number): boolean {
    const { pictures, clock } = this;
    const { countRate } = clock;
    let place = (seconds - (this.origin ?? NaN)) * countRate;
    if (Number.isNaN(place) || place > Math.max(pictures.end + 1, this.dueBy(time + MAX_EARLY))) {
      place = pictures.end === 0 ? 0 : Math.max(pictures.end, Math.round(this.dueBy(time)) - 1);
      this.soundRuns = false;
      this.origin = seconds - place / countRate;
      clock.arrival.restart();
    }
    const counter = Math.abs(place - pictures.end) < SAME_PLACE ? pictures.end : Math.round(place);
    if (counter < pictures.end) return false;
    this.origin = seconds - (place - clamp(place - counter, -MAX_SLEW, MAX_SLEW)) / countRate;

    const missing = this.repeatUntil(counter);
    if (missing > 0 && this.running) {
      this.reporter.alarm(
        'dropped',
        `${plural(missing, 'picture')} went missing, and the last is repeated instead. Check the cable, and close other programs.`,
      );
    }
    this.running = true;
    if (!pictures.push(needed)) clock.gaps.add(counter, 1);
    this.reached(pictures.end, time);
    const trailing = this.sound?.fillUntil(this.sampleAt(pictures.end - SOUND_PATIENCE * countRate));
    if (trailing && missing === 0) this.reportSilence();
    return true;
  }

  addSound(bytes: Uint8Array, seconds: number, time: number): void {
    const { sound, origin } = this;
    if (!sound || origin === undefined) return;
    const at = Math.round((seconds - origin) * SOUND_RATE);
    if (this.pictureAt(at) > Math.max(this.pictures.end + 1, this.dueBy(time + MAX_EARLY))) return;
    const before = sound.ring.end;
    const start = !this.soundRuns || Math.abs(at - before) > SOUND_TOLERANCE ? at : before;
    const filled = sound.fillUntil(start);
    sound.push(bytes.subarray(Math.max(0, before - start) * sound.ring.frameBytes));
    // Sound that went with lost pictures is part of that loss.
    const lost = this.clock.gaps.total - this.clock.gaps.before(Math.floor(this.pictureAt(before)));
    if (filled > 0 && lost === 0 && at < this.sampleAt(this.pictures.end)) this.reportSilence();
    this.soundRuns = true;
    // The muxer holds each block until the other stream has one too, so either may be the promptest.
    if (sound.ring.end > before) this.reached(this.pictureAt(sound.ring.end), time);
  }

  /** While nothing comes, keeps the place of the pictures before this one, and of their sound. */
  fillUntil(counter: number): void {
    if (this.pictures.end === 0) return;
    this.running = false;
    this.repeatUntil(counter);
    this.sound?.fillUntil(this.sampleAt(this.pictures.end));
  }

  private pictureAt(sample: number): number {
    return (sample * this.clock.countRate) / SOUND_RATE;
  }

  private dueBy(time: number): number {
    return this.clock.arrival.counterAt(time - this.offset);
  }

  private reached(counter: number, time: number): void {
    if (counter > this.clock.latest) this.clock.arrived(counter, time);
  }

  private repeatUntil(counter: number): number {
    const count = Math.max(0, counter - this.pictures.end);
    this.clock.gaps.add(this.pictures.end, count);
    this.pictures.repeat(count);
    return count;
  }

  private reportSilence(): void {
    if (this.soundRuns)
      this.reporter.alarm(
        'sound',
        'Some of its sound went missing, and silence keeps its place. Check the camera.',
      );
  }
}
