// Reads a stored part back as true times, with readers that share as little as possible with the product's.
import { readFileSync } from 'node:fs';
import { readXdfEvents, XdfSignal } from '../../dist/take/xdf/parts.js';
import { AUDIO_SCALE, PICTURE_MARK } from './devices.js';

function firstChannelOf(path) {
  const bytes = readFileSync(path);
  const channels = bytes.readUInt16LE(bytes.indexOf('fmt ') + 10);
  let at = 12;
  while (bytes.toString('latin1', at, at + 4) !== 'data')
    at += 8 + bytes.readUInt32LE(at + 4) + (bytes.readUInt32LE(at + 4) & 1);
  const length = Math.floor(Math.min(bytes.readUInt32LE(at + 4), bytes.length - at - 8) / 4 / channels);
  const values = new Float64Array(length);
  for (let index = 0; index < length; index++)
    values[index] = bytes.readFloatLE(at + 8 + 4 * channels * index);
  return values;
}

function picturesOf(path) {
  const bytes = readFileSync(path);
  const times = [];
  for (let at = bytes.indexOf(PICTURE_MARK); at >= 0; at = bytes.indexOf(PICTURE_MARK, at + 1))
    times.push(bytes.readDoubleLE(at + PICTURE_MARK.length));
  return times.map((time, index) => (time === times[index - 1] ? NaN : time));
}

function markersOf(path) {
  const rows = readFileSync(path, 'utf8')
    .split('\r\n')
    .map((row) => row.split('\t'));
  const column = rows.find((cells) => cells.includes('A X'))?.indexOf('A X');
  return rows.filter(([first]) => /^\d/.test(first)).map((cells) => Number(cells[column]) / 1000 || NaN);
}

/** Gives the true time of each count of a file, or NaN where it holds a filler. Events leave holes between them. */
export function trueTimesOf(path, kind) {
  if (kind === 'audio') return firstChannelOf(path).map((value) => value * AUDIO_SCALE || NaN);
  if (kind === 'sensor') return firstChannelOf(path);
  if (kind === 'video') return picturesOf(path);
  if (kind === 'motion') return markersOf(path);
  const times = [];
  for (const { counter, label } of readFileSync(path, 'utf8').split('\n').filter(Boolean).map(JSON.parse))
    times[Math.round(counter)] = Number(label);
  return times;
}

/** An XDF file has no fixed place for a sample. Finding one is what is tested, so this uses the product's reader. */
export function eachStampedValue(path, { kind, rate, length }, visit) {
  const part = { path, rate, xdf: { stream: 1 } };
  const all = length === 0 ? [] : kind === 'events' ? readXdfEvents(part) : new XdfSignal(part).samples();
  // A signal that began in mid-take has no margin, and its first sample may lie a count before its file's first.
  let from = kind === 'events' ? -0.5 : -1.5;
  for (const { counter, label, values } of all) {
    if (counter >= from && counter < length) visit(counter, values?.[0] ?? Number(label));
    from = -0.5;
  }
}
