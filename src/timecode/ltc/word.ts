/**
 * The LTC word of SMPTE ST 12-1 has 80 bits. Its first 64 bits alternate between four of time and four of
 * user data, so they are held as two 32-bit halves: `time` (BCD digits and flags) and `userBits`.
 */
import { SiempreError } from '../../support/errors.js';
import type { FrameRate } from '../rate.js';
import type { Timecode } from '../timecode.js';

export const WORD_BITS = 80;
export const DATA_BITS = 64;
export const SYNC_BITS = 16;
/** These are bits 64 to 79 in the order of their arrival, the earliest highest. */
export const SYNC_FORWARD = 0x3ffd;
export const SYNC_REVERSE = 0xbffc;
/** The frame number's tens have two bits. */
export const HIGHEST_BASE = 40;

/** These bits of `time` make up the label: the digits and the drop-frame flag. */
export const LABEL_MASK = 0x3f7f7f7f;
const DROP_FRAME = 1 << 6;
const BIT_27 = 1 << 15;
const BIT_43 = 1 << 23;
const BIT_59 = 1 << 31;

/** SMPTE ST 309 puts a calendar date in the user bits. Years run from 1967 to 2066. */
export interface LtcDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

const FIRST_YEAR = 1967;

/** 25 fps has its flags in other places than the other rates. */
function flagsAt(base: number): { polarity: number; characters: number; date: number } {
  return base === 25
    ? { polarity: BIT_59, characters: BIT_27, date: BIT_43 }
    : { polarity: BIT_27, characters: BIT_43, date: BIT_59 };
}

function toBcd(value: number): number {
  return (Math.floor(value / 10) << 4) | (value % 10);
}

/** Returns NaN where the units are no digit. */
function fromBcd(byte: number): number {
  return (byte & 15) > 9 ? NaN : (byte >> 4) * 10 + (byte & 15);
}

function parity(bits: number): number {
  let odd = 0;
  for (let rest = bits; rest !== 0; rest &= rest - 1) odd ^= 1;
  return odd;
}

/** Returns where bit `index` of `time` lies in the word. The same bit of `userBits` lies four later. */
export function placeOf(index: number): number {
  return 8 * (index >> 2) + (index & 3);
}

export function checkLtcRate(rate: FrameRate): void {
  if (rate.base <= HIGHEST_BASE) return;
  throw new SiempreError(
    `LTC cannot count ${rate.name} frames a second.`,
    `Use at most ${HIGHEST_BASE}; equipment at 48, 50 or 60 fps takes LTC at half its rate.`,
  );
}

/** Returns the time half of a word, with the polarity bit that makes every word open in the same direction. */
export function packTime(label: Timecode, base: number, userBits: number, hasDate: boolean): number {
  const flags = flagsAt(base);
  const time =
    toBcd(label.frames) |
    (toBcd(label.seconds) << 8) |
    (toBcd(label.minutes) << 16) |
    (toBcd(label.hours) << 24) |
    (label.dropFrame ? DROP_FRAME : 0) |
    (hasDate ? flags.date : 0);
  return parity(time ^ userBits ^ SYNC_FORWARD) ? time | flags.polarity : time;
}

/** Returns undefined where the digits are no time of day. */
export function unpackTime(time: number): Timecode | undefined {
  const frames = fromBcd(time & 0x3f);
  const seconds = fromBcd((time >> 8) & 0x7f);
  const minutes = fromBcd((time >> 16) & 0x7f);
  const hours = fromBcd((time >> 24) & 0x3f);
  if (!(frames >= 0 && seconds < 60 && minutes < 60 && hours < 24)) return undefined;
  return { hours, minutes, seconds, frames, dropFrame: (time & DROP_FRAME) !== 0 };
}

export function bitOfWord(time: number, userBits: number, place: number): number {
  if (place >= DATA_BITS) return (SYNC_FORWARD >> (WORD_BITS - 1 - place)) & 1;
  return ((place & 4 ? userBits : time) >> (4 * (place >> 3) + (place & 3))) & 1;
}

export function daysAfter({ year, month, day }: LtcDate, days: number): LtcDate {
  const date = new Date(Date.UTC(year, month - 1, day + days));
  return { year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() };
}

export function isLtcDate(date: LtcDate): boolean {
  const { year, month, day } = daysAfter(date, 0);
  const exists = year === date.year && month === date.month && day === date.day;
  return exists && year >= FIRST_YEAR && year < FIRST_YEAR + 100;
}

/** The zone code stays 00, which is UTC. */
export function packDate({ year, month, day }: LtcDate): number {
  return toBcd(day) | (toBcd(month) << 8) | (toBcd(year % 100) << 16);
}

/** Returns the date, where the flags say that the user bits hold one and they do. */
export function unpackDate(time: number, userBits: number, base: number): LtcDate | undefined {
  const flags = flagsAt(base);
  // The top bit marks the Modified Julian form, which is left as raw user bits.
  if (!(time & flags.date) || time & flags.characters || userBits >>> 31) return undefined;
  const years = fromBcd((userBits >> 16) & 0xff);
  const date = {
    year: years + (years < FIRST_YEAR % 100 ? 2000 : 1900),
    month: fromBcd((userBits >> 8) & 0xff),
    day: fromBcd(userBits & 0xff),
  };
  return isLtcDate(date) ? date : undefined;
}
