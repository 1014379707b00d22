import type { Pc } from '../../rig/roster.js';
import { clamp } from '../../support/numbers.js';
import { durationText } from '../../support/quantities.js';
import { plural } from '../../support/text.js';
import { NO_TIMECODE } from '../../timecode/timecode.js';
import { Panel } from '../components/panel.js';
import { Cursor } from '../cursor.js';
import { RIG_KEY, type ConsoleModel, type Screen } from '../model.js';
import { lockWord } from '../panels/header.js';
import { cellAt } from '../panels/levels.js';
import {
  BARS,
  BOLD,
  column,
  DANGER,
  DIM,
  GOOD,
  PLAIN,
  SELECTED,
  WARNING,
  widthOf,
  wrapped,
  type Line,
  type Size,
  type TextSpan,
} from '../text.js';

const WIDTHS = { state: 8, lock: 10, timecode: 12, disk: 8, alarms: 4 };
const DETAIL_ROWS = 3;

function stateOf({ state }: Pc): TextSpan {
  const text = column(state === 'recording' ? '● REC' : (state ?? ''), WIDTHS.state);
  return [text, state === 'recording' ? DANGER : state === 'armed' ? WARNING : PLAIN];
}

function levelsOf({ levels, clipped }: Pc, width: number): Line {
  const bars = levels.map((level) => BARS.charAt(cellAt(level, BARS.length - 1)));
  return [
    clipped ? ['CLIP ', DANGER] : '',
    [column(bars.join(''), width - (clipped ? 5 : 0)).trimEnd(), GOOD],
  ];
}

function row(pc: Pc, chosen: boolean, nameWidth: number, width: number): Line {
  const { name, reachable, state, lastSeen, lock, timecode, secondsLeft, alarms, trouble } = pc;
  const title: Line = [[`${chosen ? '►' : ' '} ${column(name, nameWidth)}`, chosen ? SELECTED : BOLD], ' '];
  if (!reachable)
    return [
      ...title,
      [state === null ? '▲ absent' : `▲ last seen ${state} ${durationText(lastSeen ?? 0)} ago`, WARNING],
    ];
  const facts: Line = [
    ...title,
    stateOf(pc),
    lockWord(lock),
    ' '.repeat(WIDTHS.lock - lock.length),
    column(timecode ?? NO_TIMECODE, WIDTHS.timecode),
    column(secondsLeft === null ? '' : durationText(secondsLeft), WIDTHS.disk),
    [column(alarms > 0 || trouble ? `▲${alarms || ''}` : '', WIDTHS.alarms), DANGER],
  ];
  return [...facts, ...levelsOf(pc, width - widthOf(facts))];
}

function details(pc: Pc | undefined, { width }: Size): Line[] {
  if (!pc) return [];
  const take = pc.take ?? pc.lastTake;
  const troubles = [
    pc.trouble && `${pc.name} ${pc.trouble}.`,
    pc.alarm,
    ...(take?.short ?? []).map((text) => `In ${take!.name}, ${text}.`),
  ].filter((text) => typeof text === 'string');
  const summary = take
    ? `${take.name}: ${take.state}, from ${take.startTimecode ?? 'no timecode'}, ${plural(take.faults, 'fault')}`
    : 'No take yet.';
  return [
    ...troubles.flatMap((text) => wrapped(`▲ ${text}`, width)).map((line): Line => [[line, WARNING]]),
    [[summary, DIM]],
  ];
}

export function rigScreen(): Screen {
  const cursor = new Cursor();
  const listed = ({ options }: ConsoleModel): readonly Pc[] =>
    cursor.matching(options.router?.rig.pcs() ?? [], ({ name }) => name);
  const chosen = (model: ConsoleModel): Pc | undefined => cursor.chosen(listed(model));

  const list = (model: ConsoleModel, { width, height }: Size): Line[] => {
    const { router } = model.options;
    const pcs = listed(model);
    if (pcs.length === 0) {
      const why = router
        ? (router.rig.client.nats.failure?.message ?? 'No PC is on the rig.')
        : 'This PC works alone. To join others, see "siempre init --rig".';
      return wrapped(why, width).map((line) => [[line, DIM]]);
    }
    const nameWidth = clamp(Math.max(...pcs.map(({ name }) => widthOf([name]))), 4, Math.floor(width / 5));
    const heading =
      column('', nameWidth + 3) +
      Object.entries(WIDTHS)
        .map(([name, cells]) => column(name === 'alarms' ? '' : name, cells))
        .join('');
    return [
      [[`${heading}levels`, DIM]],
      ...cursor.visible(pcs, height - 1).map(([pc, on]) => row(pc, on, nameWidth, width)),
    ];
  };
  const title = (model: ConsoleModel): string => {
    const rig = model.options.router?.rig;
    if (!rig) return 'Rig';
    const { unconfirmed } = rig.client;
    const pcs = rig.pcs();
    const waiting = unconfirmed.length > 0 ? `, no answer yet from ${unconfirmed.join(', ')}` : '';
    return `${pcs.filter(({ reachable }) => reachable).length} of ${plural(pcs.length, 'PC')} on ${rig.access.server}${waiting}${cursor.note}`;
  };

  return {
    key: RIG_KEY,
    title: 'Rig',
    bindings: [
      {
        keys: ['enter'],
        help: "Open that PC's own screens; 6 comes back",
        hint: 'open',
        unavailable: (model) => !chosen(model)?.reachable && 'There is no PC within reach to open.',
        run: (model) => model.showScreenOf(chosen(model)?.name, '1'),
      },
      ...cursor.bindings,
    ],
    layout: (model) => (
      <>
        <Panel title={() => title(model)} paint={(size) => list(model, size)} />
        {model.options.router && (
          <Panel
            title={() => chosen(model)?.name ?? 'PC'}
            height={DETAIL_ROWS + 2}
            paint={(size) => details(chosen(model), size)}
          />
        )}
      </>
    ),
  };
}
