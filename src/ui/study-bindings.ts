/** These are the keys for a study's fields and plan, and for marks with a label or a length. */
import type { Answers, CommandOf } from '../engine/control/commands.js';
import type { OpenSpan, TakeStatus } from '../engine/control/snapshot.js';
import { markAll, openSpans } from '../rig/annotations.js';
import type { Rig } from '../rig/rig.js';
import { fieldsNamed, type Fields } from '../take/fields.js';
import type { Binding, ConsoleModel } from './model.js';
import { studyOf } from './panels/study.js';
import { tell } from './rig-bindings.js';
import { askFields, NO_STUDY, setFields } from './screens/fields.js';
import { planOverlay } from './screens/plan.js';
import { column } from './text.js';

type Mark = Omit<CommandOf<'mark'>, 'type'>;

const LONGEST_HINTED_LABEL = 16;
const LONGEST_LABEL = 200;

const rigOf = (model: ConsoleModel): Rig | undefined =>
  model.keysGoToRig ? model.options.router?.rig : undefined;

/** Gives the take that the keys act on: the rig's where they go to all PCs. */
function runningTake(model: ConsoleModel): Pick<TakeStatus, 'name' | 'fields'> | undefined {
  const rig = rigOf(model);
  if (!rig) return model.snapshot.take ?? undefined;
  const { running } = rig;
  const takes = rig.pcs().flatMap(({ take }) => take ?? []);
  if (!running || running.stopped || takes.length === 0) return undefined;
  return { name: running.name, fields: takes.find(({ fields }) => fields)?.fields };
}

function latestSpan(model: ConsoleModel): OpenSpan | undefined {
  const rig = rigOf(model);
  return (rig ? openSpans(rig) : model.snapshot.take?.spans)?.at(-1);
}

const notRecording = (model: ConsoleModel): string | false =>
  !runningTake(model) && 'Nothing is being recorded.';

function mark(model: ConsoleModel, command: Mark): Promise<void> {
  const rig = rigOf(model);
  const { span } = command;
  if (rig) return tell(model, span ? `${span}s a span` : 'is marked', markAll(rig, command));
  const said = ({ label, timecode, duration }: Answers['mark']): string =>
    `${label}${span ? ` ${span}s` : ''}${timecode ? ` at ${timecode}` : ''}${duration === undefined ? '' : `, after ${duration.toFixed(1)} s`}`;
  return model.send({ type: 'mark', ...command }, said);
}

/** A mark belongs to the take and the instant at which the key was pressed, however long its label takes to type. */
function askLabel(model: ConsoleModel, prompt: string, span?: 'start'): void {
  const [take, pressed] = [runningTake(model)?.name, model.keys.pressedAt];
  const answer = (text: string): void => {
    const label = text === '' ? undefined : text.slice(0, LONGEST_LABEL);
    const marking = mark(model, { label, take, span, ago: (performance.now() - pressed) / 1000 });
    // The key that ends the span has to find it open.
    if (span) model.keys.holdFor(marking);
  };
  model.ask(prompt, answer, { history: 'Mark' });
}

/** The take may have ended while its values were typed. They are still meant for it and for later ones. */
function setFrom(model: ConsoleModel, take: string | undefined, fields: Fields): Promise<unknown> {
  if (take === undefined) return setFields(model, { fields, take: null });
  if (runningTake(model)?.name === take) return setFields(model, { fields });
  const later = setFields(model, { fields, take: null, isOfLatest: true });
  return Promise.all([later, setFields(model, { fields, take })]);
}

function editFields(model: ConsoleModel): void {
  const take = runningTake(model);
  const { next } = studyOf(model)!;
  const shown = take ? fieldsNamed(Object.keys(next), take.fields) : next;
  askFields(model, take ? 'This take' : 'Next take', shown, (fields) =>
    model.keys.holdFor(setFrom(model, take?.name, fields)),
  );
}

export const STUDY_BINDINGS: readonly Binding[] = [
  {
    keys: ['M'],
    help: 'Mark this instant, then type its label',
    changes: true,
    asks: true,
    unavailable: notRecording,
    run: (model) => askLabel(model, 'Mark'),
  },
  {
    keys: ['('],
    help: 'Start a span at this instant, then type its label',
    hint: (model) => !latestSpan(model) && 'span',
    changes: true,
    asks: true,
    unavailable: notRecording,
    run: (model) => askLabel(model, 'Span', 'start'),
  },
  {
    keys: [')'],
    help: 'End the latest open span',
    hint: (model) => `end ${column(latestSpan(model)?.label ?? '', LONGEST_HINTED_LABEL).trimEnd()}`,
    urgent: true,
    changes: true,
    unavailable: (model) =>
      notRecording(model) || (!latestSpan(model) && 'No span is open. Start one with (.'),
    run: (model) => mark(model, { span: 'end', ago: model.keys.waited }),
  },
  {
    keys: ['F'],
    help: "Set the study's fields, for this take and later ones",
    hint: (model) => !runningTake(model) && !model.overlay && 'fields',
    changes: true,
    asks: true,
    unavailable: (model) => !studyOf(model) && NO_STUDY,
    run: editFields,
  },
  {
    keys: ['P'],
    help: 'Show the plan, and choose the next row',
    hint: (model) => !runningTake(model) && 'plan',
    unavailable: (model) => (studyOf(model) ? !studyOf(model)?.plan && 'The study has no plan.' : NO_STUDY),
    run: (model) => (model.overlay = planOverlay(model)),
  },
];
