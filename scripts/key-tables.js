import { GLOBAL_BINDINGS } from '../dist/ui/bindings.js';
import { createScreens } from '../dist/ui/console.js';
import { Cursor } from '../dist/ui/cursor.js';
import { RIG_BINDINGS } from '../dist/ui/rig-bindings.js';
import { keysOf } from '../dist/ui/screens/help.js';

/** Returns the console's own bindings, as Markdown. */
export function keyTables() {
  const lists = new Cursor().bindings;
  const isOwn = ({ help }) => !lists.some((binding) => binding.help === help);
  const groups = [
    ['Every screen', GLOBAL_BINDINGS],
    ['Lists', lists],
    ...createScreens().map(({ title, bindings }) => [
      title,
      [...bindings.filter(isOwn), ...(title === 'Rig' ? RIG_BINDINGS : [])],
    ]),
  ];
  const row = (binding) => `| \`${keysOf(binding).replaceAll(' ', '` `')}\` | ${binding.help} |`;
  return groups
    .filter(([, bindings]) => bindings.length > 0)
    .map(([title, bindings]) =>
      [`### ${title}`, '', '| Keys | Action |', '| - | - |', ...bindings.map(row)].join('\n'),
    )
    .join('\n\n');
}
