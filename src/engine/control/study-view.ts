import { fieldsText, type Fields } from '../../take/fields.js';

/** Says what the next take of a study will be. */
export interface StudyStatus {
  readonly next: Fields;
  /** The name is null while none of its fields has a value, and takes are numbered. */
  readonly name: string | null;
  /** This is null without a plan, and while it cannot be read. */
  readonly plan: PlanStatus | null;
}

export interface PlanStatus {
  readonly rows: number;
  readonly done: number;
  /** The next take is for this row, from 1. It is null when all are done, and for values that no row has. */
  readonly row: number | null;
  /** The takes with the next one's values were bad or cut off. */
  readonly isRedo: boolean;
}

export interface PlanRow {
  /** A field that the plan has no column for has the value that was last set. */
  readonly fields: Fields;
  /** This take makes the row done. */
  readonly take: string | null;
  /** A row that is not done lists the takes that were made for it and do not count. */
  readonly rejected: readonly string[];
}

/** `take` was corrected and now has `fields`. Where it is null, `fields` are those of the next take. */
export interface FieldsSet {
  readonly take: string | null;
  readonly fields: Fields;
  readonly isOffPlan?: boolean | undefined;
}

export function setText({ take, fields, isOffPlan }: FieldsSet): string {
  return `${take ?? 'The next take'} has ${fieldsText(fields)}.${isOffPlan ? ' No row of the plan has that.' : ''}`;
}
