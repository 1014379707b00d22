import type { Reporter } from '../../../devices/input/reporter.js';
import { SOUND_RATE } from '../../../devices/programs/codecs.js';
import { clamp, rounded } from '../../../support/numbers.js';
import { plural } from '../../../support/text.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import type { SoundHistory } from '../audio/sound-history.js';
import type { Pause, PauseFinder } from './pause-finder.js';
import type { PictureRing } from './picture-ring.js';

/** A picture may be this many periods off its place. It is above a half, so that jitter cannot move it to and fro. */
const SAME_PLACE_PICTURES = 0.75;
/** Time stamps from another clock than the pictures' are followed by at most this share of a period per picture. */
const MAX_SLEW = 1e-3;
/** Sound may trail its pictures by this much before silence takes its place. */
const MAX_SOUND_LAG_SECONDS = 0.5;
/** A block of sound may be this many samples off: more than a container's rounding, and less than a picture lasts. */
const SOUND_TOLERANCE_SAMPLES = 0.006 * SOUND_RATE;
/** A time stamp that lies further in the future than this is taken for a jump. */
const MAX_EARLY_SECONDS = 1;

/** Gives each picture its count and each sample its place by the device's time stamps, and fills what is missing. */
export class PicturePlacer {
  /** Picture 0 starts at this time, in the device's own seconds. */
  private origin: number | undefined;
  private soundRuns = false;
  /** This is false while the signal is away, which has an alarm of its own. */
  isRunning = false;

  constructor(
    readonly pictures: PictureRing,
    readonly sound: SoundHistory | undefined,
    readonly clock: StreamClock,
    private readonly reporter: Reporter,
    /** The stream arrives this many seconds late. */
    private readonly offset: number,
    /** Says what to do about pictures that went missing. */
    private readonly remedy: () => string,
    /** Only a device whose time may stand still has one. */
    private readonly pauses?: PauseFinder,
  ) {
    if (pauses) clock.isMiscounted = (counter, step) => pauses.explains(counter, step);
  }

  /** The pictures from `oldest` up to `end` are held together with their sound. */
  get oldest(): number {
    const sample = this.sound?.ring.oldest ?? 0;
    // The oldest second of sound is left out, since an encoder has to start before the sound can be passed on.
    return Math.max(this.pictures.oldest, sample > 0 ? Math.ceil(this.pictureAt(sample + SOUND_RATE)) : 0);
  }

  get end(): number {
    return Math.min(
      this.pauses?.cleared(this.pictures.end) ?? this.pictures.end,
      Math.floor(this.pictureAt((this.sound?.ring.end ?? Infinity) + 0.499)),
    );
  }

  sampleAt(picture: number): number {
    return Math.round((picture * SOUND_RATE) / this.clock.countRate);
  }

  /** The device has started anew, and so have its time stamps. */
  restart(): void {
    this.origin = undefined;
    this.pauses?.restart();
  }

  /** Takes the picture in the ring's room, unless its place is already filled. Those from `needed` on are kept. */
  addPicture(seconds: number, time: number, needed: number): boolean {
    const { pictures, clock } = this;
    const { countRate } = clock;
    let place = (seconds - (this.origin ?? NaN)) * countRate;
    if (Number.isNaN(place) || place > Math.max(pictures.end + 1, this.dueBy(time + MAX_EARLY_SECONDS))) {
      place = pictures.end === 0 ? 0 : Math.max(pictures.end, Math.round(this.dueBy(time)) - 1);
      this.soundRuns = false;
      this.origin = seconds - place / countRate;
      clock.arrival.restart();
      clock.allowStep(place);
      this.pauses?.restart();
    }
    const lateness = time - this.offset - clock.arrival.timeAt(place + 1);
    const pause = pictures.end > 0 ? this.pauses?.add(pictures.end, lateness, time) : undefined;
    if (pause) place += this.allowFor(pause);
    const counter = Math.abs(place - pictures.end) < SAME_PLACE_PICTURES ? pictures.end : Math.round(place);
    if (counter < pictures.end) return false;
    this.origin = seconds - (place - clamp(place - counter, -MAX_SLEW, MAX_SLEW)) / countRate;

    const missing = this.repeatUntil(counter);
    // A camera that comes back begins its pictures at another instant of the frame.
    if (missing > 0 || !this.isRunning) clock.allowStep(counter);
    if (missing > 0 && this.isRunning) {
      this.reporter.alarm(
        'dropped',
        `${plural(missing, 'picture')} went missing, and the last is repeated instead. ${this.remedy()}`,
      );
    }
    this.isRunning = true;
    if (!pictures.push(needed)) clock.gaps.add(counter, 1);
    this.reached(pictures.end, time);
    const trailing = this.sound?.fillUntil(this.sampleAt(pictures.end - MAX_SOUND_LAG_SECONDS * countRate));
    if (trailing && missing === 0) this.reportSilence();
    return true;
  }

  addSound(bytes: Uint8Array, seconds: number, time: number): void {
    const { sound, origin } = this;
    if (!sound || origin === undefined) return;
    const at = Math.round((seconds - origin) * SOUND_RATE);
    if (this.pictureAt(at) > Math.max(this.pictures.end + 1, this.dueBy(time + MAX_EARLY_SECONDS))) return;
    const before = sound.ring.end;
    const start = !this.soundRuns || Math.abs(at - before) > SOUND_TOLERANCE_SAMPLES ? at : before;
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
    // Pictures that stop while they are late have never shown whether a pause came before them.
    const suspect = this.isRunning ? this.pauses?.suspectFrom : undefined;
    if (suspect !== undefined) this.clock.doubts.add(suspect, this.pictures.end - suspect);
    this.isRunning = false;
    this.repeatUntil(counter);
    this.sound?.fillUntil(this.sampleAt(this.pictures.end));
  }

  /** Returns the number of pictures that a pause has cost. */
  private allowFor({ from, seconds }: Pause): number {
    const { clock, pictures } = this;
    const lost = Math.round(seconds * clock.countRate);
    const early = pictures.end - from;
    clock.doubts.add(from, early);
    this.isRunning = false;
    this.reporter.alarm(
      'paused',
      `Its time stood still for ${rounded(lost / clock.countRate, 2)} s, as it may without a signal. Up to ${plural(early, 'picture')} before the gap lie that much early, and are logged as doubtful. Check the camera and its cable.`,
    );
    return lost;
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
