/** A rig's study is that of the first PC within reach that has one. Consoles read it from that PC's status. */
import type { StudyStatus } from '../engine/control/study-view.js';
import { SiempreError } from '../support/errors.js';
import { fieldsText } from '../take/fields.js';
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

/** Says why a take that starts now would have no fields, or perhaps wrong ones. */
export function studyWarnings(roster: Roster, now: number): string[] {
  const present = roster.present(now);
  const study = studyOn(roster, now);
  if (!study) {
    const [keeper] = roster.withStudy;
    if (keeper !== undefined) return [`The study is on ${keeper}, so the take would have no fields.`];
    const hadFields = [...present.values()].some(({ lastTake }) => lastTake?.fields);
    return hadFields ? ['The PC with the study has gone, so the take would have no fields.'] : [];
  }
  // A PC that was away has missed takes and values, and may be the one that leads.
  const [leader, ...others] = study.keepers;
  const nextOn = (pc: string): string => fieldsText(present.get(pc)!.study!.next);
  return others
    .filter((pc) => nextOn(pc) !== nextOn(leader))
    .map((pc) => `The take would have ${nextOn(leader)}, but ${pc} expects ${nextOn(pc)}.`);
}

/** Names the PCs that record a study's takes under their names, but cannot store their fields. */
export function withoutFields(roster: Roster, now: number): string[] {
  return [...roster.present(now)].flatMap(([name, { study }]) =>
    study === undefined ? `${name} runs an older siempre, and stores no fields.` : [],
  );
}
