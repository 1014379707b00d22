import { refusalOf } from '../../support/refusal.js';

/** A part of the engine speaks up through this. A text says what happened, then what to do. */
export interface Reporter {
  /** A condition is told again and again: with its text while it holds, and without once it is over. */
  watch(kind: string, text: string | false | undefined): void;
  /** Something went wrong once. */
  alarm(kind: string, text: string): void;
  /** This is an alarm during a take, and otherwise only a line in the log. */
  fault(kind: string, text: string): void;
  note(text: string): void;
}

/** A finding is one line of `siempre doctor`. Whatever is not all right comes with its remedy. */
export type Finding = { readonly subject: string; readonly detail: string } & (
  { readonly verdict: 'ok' } | { readonly verdict: 'warn' | 'fail'; readonly remedy: string }
);

export function failure(subject: string, error: unknown): Finding {
  const { problem, remedy } = refusalOf(error);
  return { subject, verdict: 'fail', detail: problem, remedy };
}
