import { fieldsText } from '../../take/fields.js';
import type { TakeSummary } from '../../take/list.js';
import { bytesText, clockText } from '../../support/quantities.js';
import { plural } from '../../support/text.js';
import { Panel } from '../components/panel.js';
import { ON_ONE_PC, type Binding, type ConsoleModel, type Screen } from '../model.js';
import { bodyHeight } from '../panels/header.js';
import { column, DIM, PLAIN, SELECTED, WARNING, type Line, type Size } from '../text.js';
import { ClapCheck } from './clap.js';
import { cannotCorrect, correctFields } from './fields.js';
import { TakeList } from './take-list.js';

const PLAY_KEY = '4';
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
    ...(take.fields ? [[column(fieldsText(take.fields), width)]] : []),
    [[column(facts, width), DIM]],
    ...[...(take.short ?? []), ...take.faults].map((fault): Line => [[column(`▲ ${fault}`, width), WARNING]]),
    ...take.notes.map((note): Line => [column(`Note: ${note}`, width)]),
  ];
}

function cannotPlay({ isWholeRig, snapshot: { state } }: ConsoleModel): string | false {
  if (isWholeRig) return ON_ONE_PC;
  return (state === 'recording' || state === 'armed') && 'Nothing can be played during a take.';
}

/** The Play screen opens at once, so that the next keys are its own however long the loading takes. */
function play(model: ConsoleModel, { name }: TakeSummary): void {
  void model.showScreenOf(model.options.router?.focus, PLAY_KEY);
  void model.send({ type: 'load', take: name }, () => {
    model.keys.holdFor(model.send({ type: 'transport', playing: true }));
    return undefined;
  });
}

export function takesScreen(): Screen {
  const list = new TakeList();
  const { cursor } = list;
  const clap = new ClapCheck();
  const chosen = (): TakeSummary | undefined => list.chosen;
  const noTake = (): string | false => !chosen() && (list.notice ?? 'There is no take.');

  /** The panel grows to hold a clap's table, and leaves the list a few rows. */
  const detailsHeight = (model: ConsoleModel): number => {
    const wanted = Math.min(clap.linesFor(chosen(), model.size.width).length + 3, bodyHeight(model) - 4);
    return Math.max(3, wanted, Math.floor(bodyHeight(model) / 3));
  };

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
    unavailable: noTake,
    run: (model, key) => run(model, chosen()!, key),
  });

  return {
    key: '5',
    title: 'Takes',
    bindings: [
      {
        ...action(['enter'], 'Play the take: its sound, its motion and LTC', 'play', play),
        unavailable: (model) => noTake() || cannotPlay(model),
      },
      action(
        ['g', 'b'],
        'Rate it good or bad; again to take that back',
        'good/bad',
        (model, { name, rating: old }, key) => {
          const rating = key === 'g' ? 'good' : 'bad';
          return list.rate(model, name, rating === old ? null : rating);
        },
      ),
      {
        ...action(['n'], 'Add a note to it', 'note', (model, { name }) =>
          model.ask(
            `Note on ${name}`,
            (text) => text && list.change(model, { type: 'note', take: name, text }, `Noted in ${name}.`),
            { history: 'Note' },
          ),
        ),
        asks: true,
      },
      {
        ...action(['F'], "Correct its study's fields", 'correct', (model, take) =>
          correctFields(model, take, () => list.forget()),
        ),
        asks: true,
        unavailable: (model) => noTake() || cannotCorrect(model, chosen()!),
      },
      action(['x'], 'Move it aside as a false take, after y', 'false take', (model, { name }) =>
        model.confirm(`Move ${name} aside?`, () =>
          model.keys.holdFor(
            list.change(model, { type: 'setAside', take: name }, `${name} is now in false-takes.`),
          ),
        ),
      ),
      {
        keys: ['C'],
        help: 'Measure its clap: how late each input is, and the offset to set',
        hint: 'clap',
        unavailable: (model) => noTake() || clap.whyNot(model),
        run: (model) => clap.start(model, chosen()!),
      },
      ...cursor.bindings,
    ],
    shape: (model) => String(detailsHeight(model)),
    enter: () => list.forget(),
    refresh: (model) => list.follow(model),
    layout: (model) => (
      <>
        <Panel
          title={() => `${plural(list.takes.length, 'take')}${cursor.note}`}
          paint={({ width, height }) =>
            list.notice !== undefined || list.takes.length === 0
              ? [[[list.notice ?? 'No takes yet. Press r to record one.', DIM]]]
              : [
                  heading(width),
                  ...cursor.visible(list.shown, height - 1).map(([take, on]) => row(take, on, width)),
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
