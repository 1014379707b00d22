/** A mark or note keeps the instant at which it was given, however long it then waits for a busy engine. */
import { systemTime } from '../devices/time.js';
import type { Command } from '../engine/control/commands.js';
import type { Call } from '../engine/control/wire.js';

export interface DatedCall extends Call {
  /** It was sent at this time on the monotonic clock, which both ends share. */
  readonly sent?: number;
}

export function dated(call: Call): DatedCall {
  return { ...call, sent: systemTime.now() };
}

/** Adds the time since `given` to the command's `ago`. A command that is not valid is left for the engine to refuse. */
export function afterWaiting(command: Command, given = Infinity): Command {
  const waited = systemTime.now() - given;
  const { type, ago = 0 } = { ...command } as { type?: unknown; ago?: unknown };
  const isTimed = (type === 'mark' || type === 'note') && typeof ago === 'number' && ago >= 0;
  return isTimed && waited > 0 ? ({ ...command, ago: ago + waited } as Command) : command;
}
