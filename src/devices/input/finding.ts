import { refusalOf } from '../../support/refusal.js';

/** A finding is one line of `siempre doctor`. Whatever is not all right comes with its remedy. */
export type Finding = { readonly subject: string; readonly detail: string } & (
  { readonly verdict: 'ok' } | { readonly verdict: 'warn' | 'fail'; readonly remedy: string }
);

export function failure(subject: string, error: unknown): Finding {
  const { problem, remedy } = refusalOf(error);
  return { subject, verdict: 'fail', detail: problem, remedy };
}
