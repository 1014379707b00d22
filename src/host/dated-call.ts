/** A mark or note keeps the instant at which it was given, however long it then waits for a busy engine. */
import { hostname } from 'node:os';
import { bootId } from '../devices/boot.js';
import { systemTime } from '../devices/time.js';
import type { Command } from '../engine/control/commands.js';
import type { Call } from '../engine/control/wire.js';

export interface DatedCall extends Call {
  /** It was sent at this time on the monotonic clock of this PC. */
  readonly sent?: { readonly time: number; readonly pc: string } | undefined;
}

const PC = bootId() ?? hostname();

export function sentNow(): DatedCall['sent'] {
  return { time: systemTime.now(), pc: PC };
}

export function dated(call: Call): DatedCall {
  return { ...call, sent: sentNow() };
}

/** Adds the time since it was sent to the command's `ago`. A command that is not valid is left for the engine to refuse. */
export function afterWaiting(command: Command, sent: DatedCall['sent']): Command {
  // A socket may be forwarded from another PC, whose clock says nothing here.
  const waited = sent?.pc === PC ? systemTime.now() - sent.time : 0;
  const { type, ago = 0 } = { ...command } as { type?: unknown; ago?: unknown };
  const isTimed = (type === 'mark' || type === 'note') && typeof ago === 'number' && ago >= 0;
  return isTimed && waited > 0 ? ({ ...command, ago: ago + waited } as Command) : command;
}
