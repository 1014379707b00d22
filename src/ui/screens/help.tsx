import { wrap } from '../../support/numbers.js';
import { Panel } from '../components/panel.js';
import { Cursor } from '../cursor.js';
import { keyLabel } from '../keys.js';
import type { Binding, ConsoleModel, Screen } from '../model.js';
import { ACCENT, column, DIM, PLAIN, SELECTED, type Line } from '../text.js';

const KEYS_WIDTH = 19;

export function keysOf({ keys }: Binding): string {
  return keys.map(keyLabel).join(' ').replace('1 2 3 4 5 6 7', '1-7');
}

/** Lists every action of the screen under it, and says why the unavailable ones are so. */
export function helpOverlay(owner: ConsoleModel): Screen {
  const cursor = new Cursor();
  const actions = owner.bindings;
  const listed = (): readonly Binding[] => cursor.matching(actions, ({ help }) => help);
  /** For an action with several keys, this picks the one that runs it. */
  const turns = new Map<Binding, number>();
  const keyOf = (binding: Binding): string =>
    binding.keys[wrap(turns.get(binding) ?? 0, binding.keys.length)]!;
  const turn = (by: number, binding = cursor.chosen(listed())): unknown =>
    binding && turns.set(binding, (turns.get(binding) ?? 0) + by);
  const close = (model: ConsoleModel): undefined => (model.overlay = undefined);
  const row = (binding: Binding, chosen: boolean, width: number): Line => {
    const reason = owner.whyNot(binding);
    const text = column(binding.help + (reason && chosen ? ` (${reason})` : ''), width - KEYS_WIDTH - 3);
    return [
      chosen ? '► ' : '  ',
      [`${column(keysOf(binding), KEYS_WIDTH)} `, reason ? DIM : ACCENT],
      [text, chosen ? SELECTED : reason ? DIM : PLAIN],
    ];
  };
  const runChosen = (model: ConsoleModel): void => {
    const binding = cursor.chosen(listed());
    close(model);
    if (binding) model.run(binding, keyOf(binding));
  };
  return {
    key: '',
    title: 'Help',
    bindings: [
      {
        keys: ['enter'],
        help: 'Run the action',
        hint: () => {
          const binding = cursor.chosen(listed());
          return binding ? `run ${keyLabel(keyOf(binding))}` : false;
        },
        run: runChosen,
      },
      {
        keys: ['left', 'right'],
        help: 'Choose among its keys',
        hint: () => (cursor.chosen(listed())?.keys.length ?? 0) > 1 && 'other key',
        run: (_, key) => turn(key === 'left' ? -1 : 1),
      },
      ...cursor.bindings,
      { keys: ['esc', '?', 'q'], help: 'Go back', hint: 'back', run: close },
    ],
    layout: () => (
      <Panel
        title={() =>
          `Help: ${owner.screen.title}  ${Math.min(cursor.index + 1, listed().length)}/${listed().length}${cursor.note}`
        }
        paint={({ width, height }) =>
          cursor.visible(listed(), height).map(([binding, chosen]) => row(binding, chosen, width))
        }
      />
    ),
  };
}
