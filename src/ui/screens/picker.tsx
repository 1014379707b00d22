import type { FolderEntry, FolderListing } from '../../engine/control/snapshot.js';
import { Panel } from '../components/panel.js';
import { Cursor } from '../cursor.js';
import type { ConsoleModel, Screen } from '../model.js';
import { column, PLAIN, SELECTED } from '../text.js';

const ENDINGS: Record<FolderEntry['kind'], string> = { folder: '/', take: '  (take)', file: '' };
const lastFolders = new WeakMap<ConsoleModel, string>();

/** Shows a folder of the engine's PC, from which to choose what to play. */
export function showPicker(model: ConsoleModel, folder = lastFolders.get(model)): Promise<void> {
  return model.send({ type: 'browse', folder }, (listing) => {
    lastFolders.set(model, listing.folder);
    model.overlay = picker(listing);
    return undefined;
  });
}

function picker({ folder, entries }: FolderListing): Screen {
  const cursor = new Cursor();
  const listed = (): readonly FolderEntry[] => cursor.matching(entries, ({ name }) => name);
  const open = (model: ConsoleModel, entry = cursor.chosen(listed())): Promise<void> | undefined => {
    if (!entry) return undefined;
    if (entry.kind === 'folder') return showPicker(model, entry.path);
    return model.send({ type: 'load', path: entry.path }, () => (model.overlay = undefined));
  };
  return {
    key: '',
    title: folder,
    bindings: [
      { keys: ['enter'], help: 'Open', hint: 'open', run: (model) => open(model) },
      { keys: ['backspace'], help: 'Go up', hint: 'up', run: (model) => open(model, entries[0]) },
      ...cursor.bindings,
      { keys: ['esc'], help: 'Go back', hint: 'back', run: (model) => (model.overlay = undefined) },
    ],
    layout: () => (
      <Panel
        title={() => folder + cursor.note}
        paint={({ width, height }) =>
          cursor
            .visible(listed(), height)
            .map(([{ name, kind }, chosen]) => [
              [column(`${chosen ? '►' : ' '} ${name}${ENDINGS[kind]}`, width), chosen ? SELECTED : PLAIN],
            ])
        }
      />
    ),
  };
}
