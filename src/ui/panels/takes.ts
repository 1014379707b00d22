import { bytesText, clockText } from '../../support/quantities.js';
import { plural } from '../../support/text.js';
import { flawsIn, inputShares, verdictOf, type CheckFindings } from '../../take/check.js';
import { fieldsText } from '../../take/fields.js';
import type { TakeSummary } from '../../take/list.js';
import {
  column,
  DANGER,
  DIM,
  GOOD,
  PLAIN,
  SELECTED,
  shortenedName,
  WARNING,
  widthOf,
  wrapped,
  type Line,
  type Style,
} from '../text.js';

const WIDTHS = { start: 12, length: 9, rated: 6, check: 10 };
/** The names leave this many cells to the remarks. */
const REMARK_CELLS = 12;
const MIN_NAME_CELLS = 8;

export function checkWord({ state, check }: TakeSummary): string {
  if (state === 'recording') return '';
  return check?.state === 'damaged' ? 'DAMAGED' : (check?.state ?? 'unchecked');
}

export function remarksOn({ state, faults, shortInputs = [], check }: TakeSummary): string[] {
  const { clipped = [], silent = [] } = check?.findings ?? {};
  return [
    state !== 'complete' && state,
    shortInputs.length > 0 && 'short',
    silent.length > 0 && 'silent',
    clipped.length > 0 && 'clip',
    faults.length > 0 && plural(faults.length, 'fault'),
  ].filter((remark) => typeof remark === 'string');
}

function checkStyle({ check }: TakeSummary): Style {
  if (check?.state === 'damaged' || check?.state === 'changed')
    return check.state === 'damaged' ? DANGER : WARNING;
  return check?.state === 'intact' ? GOOD : DIM;
}

/** Lays out the table for some takes. */
export class TakeTable {
  private readonly nameWidth: number;

  constructor(
    takes: readonly TakeSummary[],
    private readonly width: number,
  ) {
    const room = width - 3 - REMARK_CELLS - Object.values(WIDTHS).reduce((sum, cells) => sum + cells);
    const longest = takes.reduce((most, { name }) => Math.max(most, widthOf([name])), 0);
    this.nameWidth = Math.max(MIN_NAME_CELLS, Math.min(room, longest));
  }

  get heading(): Line {
    const titles = Object.entries(WIDTHS).map(([title, cells]) => column(title, cells));
    return [[`  ${column('take', this.nameWidth)} ${titles.join('')}`, DIM]];
  }

  row(take: TakeSummary, chosen: boolean): Line {
    const { name, startTimecode, duration, rating } = take;
    const facts =
      `${chosen ? '►' : ' '} ${column(shortenedName(name, this.nameWidth), this.nameWidth)} ` +
      column(startTimecode ?? 'unstamped', WIDTHS.start) +
      column(clockText(duration), WIDTHS.length) +
      column(rating ?? '', WIDTHS.rated);
    const remarks = column(remarksOn(take).join(' '), this.width - widthOf([facts]) - WIDTHS.check);
    return [
      [facts, chosen ? SELECTED : PLAIN],
      [column(checkWord(take), WIDTHS.check), chosen ? SELECTED : checkStyle(take)],
      [remarks, chosen ? SELECTED : WARNING],
    ];
  }
}

/** Says what was looked at and found to be right, so that no news is not mistaken for no check. */
function allClear({ tracks, clipped, silent, markers, missingMarkers }: CheckFindings): string[] {
  return [
    tracks > 0 && clipped.length === 0 && 'No clipping.',
    tracks > 0 && silent.length === 0 && 'No silent track.',
    markers > 0 && missingMarkers.length === 0 && 'No marker missing.',
  ].filter((text) => typeof text === 'string');
}

/** Gives all that is known of a take, with what matters most first. */
export function takeDetails(take: TakeSummary, width: number, canCheck: boolean): Line[] {
  const { state, check = { state: 'unchecked', copies: [] }, fields, short = [], faults, notes } = take;
  const findings = take.check?.findings;
  const lines = (texts: readonly string[], style: Style, sign = ''): Line[] =>
    texts.flatMap((text) =>
      wrapped(text, width - sign.length).map((line, row): Line => [
        [(row === 0 ? sign : ' '.repeat(sign.length)) + line, style],
      ]),
    );
  const isDue = canCheck && (check.state === 'unchecked' || check.state === 'changed');
  // A damaged file is not looked into, and a warning may say the same of another.
  const isSpotless = check.state === 'intact' && findings?.warnings.length === 0;
  const verdict = [
    verdictOf(check),
    ...(isDue ? ['Press v to check it.'] : findings && isSpotless ? allClear(findings) : []),
  ];
  const facts = [
    findings ? '' : take.inputs.join(', '),
    ...(state === 'recording' ? [] : [bytesText(take.bytes), plural(take.marks, 'mark')]),
    take.folder,
  ];
  return [
    ...lines(
      [state === 'recording' ? 'It is checked when it has closed.' : verdict.join(' ')],
      checkStyle(take),
    ),
    ...lines(findings?.damage ?? [], DANGER, '▲ '),
    ...lines(findings ? [`Inputs: ${inputShares(findings).join(', ')}`] : [], PLAIN),
    ...lines([...short, ...(findings ? flawsIn(findings) : [])], WARNING, '▲ '),
    ...lines([...(fields ? [fieldsText(fields)] : []), ...notes.map((note) => `Note: ${note}`)], PLAIN),
    ...lines([...faults, ...(findings?.warnings ?? [])], WARNING, '▲ '),
    [[column(facts.filter(Boolean).join('  '), width), DIM]],
  ];
}
