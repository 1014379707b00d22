/** Words a report, for the command and the console alike. */
import { signed } from '../../support/quantities.js';
import { plural } from '../../support/text.js';
import type { ClapReport, InputLateness } from './clap.js';

const SIGNS = { sound: 'its sound', flash: 'a flash', markers: 'markers', spike: 'a spike' };

function rowOf(input: InputLateness, reference: string | null): string[] {
  const { name, lateMs, offset, precisionMs, by, offsetInForce, ownTimecode, why } = input;
  if (name === reference) return [name, '', '', '', 'the reference'];
  if (lateMs === null || by === null) return [name, 'unclear', '', '', why ?? ''];
  const was = offsetInForce === null ? '' : ` (was ${offsetInForce})`;
  const advice = ownTimecode
    ? 'none: its own timecode places it'
    : `offset = ${offset!}${offset === offsetInForce ? ', as it is' : was}`;
  return [name, `${signed(lateMs, 1)} ms`, `±${precisionMs!} ms`, SIGNS[by], advice];
}

export function clapTable({ inputs, reference }: ClapReport): string[][] {
  return [
    ['Input', 'Late by', 'Within', 'Found by', 'Set'],
    ...inputs.map((input) => rowOf(input, reference)),
  ];
}

export function clapSummary({ reference, claps }: ClapReport): string {
  if (reference === null) return 'No clap is clear.';
  return `${reference} heard ${plural(claps.length, 'clap')}, at ${claps.join(', ')}.`;
}
