import { NO_TIMECODE } from '../../timecode/timecode.js';
import type { ConsoleModel } from '../model.js';
import { DANGER, widthOf, type Line, type Size } from '../text.js';
import { isAlarmed, paintAlarm, paintFooter } from './footer.js';
import { clockWord, lastSeen, NO_ANSWER, stateWord, timecodeStyle } from './header.js';
import { inputMeters, paintLevels } from './levels.js';

/** Returns the timecode, the lock and the state on as few rows as hold them, then whatever else fits. */
function statusRows(model: ConsoleModel, { width, height }: Size): Line[] {
  const { snapshot, silence } = model;
  const essentials: Line[] = [
    [[snapshot.timecode ?? NO_TIMECODE, timecodeStyle(model)]],
    [silence > 0 ? NO_ANSWER : clockWord(snapshot)],
    silence > 0 ? lastSeen(snapshot) : [stateWord(snapshot)],
  ];
  const extras: Line[] = [
    isAlarmed(model) ? [['▲', DANGER]] : [],
    snapshot.take && silence === 0 ? [snapshot.take.name] : [],
  ];
  const rows: Line[] = [];
  for (const part of [...essentials, ...extras.filter((extra) => extra.length > 0)]) {
    const joined = [...(rows.at(-1) ?? []), ' ', ...part];
    if (rows.length > 0 && widthOf(joined) <= width) rows[rows.length - 1] = joined;
    else if (!essentials.includes(part)) continue;
    else if (rows.length < height) rows.push(part);
    else rows[rows.length - 1] = joined;
  }
  return rows;
}

/** Paints the whole console, for a terminal too small for panels. */
export function paintStrip(model: ConsoleModel, size: Size): Line[] {
  const { width, height } = size;
  const status = statusRows(model, size);
  const footer = height > status.length || model.question ? paintFooter(model, { width, height: 1 }) : [];
  const spare = Math.max(0, height - status.length - footer.length);
  const alarm = paintAlarm(model, { width, height: spare });
  const room = spare - alarm.length;
  const meters = model.snapshot.player?.meters ?? inputMeters(model.snapshot);
  const levels = room > 1 && meters.length > 0 ? paintLevels(meters, { width, height: room }) : [];
  const middle = Array.from({ length: room }, (_, row) => levels[row] ?? []);
  return [...status, ...middle, ...alarm, ...footer].slice(-height);
}
