import { SiempreError } from '../../support/errors.js';
import type { Fields } from '../../take/fields.js';
import type { Manifest } from '../../take/manifest.js';
import type { Moment } from '../clocks/source.js';
import type { RunningTake } from './running-take.js';
import type { TimecodeTrigger } from './timecode-trigger.js';

/** A rig's order brings the fields with it, so that they are the same on every PC. */
export type RigTake = NonNullable<Manifest['rig']> & { readonly fields?: Fields | undefined };

export interface TakeRequest {
  readonly name?: string;
  readonly duration?: number;
  readonly at?: TimecodeTrigger;
  rig?: RigTake;
  /** It was started by LTC, and ends when that has stopped. */
  readonly automatic?: boolean;
}

/** This is all that the recorder knows of a study. Neither call waits or throws. */
export interface TakeStudy {
  upcoming(): { readonly name?: string; readonly fields?: Fields };
  began(take: RunningTake): void;
}

/** Gives what a take is called and what it holds, by its request and else by the study. */
export function identityOf(
  { name, rig }: TakeRequest = {},
  study?: TakeStudy,
): { wanted: string | undefined; fields: Fields | undefined; rig: Manifest['rig'] } {
  if (rig) return { wanted: name, fields: rig.fields, rig: { id: rig.id, name: rig.name, pcs: rig.pcs } };
  const next = study?.upcoming();
  return { wanted: name ?? next?.name, fields: next?.fields, rig };
}

export function checkEnd(end: TimecodeTrigger | undefined, start: Moment | undefined, now: number): void {
  if (!end || !start || (end.guess(now)?.time ?? Infinity) > start.time) return;
  throw new SiempreError(`The take would end at ${end.label}, before it starts.`, 'Give a later end.');
}
