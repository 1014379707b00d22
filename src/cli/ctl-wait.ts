/** A stop may take many seconds, so the operator is told what it waits for. */
import { systemTime } from '../devices/time.js';
import type { Snapshot } from '../engine/control/snapshot.js';
import type { Pc } from '../rig/roster.js';
import { tell } from './output.js';

const PATIENCE_SECONDS = 1.5;
const USUAL_WORK = 'its last data and its checksums';

export function awaitedBy({ lastTake, inputs }: Snapshot): string[] {
  if (lastTake?.state !== 'closing') return [];
  const troubled = inputs.flatMap(({ name, trouble }) => (trouble ? `${name} (${trouble})` : []));
  // Once it is known which inputs are short, no more data is waited for.
  const what = lastTake.short
    ? 'its checksums'
    : troubled.length > 0
      ? `late data from ${troubled.join(', ')}`
      : USUAL_WORK;
  return [`${lastTake.name} has ended, and waits for ${what}.`];
}

export function awaitedOnRig(pcs: readonly Pc[]): string[] {
  return pcs.flatMap(({ name, reachable, lastTake, alarm }) =>
    reachable && lastTake?.state === 'closing'
      ? `On ${name}, ${lastTake.name} has ended, and waits for ${USUAL_WORK}.${alarm ? ` ${alarm}` : ''}`
      : [],
  );
}

/** Tells once what `look` finds, if the work has not ended by then. */
export async function tellingOfWait<T>(
  work: Promise<T>,
  look: () => string[] | Promise<string[]>,
): Promise<T> {
  const outcome = work.then((value) => ({ value }));
  for (;;) {
    const done = await systemTime.within(PATIENCE_SECONDS, outcome);
    if (done) return done.value;
    // The engine may quit before it answers, and the work's own answer must not wait for this one.
    const lines = await Promise.race([Promise.resolve(look()).catch(() => []), outcome.then(() => [])]);
    for (const line of lines) tell(line);
    if (lines.length > 0) return work;
  }
}
