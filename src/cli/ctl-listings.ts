import type { Answers } from '../engine/control/commands.js';
import type { Snapshot } from '../engine/control/snapshot.js';
import type { StudyStatus } from '../engine/control/study-view.js';
import { bytesText, durationText } from '../support/quantities.js';
import { checkingText } from '../take/check.js';
import { fieldsText } from '../take/fields.js';
import { NO_TIMECODE } from '../timecode/timecode.js';
import { printTakes } from './ctl-takes.js';
import { print } from './output.js';
import { printTable } from './table.js';
import { takeText } from './take-text.js';

function nextText({ next, plan }: StudyStatus): string {
  const place =
    plan && `${plan.row === null ? 'no row' : `row ${plan.row}`}; ${plan.done} of ${plan.rows} done`;
  return fieldsText(next) + (place ? ` (${place})` : '');
}

function printPlan(answer: Answers['plan']): void {
  printTable([
    ['Row', ...Object.keys(answer.next), 'Take'],
    ...answer.rows.map(({ fields, take, rejected }, index) => [
      String(index + 1),
      ...Object.values(fields),
      take ?? (rejected.length > 0 ? `again, after ${rejected.join(', ')}` : '-'),
    ]),
  ]);
  print(`Next: ${nextText(answer)}`);
}

function printStatus({
  name,
  state,
  lock,
  timecode,
  fps,
  source,
  take,
  lastTake,
  armedFor,
  study,
  inputs,
  disks,
  alarms,
}: Snapshot): void {
  const shown = take ?? lastTake;
  printTable([
    [name, state + (armedFor ? ` for ${armedFor}` : '')],
    [
      'timecode',
      `${lock.toUpperCase()} ${timecode ?? NO_TIMECODE}${fps ? ` at ${fps} fps` : ''}, from ${source}`,
    ],
    ...(shown ? [[take ? 'take' : 'last take', takeText(shown)]] : []),
    ...(study ? [['next take', nextText(study)]] : []),
    ...inputs.map((input) => [
      input.name,
      `${input.description}, ${input.format}, ${input.trouble ?? input.lock}, ${input.lost} lost`,
    ]),
    ...disks.map(({ folder, freeBytes, secondsLeft }) => [
      'disk',
      `${folder}: ${freeBytes === null ? 'unknown' : bytesText(freeBytes)}${secondsLeft === null ? '' : `, ${durationText(secondsLeft)} left`}`,
    ]),
    ...alarms.map((alarm) => [alarm.over ? 'alarm, over' : 'ALARM', `${alarm.source}: ${alarm.text}`]),
  ]);
}

export const LISTINGS = {
  snapshot: printStatus,
  plan: printPlan,
  takes: printTakes,
  check: ({ takes }: Answers['check']): void => print(checkingText(takes)),
};
