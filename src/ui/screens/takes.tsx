import type { Command } from '../../engine/control/commands.js';
import type { TakeSummary } from '../../take/list.js';
import { bytesText, clockText } from '../../support/quantities.js';
import { plural } from '../../support/text.js';
import { Panel } from '../components/panel.js';
import { Cursor } from '../cursor.js';
import type { Binding, ConsoleModel, Screen } from '../model.js';
import { bodyHeight } from '../panels/header.js';
import { column, DIM, PLAIN, SELECTED, WARNING, type Line, type Size } from '../text.js';
import { ClapCheck } from './clap.js';

const FACTS_WIDTH = 42;

const nameWidth = (width: number): number => Math.min(40, width - FACTS_WIDTH - 3);

function heading(width: number): Line {
  return [[`  ${column('take', nameWidth(width))} start        length    rated`, DIM]];
}

function row(take: TakeSummary, chosen: boolean, width: number): Line {
  const { name, startTimecode, duration, rating, state, faults, shortInputs = [] } = take;
  const flaw = shortInputs.length > 0 ? 'short' : faults.length > 0 ? plural(faults.length, 'fault') : '';
  const remark = state === 'complete' ? flaw : state;
  const facts = `${column(startTimecode ?? 'unstamped', 12)} ${clockText(duration)}  ${column(rating ?? '', 5)} ${remark}`;
  const text = `${chosen ? '►' : ' '} ${column(name, nameWidth(width))} ${facts}`;
  return [[column(text, width), chosen ? SELECTED : remark ? WARNING : PLAIN]];
}

function details(take: TakeSummary | undefined, { width }: Size): Line[] {
  if (!take) return [];
  const facts = [take.inputs.join(', '), bytesText(take.bytes), plural(take.marks, 'mark'), take.folder].join(
    '  ',
  );
  return [
    [[column(facts, width), DIM]],
    ...[...(take.short ?? []), ...take.faults].map((fault): Line => [[column(`▲ ${fault}`, width), WARNING]]),
    ...take.notes.map((note): Line => [column(`Note: ${note}`, width)]),
  ];
}

export function takesScreen(): Screen {
  const cursor = new Cursor();
  const clap = new ClapCheck();
  /** The newest take comes first. */
  let takes: readonly TakeSummary[] = [];
  let listedFor = '';
  const listed = (): readonly TakeSummary[] =>
    cursor.matching(takes, ({ name, notes, rating }) => [name, rating, ...notes].join(' '));
  const chosen = (): TakeSummary | undefined => cursor.chosen(listed());

  /** The panel grows to hold a clap's table, and leaves the list a few rows. */
  const detailsHeight = (model: ConsoleModel): number => {
    const wanted = Math.min(clap.linesFor(chosen(), model.size.width).length + 3, bodyHeight(model) - 4);
    return Math.max(3, wanted, Math.floor(bodyHeight(model) / 3));
  };

  const reload = (model: ConsoleModel): Promise<void> =>
    model.send({ type: 'takes' }, (all) => {
      // The cursor stays on its take when a new one comes in above it.
      const name = cursor.index > 0 ? chosen()?.name : undefined;
      takes = all.toReversed();
      const index = listed().findIndex((take) => take.name === name);
      if (index >= 0) cursor.index = index;
      return undefined;
    });
  const change = (model: ConsoleModel, command: Command, done?: string): Promise<void> =>
    model.send(command, () => done).then(() => reload(model));
  const action = (
    keys: string[],
    help: string,
    hint: string,
    run: (model: ConsoleModel, take: TakeSummary, key: string) => unknown,
  ): Binding => ({
    keys,
    help,
    hint,
    changes: true,
    unavailable: () => !chosen() && 'There is no take.',
    run: (model, key) => run(model, chosen()!, key),
  });

  return {
    key: '5',
    title: 'Takes',
    bindings: [
      action(['enter'], 'Play the take: its sound, its motion and LTC', 'play', (model, { name }) =>
        model.send({ type: 'load', take: name }, () => {
          model.screen = model.screens.find(({ title }) => title === 'Play') ?? model.screen;
          void model.send({ type: 'transport', playing: true });
          return undefined;
        }),
      ),
      action(
        ['g', 'b'],
        'Rate it good or bad; again to take that back',
        'good/bad',
        (model, { name, rating: old }, key) => {
          const rating = key === 'g' ? 'good' : 'bad';
          return change(model, { type: 'rate', take: name, rating: rating === old ? null : rating });
        },
      ),
      action(['n'], 'Add a note to it', 'note', (model, { name }) =>
        model.ask(`Note on ${name}`, (text) => text && change(model, { type: 'note', take: name, text })),
      ),
      action(['x'], 'Move it aside as a false take, after y', 'false take', (model, { name }) =>
        model.confirm(`Move ${name} aside?`, () =>
          change(model, { type: 'setAside', take: name }, `${name} is now in false-takes.`),
        ),
      ),
      {
        keys: ['C'],
        help: 'Measure its clap: how late each input is, and the offset to set',
        hint: 'clap',
        unavailable: (model) => (chosen() ? clap.whyNot(model) : 'There is no take.'),
        run: (model) => clap.start(model, chosen()!),
      },
      ...cursor.bindings,
    ],
    shape: (model) => String(detailsHeight(model)),
    refresh(model, entered) {
      const { take, lastTake } = model.snapshot;
      const now = [take?.name, lastTake?.name, lastTake?.state].join();
      if (!entered && now === listedFor) return;
      listedFor = now;
      void reload(model);
    },
    layout: (model) => (
      <>
        <Panel
          title={() => `${plural(takes.length, 'take')}${cursor.note}`}
          paint={({ width, height }) =>
            takes.length === 0
              ? [[['No takes yet. Press r to record one.', DIM]]]
              : [
                  heading(width),
                  ...cursor.visible(listed(), height - 1).map(([take, on]) => row(take, on, width)),
                ]
          }
        />
        <Panel
          title={() => chosen()?.name ?? 'Take'}
          height={detailsHeight(model)}
          paint={(size) => [...clap.linesFor(chosen(), size.width), ...details(chosen(), size)]}
        />
      </>
    ),
  };
}
