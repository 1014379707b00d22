/** Works out from the takes which rows of a plan are done, and what is recorded next. */
import { fieldsNamed, valueOf, type Fields } from '../../take/fields.js';
import type { Manifest } from '../../take/manifest.js';
import type { PlanRow, PlanStatus } from '../control/study-view.js';
import type { Plan } from './plan.js';

export interface StudyTake {
  readonly name: string;
  readonly created: string;
  readonly rigId: string | undefined;
  readonly fields: Fields | undefined;
  readonly rating: Manifest['rating'];
  /** It is complete, or on its way to that. */
  readonly isWhole: boolean;
}

/** This is what the operator has said, and all that the takes cannot tell. */
export interface Choices {
  /** These hold for the fields that the plan has no column for, and for all while `isHeld`. */
  readonly values: Fields;
  readonly isHeld: boolean;
  /** The plan goes on from the first row with these values, and comes back to the rows before it in the end. */
  readonly from?: Fields | undefined;
  /** The latest take had this identity on a rig. A PC that joins it again knows better than the order that began it. */
  readonly rigId?: string | undefined;
}

export interface Progress {
  readonly next: Fields;
  readonly rows: readonly PlanRow[];
  readonly plan: PlanStatus | null;
}

type KeyOf = (fields: Fields | undefined, names: readonly string[]) => string;

const exactKey: KeyOf = (fields, names) => JSON.stringify(names.map((name) => valueOf(fields, name)));
const unpaddedKey: KeyOf = (fields, names) =>
  JSON.stringify(names.map((name) => valueOf(fields, name).replace(/^0+(?=\d+$)/, '')));

/** A spreadsheet saves 01 as 1, so the two are one value unless the plan has both. */
function keyIn({ columns, rows }: Plan): KeyOf {
  const kinds = (keyOf: KeyOf, name: string): number => new Set(rows.map((row) => keyOf(row, [name]))).size;
  return columns.every((name) => kinds(unpaddedKey, name) === kinds(exactKey, name)) ? unpaddedKey : exactKey;
}

export function firstRowWith(fields: Fields, names: readonly string[], plan: Plan): Fields | undefined {
  const keyOf = keyIn(plan);
  return plan.rows.find((row) => keyOf(row, names) === keyOf(fields, names));
}

export function isPlanned(fields: Fields, plan: Plan): boolean {
  return firstRowWith(fields, plan.columns, plan) !== undefined;
}

/** A take that was cut off counts only once the operator has rated it good. */
function counts({ rating, isWhole }: StudyTake): boolean {
  return rating === 'good' || (rating === null && isWhole);
}

function rowsOf(
  planned: readonly Fields[],
  keyOf: (fields: Fields | undefined) => string,
  takes: readonly StudyTake[],
): PlanRow[] {
  const made = new Map<string, { counted: string[]; rejected: string[] }>();
  // A PC that was restarted in a rig's take has two parts of it.
  const rigTakes = new Set<string>();
  for (const take of takes.filter(({ fields }) => fields)) {
    const key = keyOf(take.fields);
    const alike = made.get(key) ?? { counted: [], rejected: [] };
    made.set(key, alike);
    if (!counts(take)) alike.rejected.push(take.name);
    else if (take.rigId === undefined || !rigTakes.has(take.rigId)) alike.counted.push(take.name);
    if (counts(take) && take.rigId !== undefined) rigTakes.add(take.rigId);
  }
  return planned.map((fields) => {
    const alike = made.get(keyOf(fields));
    const take = alike?.counted.shift() ?? null;
    return { fields, take, rejected: take === null ? (alike?.rejected.splice(0) ?? []) : [] };
  });
}

/** `takes` are in the order in which they were made. */
export function progressOf(
  names: readonly string[],
  plan: Plan | undefined,
  { values, isHeld, from }: Choices,
  takes: readonly StudyTake[],
): Progress {
  if (!plan) return { next: fieldsNamed(names, values), rows: [], plan: null };
  const keyOf = keyIn(plan);
  const rows = rowsOf(
    plan.rows.map((row) => fieldsNamed(names, { ...values, ...row })),
    (fields) => keyOf(fields, names),
    takes,
  );
  const isLike = (wanted: Fields | undefined) => {
    const key = keyOf(wanted, plan.columns);
    return ({ fields }: PlanRow): boolean => keyOf(fields, plan.columns) === key;
  };
  const open = rows.filter(({ take }) => take === null);
  const start = rows.findIndex(isLike(from));
  const row = isHeld
    ? (open.find(isLike(values)) ?? rows.find(isLike(values)))
    : (rows.find(({ take }, index) => take === null && index >= start) ?? open[0]);
  return {
    next: row?.fields ?? fieldsNamed(names, values),
    rows,
    plan: {
      rows: rows.length,
      done: rows.length - open.length,
      row: row ? rows.indexOf(row) + 1 : null,
      isRedo: row !== undefined && row.rejected.length > 0,
    },
  };
}
