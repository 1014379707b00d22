import type { Manifest } from '../../take/manifest.js';
import type { Problem } from '../journal.js';

/** A fault that comes again within this time is listed once. */
const SAME_FAULT_SECONDS = 2;
const MAX_FAULTS = 1000;
/** However full the list is, each source keeps this many of each kind, so that a noisy one hides no other. */
const ALWAYS_LISTED = 10;
const UNLISTED = { kind: 'unlisted', text: 'Not all of its later faults are listed.' };

/** Lists a take's faults for its take.json, within bounds. */
export class FaultList {
  readonly entries: Manifest['faults'] = [];

  add({ source, kind, text }: Problem, when: { seconds: number; timecode: string | null }): void {
    const { entries } = this;
    const own = entries.filter((fault) => fault.source === source);
    const alike = own.filter((fault) => fault.kind === kind);
    if (when.seconds - (alike.at(-1)?.seconds ?? -Infinity) < SAME_FAULT_SECONDS) return;
    if (entries.length < MAX_FAULTS || alike.length < ALWAYS_LISTED)
      entries.push({ source, kind, text, ...when });
    else if (!own.some((fault) => fault.kind === UNLISTED.kind))
      entries.push({ source, ...UNLISTED, ...when });
  }
}
