import type { Manifest } from '../../take/manifest.js';
import type { Problem } from '../journal.js';

/** A fault that comes again within this time is listed once. */
const SAME_FAULT_SECONDS = 2;
const MAX_FAULTS = 1000;

/** Lists a take's faults for its take.json, within bounds. */
export class FaultList {
  readonly entries: Manifest['faults'] = [];

  add({ source, kind, text }: Problem, when: { seconds: number; timecode: string | null }): void {
    const { entries } = this;
    const last = entries.findLast((fault) => fault.source === source && fault.kind === kind);
    if (entries.length > MAX_FAULTS || when.seconds - (last?.seconds ?? -Infinity) < SAME_FAULT_SECONDS)
      return;
    const more = { source: 'take', kind: 'more', text: 'Later faults are not listed.' };
    entries.push({ ...(entries.length === MAX_FAULTS ? more : { source, kind, text }), ...when });
  }
}
