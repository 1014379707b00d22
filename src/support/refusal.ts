import { messageOf, SiempreError } from './errors.js';

/** An error takes this form to cross a thread, a socket or the rig. */
export interface Refusal {
  readonly problem: string;
  readonly remedy: string;
}

export function refusalOf(error: unknown): Refusal {
  if (error instanceof SiempreError) return { problem: error.problem, remedy: error.remedy };
  return { problem: messageOf(error), remedy: 'This is a fault in siempre; please report it.' };
}
