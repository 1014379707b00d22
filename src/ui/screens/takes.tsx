import { plural } from '../../support/text.js';
import { checkingText } from '../../take/check.js';
import type { TakeSummary } from '../../take/list.js';
import { Panel, PANEL_FRAME } from '../components/panel.js';
import { Cursor } from '../cursor.js';
import { ON_ONE_PC, type Binding, type ConsoleModel, type Screen } from '../model.js';
import { bodyHeight } from '../panels/header.js';
import { takeDetails, TakeTable } from '../panels/takes.js';
import { BOLD, DIM, type Line, type Size } from '../text.js';
import { ClapCheck } from './clap.js';
import { cannotCorrect, correctFields } from './fields.js';
import { TakeList } from './take-list.js';

const PLAY_KEY = '4';
const MOST_DETAIL_ROWS = 12;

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

/** Shows all lines of a take, where the panel under the list has no room for them. */
function detailsOverlay(name: string, linesAt: (width: number) => Line[]): Screen {
  const cursor = new Cursor(true);
  return {
    key: '',
    title: name,
    bindings: [
      ...cursor.moves,
      { keys: ['esc', 'i', 'q'], help: 'Go back', hint: 'back', run: (model) => (model.overlay = undefined) },
    ],
    layout: () => (
      <Panel
        title={name}
        paint={({ width, height }) => cursor.visible(linesAt(width), height).map(([line]) => line)}
      />
    ),
  };
}

export function takesScreen(): Screen {
  const list = new TakeList();
  const { cursor } = list;
  const clap = new ClapCheck();
  const chosen = (): TakeSummary | undefined => list.chosen;
  const noneChosen = (): string | false => !chosen() && (list.notice ?? 'There is no take.');
  const noTake = (): string | false =>
    noneChosen() || (list.aside && 'It is a false take. Bring it back first, with u.');
  const linesOf = (model: ConsoleModel, take: TakeSummary | undefined, width: number): Line[] =>
    take
      ? [...clap.linesFor(take, width), ...takeDetails(take, width, !list.aside && !model.options.readOnly)]
      : [];

  /** The panel grows to hold a clap's table, and leaves the list a few rows. */
  const detailsHeight = (model: ConsoleModel): number => {
    const wanted = Math.min(clap.linesFor(chosen(), model.size.width).length + 3, bodyHeight(model) - 4);
    return Math.max(
      3,
      wanted,
      Math.min(Math.ceil(bodyHeight(model) / 2), MOST_DETAIL_ROWS + PANEL_FRAME.height),
    );
  };
  const detailsTitle = (model: ConsoleModel): Line => {
    const lines = linesOf(model, chosen(), model.size.width - PANEL_FRAME.width);
    const more = lines.length - (detailsHeight(model) - PANEL_FRAME.height);
    return [
      [chosen()?.name ?? 'Take', BOLD],
      more > 0 ? [`  i shows ${plural(more, 'more line')}`, DIM] : '',
    ];
  };
  const paintList = ({ width, height }: Size): Line[] => {
    const empty = list.aside
      ? 'No false takes. Press f for the others.'
      : 'No takes yet. Press r to record one.';
    if (list.notice !== undefined || list.takes.length === 0) return [[[list.notice ?? empty, DIM]]];
    const table = new TakeTable(list.takes, width);
    return [
      table.heading,
      ...cursor.visible(list.shown, height - 1).map(([take, on]) => table.row(take, on)),
    ];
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
            (text) =>
              text && list.change(model, { type: 'note', take: name, text }, () => `Noted in ${name}.`),
            { history: 'Note' },
          ),
        ),
        asks: true,
        exclusive: true,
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
            list.change(
              model,
              { type: 'setAside', take: name },
              () => `${name} is now among the false takes, under f.`,
            ),
          ),
        ),
      ),
      {
        keys: ['f'],
        help: 'List the false takes, or the others again',
        hint: () => (list.aside ? 'other takes' : list.takes.length === 0 && 'false takes'),
        run(model) {
          list.showAside(!list.aside);
          list.follow(model);
        },
      },
      {
        ...action(['u'], 'Bring a false take back', 'bring back', (model, { name }) =>
          model.keys.holdFor(
            list.change(model, { type: 'restore', take: name }, ({ take }) =>
              take === name
                ? `${name} is back.`
                : `${name} is back as ${take}, since its name has been taken.`,
            ),
          ),
        ),
        unavailable: () => (list.aside ? noneChosen() : 'Press f for the false takes.'),
      },
      {
        ...action(
          ['v', 'V'],
          'Check it again, or all that are unchecked or changed',
          'check',
          (model, { name }, key) =>
            list.change(
              model,
              { type: 'check', ...(key === 'v' ? { take: name } : { all: true }) },
              ({ takes }) => checkingText(takes),
            ),
        ),
        hint: undefined,
      },
      {
        keys: ['i'],
        help: 'Show all that is known of it',
        unavailable: noneChosen,
        run(model) {
          const { name } = chosen()!;
          const take = (): TakeSummary | undefined => list.takes.find((one) => one.name === name);
          model.overlay = detailsOverlay(name, (width) => linesOf(model, take(), width));
        },
      },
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
    enter: () => list.showAside(false),
    refresh: (model) => list.follow(model),
    layout: (model) => (
      <>
        <Panel
          title={() => plural(list.takes.length, list.aside ? 'false take' : 'take') + cursor.note}
          paint={paintList}
        />
        <Panel
          title={() => detailsTitle(model)}
          height={detailsHeight(model)}
          paint={({ width }) => linesOf(model, chosen(), width)}
        />
      </>
    ),
  };
}
