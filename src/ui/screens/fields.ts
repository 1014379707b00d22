import type { CommandOf } from '../../engine/control/commands.js';
import { setText } from '../../engine/control/study-view.js';
import { setOnAll } from '../../rig/annotations.js';
import { messageOf } from '../../support/errors.js';
import { fieldsNamed, LONGEST_VALUE, valueOf, type Fields } from '../../take/fields.js';
import type { TakeSummary } from '../../take/list.js';
import type { ConsoleModel } from '../model.js';

export const NO_STUDY = 'The session has no [study] section.';

/** Asks for one field after another, and gives those that were changed. Esc drops them all. */
export function askFields(
  model: ConsoleModel,
  whose: string,
  fields: Fields,
  done: (changed: Fields) => unknown,
): void {
  const ask = ([name, ...rest]: string[], changed: Fields, typed?: string): void => {
    if (name === undefined) {
      if (Object.keys(changed).length > 0) done(changed);
      return;
    }
    const old = valueOf(fields, name);
    const label = `${whose}, ${name}${typed === undefined ? '' : ` (${LONGEST_VALUE} characters at most)`}`;
    const answer = (text: string): void =>
      text.length > LONGEST_VALUE
        ? ask([name, ...rest], changed, text)
        : ask(rest, text === old ? changed : { ...changed, [name]: text });
    model.ask(label, answer, { text: typed ?? old, history: `field ${name}` });
  };
  ask(Object.keys(fields), {});
}

export async function setFields(
  model: ConsoleModel,
  command: Omit<CommandOf<'set'>, 'type'>,
  isForRig = model.keysGoToRig,
): Promise<void> {
  if (!isForRig) return model.send({ type: 'set', ...command }, setText);
  try {
    const { pcs, ...set } = await setOnAll(model.options.router!.rig, command);
    const problems = pcs.flatMap(({ problem }) => problem ?? []);
    const done = problems.length < pcs.length ? [setText(set)] : [];
    model.say([...done, ...problems].join(' '), problems.length > 0);
  } catch (error) {
    model.say(messageOf(error), true);
  }
}

/** A rig's take is corrected on every PC, whichever PC's list it was chosen from. */
export function correctFields(model: ConsoleModel, take: TakeSummary, done: () => unknown): void {
  const { router } = model.options;
  const rigName = router ? take.rigName : null;
  const { next = {} } = (rigName === null ? model.snapshot.study : router?.rig.study) ?? {};
  const fields = fieldsNamed(Object.keys(next), take.fields);
  askFields(model, `Correct ${take.name}`, fields, (changed) =>
    setFields(model, { fields: changed, take: rigName ?? take.name }, rigName !== null).then(done),
  );
}

export function cannotCorrect(model: ConsoleModel, { rigName }: TakeSummary): string | false {
  const { router } = model.options;
  return !(router && rigName !== null ? router.rig.study : model.snapshot.study) && NO_STUDY;
}
