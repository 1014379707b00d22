import type { LogEntry } from '../../engine/control/snapshot.js';
import { NO_TIMECODE } from '../../timecode/timecode.js';
import { Panel } from '../components/panel.js';
import { Cursor } from '../cursor.js';
import type { Screen } from '../model.js';
import { DIM, PLAIN, WARNING, wrapped, type Line } from '../text.js';

const MAX_ENTRIES = 1000;
const MARGIN = NO_TIMECODE.length + 3;

function linesOf({ timecode, level, source, text }: LogEntry, width: number): Line[] {
  const margin = `${timecode ?? NO_TIMECODE} ${level === 'alarm' ? '▲' : ' '} `;
  return wrapped(`${source}: ${text}`, width - MARGIN).map((line, row) => [
    [row === 0 ? margin : ' '.repeat(MARGIN), DIM],
    [line, level === 'alarm' ? WARNING : PLAIN],
  ]);
}

export function logScreen(): Screen {
  const cursor = new Cursor(true);
  /** The newest entry comes first. */
  let entries: readonly LogEntry[] = [];
  let laidOut = { key: '', lines: [] as Line[] };
  const lines = (width: number): Line[] => {
    const key = `${entries[0]?.id ?? 0} ${width} ${cursor.filter}`;
    if (key !== laidOut.key) {
      const listed = cursor.matching(entries, ({ source, text }) => `${source}: ${text}`);
      laidOut = { key, lines: listed.flatMap((entry) => linesOf(entry, width)) };
    }
    return laidOut.lines;
  };
  return {
    key: '7',
    title: 'Log',
    bindings: cursor.bindings,
    query: () => ({ logAfter: entries[0]?.id ?? 0 }),
    refresh({ snapshot: { log = [] } }) {
      const fresh = log.filter(({ id }) => id > (entries[0]?.id ?? 0));
      if (fresh.length > 0) entries = [...fresh.toReversed(), ...entries].slice(0, MAX_ENTRIES);
    },
    layout: () => (
      <Panel
        title={() => `Log, newest first${cursor.note}`}
        paint={({ width, height }) => cursor.visible(lines(width), height).map(([line]) => line)}
      />
    ),
  };
}
