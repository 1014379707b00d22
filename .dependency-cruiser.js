// Each list is in the direction of imports: an entry may import those after it, and none before it.
// An entry is a folder or a file. `*` stands for all that is not named, such as the protocols' folders.
const ORDERS = {
  src: [
    ...['index', 'cli', 'ui', 'jobs', 'host', 'rig', 'engine', 'take', 'devices'],
    ...['formats', 'motion', 'timecode', 'support'],
  ],
  'src/cli': ['main', 'commands', '*', 'host', 'motion-options', 'rig-options', 'options', 'output'],
  'src/ui': [
    ...['run', 'console', 'bindings', 'rig-bindings', 'screens', 'components', 'panels', 'draw'],
    ...['ordering', 'cursor', 'model', 'silence', 'keys', 'terminal', 'text', 'ink'],
  ],
  'src/jobs': ['setup', 'collect', 'verify', 'align', 'analyze', 'convert', 'info', 'output', 'progress'],
  'src/engine': [
    ...['engine', 'player', 'recorder', 'streams', 'inputs', 'output', 'stage', 'clocks'],
    ...['journal', 'reconnector', 'control', 'session'],
  ],
  'src/engine/streams': ['index', '*', 'audio'],
  'src/take': [
    ...['open-take', 'track-finder', 'take-clocks', 'leader', 'marks', 'rejoin', 'loose-track', 'ltc-clock'],
    ...['stretches', 'smooth', 'list', 'recover', 'finalise-thread', 'finalise', 'streams'],
    ...['recorded-tracks', 'track', 'clock-file', 'clock-file-writer', 'times', 'names', 'manifest'],
  ],
  'src/devices': [
    'protocols',
    '*',
    'input',
    'media',
    'programs',
    'simulation',
    'network',
    'storage',
    'files',
    'time',
  ],
  'src/formats': ['*', 'tsv', 'osc', 'xml', 'text', 'pull-parser', 'bytes'],
  'src/motion': ['*', 'labelled-set', 'position', 'units', 'derived', 'model'],
  'src/timecode': ['blocks', 'ltc', '*', 'clock-segment', 'line-fit', 'timecode', 'rate'],
};

const named = (parent, names) => `${parent}/(${names.join('|')})(/|\\.tsx?$)`;

function pattern(parent, order, entry) {
  const others = order.filter((name) => name !== '*');
  return entry === '*' ? `^(?!${named(parent, others)})${parent}/` : `^${named(parent, [entry])}`;
}

const directions = Object.entries(ORDERS).flatMap(([parent, order]) =>
  order.slice(1).map((entry, index) => ({
    name: `imports-point-one-way-in-${parent}`,
    severity: 'error',
    from: { path: pattern(parent, order, entry) },
    to: { path: order.slice(0, index + 1).map((above) => pattern(parent, order, above)) },
  })),
);

export default {
  forbidden: [{ name: 'no-circles', severity: 'error', from: {}, to: { circular: true } }, ...directions],
  // Imports of types count too.
  options: { tsPreCompilationDeps: true, includeOnly: '^src/', tsConfig: { fileName: 'tsconfig.json' } },
};
