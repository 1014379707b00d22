/** The header answers at one glance: is the clock locked, are we recording, and is anything wrong? */
import type { Snapshot } from '../../engine/control/snapshot.js';
import { bytesText, clockText, durationText, signed } from '../../support/quantities.js';
import { plural } from '../../support/text.js';
import { NO_TIMECODE } from '../../timecode/timecode.js';
import type { ConsoleModel } from '../model.js';
import {
  BOLD,
  column,
  DANGER,
  DIM,
  fitted,
  GOOD,
  PLAIN,
  shortenedName,
  WARNING,
  widthOf,
  type Line,
  type Size,
  type Style,
  type TextSpan,
} from '../text.js';
import { bigDigits } from './big-digits.js';
import { ALARM_ROWS, footerRows, isAlarmed } from './footer.js';
import { paintStudy } from './study.js';

const LOCK_STYLES: Record<Snapshot['lock'], Style> = {
  locked: { colour: 'green', bold: true },
  freewheel: { ...WARNING, inverse: true },
  searching: { ...DANGER, inverse: true },
};
export const NO_ANSWER: TextSpan = ['NO ANSWER', { ...DANGER, inverse: true }];
const RECORDING: Style = { ...DANGER, inverse: true };
const PLAYING: Style = { colour: 'green', bold: true };
const RECORDING_FRAME: Style = { colour: 'red' };
/** The digits of a take stand in a solid block, which shows without colour too. */
const RECORDING_DIGITS: Style = { colour: 'red', inverse: true };
const HELD: TextSpan = ['HELD', { ...WARNING, inverse: true }];
/** The status needs this many cells beside the digits. */
const STATUS_WIDTH = 32;

export function headerHeight({ width, height }: Size): 3 | 5 {
  return width >= 140 && height >= 36 ? 5 : 3;
}

/** Returns the rows that are left to a screen, between the tabs and the header above, and an alarm and the footer below. */
export function bodyHeight(model: ConsoleModel): number {
  return (
    model.size.height - headerHeight(model.size) - 3 - footerRows(model) - (isAlarmed(model) ? ALARM_ROWS : 0)
  );
}

export function lockWord(lock: Snapshot['lock']): TextSpan {
  return [lock.toUpperCase(), LOCK_STYLES[lock]];
}

/** A player that rests shows a time, but neither runs nor sends it. */
function isHeld({ player, output }: Snapshot): boolean {
  return !!player && !player.playing && !player.chasing && !output?.sending;
}

export function clockWord(snapshot: Snapshot): TextSpan {
  return isHeld(snapshot) && snapshot.lock === 'locked' ? HELD : lockWord(snapshot.lock);
}

export function isRecording({ snapshot, silence }: ConsoleModel): boolean {
  return snapshot.state === 'recording' && silence === 0;
}

/** Red is kept for recording. */
export function timecodeStyle(model: ConsoleModel): Style {
  const { timecode, state } = model.snapshot;
  if (isRecording(model)) return RECORDING_DIGITS;
  if (!timecode) return DIM;
  return state === 'playing' ? GOOD : state === 'armed' ? WARNING : PLAIN;
}

export function stateWord({ state, player }: Snapshot): TextSpan {
  if (state === 'recording') return ['● REC', RECORDING];
  if (state === 'armed') return ['○ ARMED', WARNING];
  if (player?.chasing) return ['► CHASE', PLAYING];
  if (player) return player.playing ? ['► PLAY', PLAYING] : [player.ended ? 'ENDED' : 'PAUSED', BOLD];
  return ['IDLE', BOLD];
}

export function lastSeen({ state, take }: Snapshot): Line {
  return [[`last seen ${take ? `REC ${take.name}` : state}`, WARNING]];
}

function stateLine(snapshot: Snapshot, width: number): Line {
  const { take, lastTake, player, state, armedFor } = snapshot;
  const word = [stateWord(snapshot)];
  const named = (name: string, rest: number): string => shortenedName(name, Math.max(8, width - rest));
  if (take) {
    const end = take.stopsAt && `until ${take.stopsAt}`;
    return fitted(
      [
        word,
        [[named(take.name, 17), BOLD]],
        clockText(take.seconds),
        end,
        take.marks > 0 && plural(take.marks, 'mark'),
      ],
      width,
    );
  }
  if (state === 'armed') return fitted([word, armedFor ? `for ${armedFor}` : 'for when LTC runs'], width);
  if (player)
    return fitted([word, named(player.name, 9), !player.stamped && [['no timecode of its own', DIM]]], width);
  if (!lastTake) return word;
  const short = lastTake.shortInputs ?? [];
  if (short.length > 0 && lastTake.state === 'complete') {
    const text =
      short.length > 1 ? `${short.length} inputs SHORT` : `${column(short[0]!, 10).trimEnd()} SHORT`;
    const name = named(lastTake.name, 14 + widthOf([text]));
    return fitted([word, [`${name} saved, `, [text, DANGER]], ...(lastTake.short ?? [])], width);
  }
  const outcome: TextSpan =
    lastTake.state === 'cut' ? ['CUT SHORT', DANGER] : lastTake.state === 'closing' ? 'closing' : 'saved';
  return fitted(
    [
      word,
      [`${named(lastTake.name, 16)} `, outcome],
      clockText(lastTake.seconds),
      lastTake.faults > 0 && [[plural(lastTake.faults, 'fault'), WARNING]],
    ],
    width,
  );
}

