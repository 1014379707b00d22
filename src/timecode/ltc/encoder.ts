import { SiempreError } from '../../support/errors.js';
import { amplitudeOf, shortest, wrap } from '../../support/numbers.js';
import { framesPerSecond, type FrameRate } from '../rate.js';
import { framesPerDay, framesToTimecode, secondsPerDay } from '../timecode.js';
import { EDGE_PHASES, edgeShape, type EdgeShape } from './edge-shape.js';
import { checkSampleRate } from './sample-rate.js';
import { Slew } from './slew.js';
import {
  bitOfWord,
  checkLtcRate,
  daysAfter,
  isLtcDate,
  packDate,
  packTime,
  WORD_BITS,
  type LtcDate,
} from './word.js';

export interface LtcEncoderOptions {
  readonly sampleRate: number;
  readonly rate: FrameRate;
  /** Sample 0 lies this many real seconds after 00:00:00:00. It may lie inside a frame. */
  readonly start?: number;
  /** The level is the flat top of the waveform in dBFS, by default -18. */
  readonly levelDb?: number;
  /** There are 32 user bits, with user group 8 highest. */
  readonly userBits?: number;
  /** The date is sent in place of user bits. It moves on at midnight. */
  readonly date?: LtcDate;
}

export const DEFAULT_LEVEL_DB = -18;
/** A cell is half a bit, within which the level never changes. */
const CELLS = 2 * WORD_BITS;
const SLOWEST = 0.1;
const FASTEST = 4;

function check(holds: boolean, problem: string, remedy: string): void {
  if (!holds) throw new SiempreError(problem, remedy);
}

function checkPosition(seconds: number): void {
  if (!Number.isFinite(seconds)) throw new SiempreError(`${seconds} is no position.`, 'Give it in seconds.');
}

/** Makes LTC. The waveform is a function of the position alone, so blocks of any size give the same signal. */
export class LtcEncoder {
  private readonly sampleRate: number;
  private readonly rate: FrameRate;
  private readonly amplitude: number;
  private readonly userBits: number;
  private readonly date: LtcDate | undefined;
  private readonly edge: EdgeShape;
  private readonly slew = new Slew();
  /** The speed last changed this many seconds after the first day's midnight. Counting samples from it cannot drift. */
  private anchor = 0;
  private sinceAnchor = 0;
  private sinceFollow = 0;
  private speed = 1;
  private readonly levels = new Int8Array(CELLS);
  private levelsFrame = NaN;

  constructor({
    sampleRate,
    rate,
    start = 0,
    levelDb = DEFAULT_LEVEL_DB,
    userBits,
    date,
  }: LtcEncoderOptions) {
    checkSampleRate(sampleRate);
    checkLtcRate(rate);
    check(levelDb <= 0, `LTC cannot be sent at ${levelDb} dBFS.`, 'Give a level of 0 or less.');
    check(
      userBits === undefined || userBits === userBits >>> 0,
      `${String(userBits)} does not fit the user bits.`,
      'Give a whole number from 0 to 0xFFFFFFFF.',
    );
    check(!date || userBits === undefined, 'The date is sent in the user bits.', 'Give only one of the two.');
    check(!date || isLtcDate(date), 'LTC cannot carry that date.', 'Give a real one from 1967 to 2066.');
    this.sampleRate = sampleRate;
    this.rate = rate;
    this.amplitude = amplitudeOf(levelDb);
    this.userBits = userBits ?? 0;
    this.date = date;
    this.edge = edgeShape(sampleRate);
    this.seek(start);
  }

  /** Returns real seconds since 00:00:00:00 at the next sample to render. */
  get position(): number {
    return wrap(this.elapsed, secondsPerDay(this.rate));
  }

  seek(seconds: number): void {
    checkPosition(seconds);
    const day = secondsPerDay(this.rate);
    this.moveTo(Math.floor(this.elapsed / day) * day + wrap(seconds, day));
    this.speed = 1;
    this.slew.restart();
  }

  /**
   * Call before each block with where `position` should be. Within `threshold` seconds the signal
   * slews there without a break; past it, it jumps. `error` is how far it was behind the target.
   */
  follow(
    target: number,
    { threshold, speed = 1 }: { threshold: number; speed?: number },
  ): { error: number; jumped: boolean } {
    checkPosition(target);
    if (!(speed >= SLOWEST && speed <= FASTEST)) {
      throw new SiempreError(`LTC cannot run at speed ${speed}.`, `Give one from ${SLOWEST} to ${FASTEST}.`);
    }
    const error = shortest(target - this.elapsed, secondsPerDay(this.rate));
    const jumped = Math.abs(error) > threshold;
    if (jumped) {
      this.moveTo(this.elapsed + error);
      this.slew.restart();
    }
    const steered = speed * this.slew.steer(jumped ? 0 : error / speed, this.sinceFollow / this.sampleRate);
    this.sinceFollow = 0;
    if (steered !== this.speed) this.moveTo(this.elapsed);
    this.speed = steered;
    return { error, jumped };
  }

  render(out: Float32Array): void {
    const cellsPerSecond = CELLS * framesPerSecond(this.rate);
    const cellLength = this.sampleRate / (cellsPerSecond * this.speed);
    const origin = this.elapsed * cellsPerSecond;
    const { reach } = this.edge;
    const first = Math.floor(origin - reach / cellLength);
    const last = Math.ceil(origin + (out.length + reach) / cellLength);
    // Each edge lays down its flat level as far as the next one can reach, and bends what lies around it.
    let level = this.levelOf(first);
    let filled = 0;
    for (let cell = first + 1; cell <= last; cell++) {
      if (this.levelOf(cell) === level) continue;
      const position = (cell - origin) * cellLength;
      const end = Math.min(out.length, Math.ceil(position + reach));
      for (const flat = level * this.amplitude; filled < end; filled++) out[filled] = flat;
      level = -level;
      this.addEdge(out, position, end, level * this.amplitude);
    }
    out.fill(level * this.amplitude, filled);
    this.sinceAnchor += out.length;
    this.sinceFollow += out.length;
  }

  private get elapsed(): number {
    return this.anchor + (this.sinceAnchor * this.speed) / this.sampleRate;
  }

  private moveTo(elapsed: number): void {
    this.anchor = elapsed;
    this.sinceAnchor = 0;
  }

  /** Adds a step from `-height` to `height`, up to sample `end`. */
  private addEdge(out: Float32Array, position: number, end: number, height: number): void {
    const { reach, shortfall } = this.edge;
    for (let i = Math.max(0, Math.ceil(position - reach)); i < end; i++) {
      const phase = Math.abs(i - position) * EDGE_PHASES;
      const whole = phase | 0;
      const short = shortfall[whole]! + (shortfall[whole + 1]! - shortfall[whole]!) * (phase - whole);
      out[i]! += height * (i < position ? short : 2 - short);
    }
  }

  private levelOf(cell: number): number {
    const frame = Math.floor(cell / CELLS);
    if (frame !== this.levelsFrame) this.spell(frame);
    return this.levels[cell - frame * CELLS]!;
  }

  private spell(frame: number): void {
    const { rate, date, levels } = this;
    const userBits = date ? packDate(daysAfter(date, Math.floor(frame / framesPerDay(rate)))) : this.userBits;
    const time = packTime(framesToTimecode(frame, rate), rate.base, userBits, date !== undefined);
    let level = -1;
    for (let place = 0; place < WORD_BITS; place++) {
      levels[2 * place] = level = -level;
      if (bitOfWord(time, userBits, place)) level = -level;
      levels[2 * place + 1] = level;
    }
    this.levelsFrame = frame;
  }
}
