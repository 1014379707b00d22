import { Panel } from '../components/panel.js';
import { Cursor } from '../cursor.js';
import { keyLabel } from '../keys.js';
import type { ConsoleModel } from '../model.js';
import type { Binding, Screen } from '../screen.js';
import { ACCENT, column, DIM, PLAIN, SELECTED, type Line } from '../text.js';

const KEYS_WIDTH = 19;

export function keysOf({ keys }: Binding): string {
  return keys.map(keyLabel).join(' ').replace('1 2 3 4 5 6 7', '1-7');
}

/** Every action of the screen under it, with why those that are unavailable are so. */
export function helpOverlay(owner: ConsoleModel): Screen {
  const cursor = new Cursor();
  const actions = owner.bindings;
  const listed = (): readonly Binding[] => cursor.matching(actions, ({ help }) => help);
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
    if (binding) model.run(binding);
  };
  return {
    key: '',
    title: 'Help',
    bindings: [
      { keys: ['enter'], help: 'Run the action', hint: 'run', run: runChosen },
      ...cursor.bindings,
      { keys: ['esc', '?', 'q'], help: 'Go back', hint: 'back', run: close },
    ],
    layout: () => (
      <Panel
        title={() => `Help: ${owner.screen.title}  ${cursor.index + 1}/${listed().length}${cursor.note}`}
        paint={({ width, height }) =>
          cursor.visible(listed(), height).map(([binding, chosen]) => row(binding, chosen, width))
        }
      />
    ),
  };
}