function clockLine(snapshot: Snapshot, width: number): Line {
  const { timecode, fps, source, inputs, player } = snapshot;
  const input = inputs.find(({ name }) => name === source);
  const { ltc, driftPpm } = input ?? {};
  const own = !player || player.chasing || (player.ended && snapshot.output?.sending);
  return fitted(
    [
      [clockWord(snapshot), ' ', [timecode ?? NO_TIMECODE, BOLD]],
      fps && `${fps} fps`,
      own && (ltc ? `${source}:${ltc.channel}` : source),
      own && typeof ltc?.speed === 'number' && ltc.speed !== 1 && [[`${ltc.speed.toFixed(2)}×`, WARNING]],
      own && typeof ltc?.levelDb === 'number' && `${ltc.levelDb.toFixed(0)} dB`,
      own && typeof driftPpm === 'number' && `${signed(driftPpm)} ppm`,
    ],
    width,
  );
}

function outputParts(snapshot: Snapshot): (Line | string | false)[] {
  const { output, disks, player } = snapshot;
  if (!output) return [];
  if (isHeld(snapshot) && disks.length > 0 && !player?.ended)
    return [[['LTC out silent until u on Play', WARNING]]];
  const { channels, sending, following, differenceMs, thresholdMs, jumps } = output;
  return [
    sending ? `LTC out ${channels.join(',')}` : [['LTC out silent', DIM]],
    following && `${differenceMs === null ? '–' : signed(differenceMs, 1)}/${thresholdMs} ms`,
    following && plural(jumps, 'jump'),
  ];
}

function diskParts({ disks }: Snapshot): (Line | string | false)[] {
  return disks.map(({ freeBytes, secondsLeft }, index) => {
    const name = index === 0 ? 'disk' : 'mirror';
    if (freeBytes === null) return [[`${name} ?`, WARNING]];
    return `${name} ${bytesText(freeBytes)}${secondsLeft === null ? '' : `, ${durationText(secondsLeft)} left`}`;
  });
}

export function paintHeader(model: ConsoleModel, size: Size): Line[] {
  const { snapshot, options, silence } = model;
  const height = size.height >= 5 ? 5 : 3;
  const big = bigDigits(snapshot.timecode ?? NO_TIMECODE, height, options.abilities.unicode);
  const gap = height === 5 ? '  ' : ' ';
  const digits = size.width - big[0]!.length >= STATUS_WIDTH + 2 ? big.map((row) => row + gap) : [];
  const width = size.width - (digits[0] === undefined ? 0 : digits[0].length + gap.length);
  const [output, disks] = [outputParts(snapshot), diskParts(snapshot)];
  const rest =
    height === 5 ? [[], fitted(output, width), fitted(disks, width)] : [fitted([...output, ...disks], width)];
  const status =
    silence > 0
      ? [lastSeen(snapshot), [NO_ANSWER, ` ${NO_TIMECODE}`]]
      : [stateLine(snapshot, width), clockLine(snapshot, width), ...rest];
  return Array.from({ length: height }, (_, row) => [
    [digits[row] ?? '', timecodeStyle(model)],
    digits.length > 0 ? gap : '',
    ...(status[row] ?? []),
  ]);
}

/** Paints the header with a frame of its own, which is solid and joins the block of the digits. */
export function paintRecordingHeader(model: ConsoleModel, { width, height }: Size): Line[] {
  const side: Line = [
    ['█', RECORDING_FRAME],
    [' ', RECORDING_DIGITS],
  ];
  const rows = paintHeader(model, { width: width - 4, height: height - 2 }).map((line): Line => [
    ...side,
    ...line,
    ' '.repeat(Math.max(0, width - 4 - widthOf(line))),
    ...side.toReversed(),
  ]);
  const fields = paintStudy(model, width - 6);
  const title: Line = fields.length > 0 ? [['▄', RECORDING_FRAME], ' ', ...fields, ' '] : [];
  const top: Line = [...title, ['▄'.repeat(Math.max(0, width - widthOf(title))), RECORDING_FRAME]];
  return [top, ...rows, [['▀'.repeat(width), RECORDING_FRAME]]];
}
