import type { FoundLtc, LtcScan, ScannedFrame } from '../devices/media/ltc-scan.js';
import { rounded } from '../support/numbers.js';
import { plural, twoDigits } from '../support/text.js';
import type { LtcBreak } from '../timecode/ltc/timeline.js';
import type { LtcDate } from '../timecode/ltc/word.js';
import { formatTimecode, timeReferenceToTimecode } from '../timecode/timecode.js';

function hexadecimal(userBits: number): string {
  return userBits.toString(16).toUpperCase().padStart(8, '0');
}

function isoDate({ year, month, day }: LtcDate): string {
  return `${year}-${twoDigits(month)}-${twoDigits(day)}`;
}

function startLabel({ timeReference, rate }: FoundLtc, sampleRate: number): string {
  return formatTimecode(timeReferenceToTimecode(timeReference, sampleRate, rate));
}

export function frameJson({ frame, broke }: ScannedFrame): object {
  return {
    timecode: formatTimecode(frame.timecode),
    sample: rounded(frame.sample, 3),
    reverse: frame.reverse,
    userBits: hexadecimal(frame.userBits),
    date: frame.date && isoDate(frame.date),
    break: broke && { kind: broke.kind, lost: rounded(broke.lost, 6), shift: rounded(broke.shift, 6) },
  };
}

export function summaryJson({ sampleRate, ltc, otherChannels, warnings }: LtcScan): object {
  const figure = (value: number | undefined, decimals: number): number | null =>
    value === undefined ? null : rounded(value, decimals);
  return {
    fps: ltc?.rate.name ?? null,
    channel: ltc?.channel ?? null,
    sampleRate,
    timeReference: ltc?.timeReference ?? null,
    startTimecode: ltc ? startLabel(ltc, sampleRate) : null,
    audioDelay: figure(ltc?.audioDelay, 6),
    levelDb: figure(ltc?.levelDb, 1),
    quality: figure(ltc?.quality, 2),
    speed: figure(ltc?.speed, 6),
    breaks: ltc?.breakCount ?? 0,
    otherChannels,
    warnings,
  };
}

export function describeBreak({ kind, before, after, lost, shift }: LtcBreak, sampleRate: number): string {
  const at = ((before.sample + before.length) / sampleRate).toFixed(3).padStart(9);
  const labels = `${formatTimecode(before.timecode)} to ${formatTimecode(after.timecode)}`;
  const details = [
    kind === 'jump' && `by ${shift > 0 ? '+' : ''}${shift.toFixed(3)} s`,
    kind === 'turn' && (after.reverse ? 'now in reverse' : 'now forward'),
    lost >= 0.0005 && `${lost.toFixed(3)} s unread`,
  ];
  return `${at} s  ${kind.padEnd(4)}  ${[labels, ...details.filter(Boolean)].join(', ')}`;
}

function describeSpeed({ speed, first }: FoundLtc): string {
  const ppm = Math.round((speed - 1) * 1e6);
  const size = Math.abs(ppm) < 2000 ? `normal (${ppm < 0 ? '' : '+'}${ppm + 0} ppm)` : `${speed.toFixed(3)}×`;
  return first.reverse ? `${size}, in reverse` : size;
}

export function summaryRows(ltc: FoundLtc, { sampleRate, otherChannels }: LtcScan): string[][] {
  const { first, last, audioDelay } = ltc;
  const others = otherChannels.length > 0 ? ` (LTC is also on ${otherChannels.join(', ')})` : '';
  const span = `${formatTimecode(first.timecode)} to ${formatTimecode(last.timecode)}`;
  const delay = `${Math.abs(audioDelay).toFixed(3)} s ${audioDelay > 0 ? 'after' : 'before'} the picture`;
  return [
    ['Start', `${startLabel(ltc, sampleRate)} (time reference ${ltc.timeReference})`],
    ['Rate', `${ltc.rate.name} fps`],
    ['Channel', `${ltc.channel}${others}`],
    ...(Math.abs(audioDelay) >= 0.0005 ? [['Sound', `starts ${delay}, which is allowed for`]] : []),
    ['Read', `${plural(ltc.frameCount, 'frame')}, ${span}, ${plural(ltc.breakCount, 'break')}`],
    ['Signal', `${ltc.levelDb.toFixed(1)} dBFS, quality ${Math.round(100 * ltc.quality)}%`],
    ['Speed', describeSpeed(ltc)],
    ['User bits', hexadecimal(first.userBits)],
    ...(first.date ? [['Date', isoDate(first.date)]] : []),
  ];
}
