/** A rig's study is that of the first PC within reach that has one. Consoles read it from that PC's status. */
import type { StudyStatus } from '../engine/control/study-view.js';
import { SiempreError } from '../support/errors.js';
import type { Roster } from './roster.js';

export interface RigStudy extends StudyStatus {
  /** These PCs within reach have a study. The first leads, and the others follow so that they can take over. */
  readonly keepers: readonly [string, ...string[]];
}

export function studyOn(roster: Roster, now: number): RigStudy | undefined {
  const present = roster.present(now);
  const [first, ...others] = roster.withStudy.filter((name) => present.has(name));
  return first === undefined ? undefined : { ...present.get(first)!.study!, keepers: [first, ...others] };
}

export function requireStudy(study: RigStudy | undefined): RigStudy {
  if (study) return study;
  throw new SiempreError('No PC within reach has a study.', "Add a [study] section to one PC's session.");
}

/** Says why a take that starts now would have no fields at all. */
export function studyWarnings(roster: Roster, now: number): string[] {
  const [keeper] = roster.withStudy;
  return keeper === undefined || studyOn(roster, now)
    ? []
    : [`The study is on ${keeper}, so the take would have no fields.`];
}

/** Names the PCs that record a study's takes under their names, but cannot store their fields. */
export function withoutFields(roster: Roster, now: number): string[] {
  return [...roster.present(now)].flatMap(([name, { study }]) =>
    study === undefined ? `${name} runs an older siempre, and stores no fields.` : [],
  );
}
