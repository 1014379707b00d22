import type { Answers } from '../../engine/control/commands.js';
import type { PlanRow } from '../../engine/control/study-view.js';
import { requireStudy } from '../../rig/study.js';
import { messageOf } from '../../support/errors.js';
import { Panel } from '../components/panel.js';
import { Cursor } from '../cursor.js';
import type { ConsoleModel, Screen } from '../model.js';
import { studyOf } from '../panels/study.js';
import {
  BOLD,
  column,
  DIM,
  MISSING,
  PLAIN,
  SELECTED,
  WARNING,
  widthOf,
  type Line,
  type Size,
} from '../text.js';
import { setFields } from './fields.js';

type NumberedRow = PlanRow & { readonly number: number };

const RELOAD_MILLISECONDS = 2000;
const NUMBER_WIDTH = 4;
const STATE_WIDTH = 5;
/** A take's name has at least this many cells, and the fields share the rest. */
const TAKE_WIDTH = 16;

async function fetchPlan(model: ConsoleModel): Promise<Answers['plan']> {
  const rig = model.keysGoToRig ? model.options.router?.rig : undefined;
  const command = { type: 'plan' } as const;
  return rig ? rig.call(requireStudy(rig.study).keepers[0], command) : model.api.request(command);
}

/** The widest column is narrowed until all fit. */
function widthsOf(table: readonly (readonly string[])[], room: number): number[] {
  const widths = table[0]!.map((_, at) => Math.max(...table.map((cells) => widthOf([cells[at] ?? '']))));
  while (widths.reduce((sum, width) => sum + width + 2, 0) > room && Math.max(...widths) > 1)
    widths[widths.indexOf(Math.max(...widths))]!--;
  return widths;
}

/** Lists the plan's rows with what is done, and lets the operator choose the next. */
class PlanList {
  readonly cursor = new Cursor();
  private plan: Answers['plan'] | undefined;
  private failure: string | undefined;
  private loaded = { status: '', at: -Infinity };

  get shown(): readonly NumberedRow[] {
    const rows = (this.plan?.rows ?? []).map((row, index) => ({ ...row, number: index + 1 }));
    return this.cursor.matching(rows, (row) => [...Object.values(row.fields), this.stateOf(row)].join(' '));
  }

  get title(): string {
    const status = this.plan?.plan;
    return `Plan${status ? `: ${status.done} of ${status.rows} done` : ''}${this.cursor.note}`;
  }

  async follow(model: ConsoleModel): Promise<void> {
    const [status, at] = [JSON.stringify(studyOf(model) ?? null), performance.now()];
    if (status === this.loaded.status && at - this.loaded.at < RELOAD_MILLISECONDS) return;
    this.loaded = { status, at };
    try {
      const plan = await fetchPlan(model);
      if (!this.plan) this.cursor.index = (plan.plan?.row ?? 1) - 1;
      [this.plan, this.failure] = [plan, undefined];
    } catch (error) {
      [this.plan, this.failure] = [undefined, messageOf(error)];
    }
    model.changed();
  }

  paint({ snapshot }: ConsoleModel, { width, height }: Size): Line[] {
    if (!this.plan) return [[[this.failure ?? 'Reading the plan…', DIM]]];
    const names = Object.keys(this.plan.next);
    const valuesOf = ({ fields }: PlanRow): string[] =>
      Object.values(fields).map((value) => value || MISSING);
    const visible = this.cursor.visible(this.shown, height - 1);
    const room = width - NUMBER_WIDTH - STATE_WIDTH - TAKE_WIDTH - 5;
    const widths = widthsOf([names, ...this.plan.rows.map(valuesOf)], room);
    const text = (lead: string, state: string, values: readonly string[], take: string): string => {
      const cells = values.map((value, at) => column(value, widths[at] ?? 0));
      return column(
        [column(lead, NUMBER_WIDTH + 1), column(state, STATE_WIDTH), ...cells, take].join('  '),
        width,
      );
    };
    return [
      [[text('', '', names, 'take'), DIM]],
      ...visible.map(([row, isChosen]): Line => {
        const state = row.take !== null && row.take === snapshot.take?.name ? 'REC' : this.stateOf(row);
        const lead = `${isChosen ? '►' : ' '}${column(String(row.number), NUMBER_WIDTH, 'right')}`;
        const take = row.take ?? (row.rejected.length > 0 ? `redo ${row.rejected.at(-1)!}` : '');
        const style = { done: DIM, again: WARNING, '': PLAIN }[state] ?? BOLD;
        return [[text(lead, state, valuesOf(row), take), isChosen ? SELECTED : style]];
      }),
    ];
  }

  private stateOf({ number, take, rejected }: NumberedRow): string {
    if (number === this.plan?.plan?.row) return 'NEXT';
    return take !== null ? 'done' : rejected.length > 0 ? 'again' : '';
  }
}

export function planOverlay(owner: ConsoleModel): Screen {
  const list = new PlanList();
  const chosen = (): NumberedRow | undefined => list.cursor.chosen(list.shown);
  owner.keys.holdFor(list.follow(owner));
  return {
    key: '',
    title: 'Plan',
    bindings: [
      {
        keys: ['enter'],
        help: 'Make this row the next take',
        hint: 'make it next',
        changes: true,
        unavailable: () => !chosen() && 'There is no row.',
        run(model) {
          model.overlay = undefined;
          model.keys.holdFor(setFields(model, { fields: chosen()!.fields, take: null }));
        },
      },
      ...list.cursor.bindings,
      { keys: ['esc', 'P', 'q'], help: 'Go back', hint: 'back', run: (model) => (model.overlay = undefined) },
    ],
    refresh: (model) => void list.follow(model),
    layout: (model) => <Panel title={() => list.title} paint={(size) => list.paint(model, size)} />,
  };
}
