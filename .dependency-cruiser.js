// Each list is in the direction of imports: an entry may import those after it, and none before it.
// An entry is a folder or a file. `*` stands for all that is not named, such as the protocols' folders.
const ORDERS = {
  src: [
    ...['index', 'cli', 'ui', 'jobs', 'host', 'rig', 'engine', 'take', 'devices'],
    ...['formats', 'motion', 'timecode', 'support'],
  ],
  'src/ui': ['run', '*', 'terminal', 'text'],
  'src/jobs': ['*', 'verify', 'convert'],
  'src/engine': [
    ...['engine', 'player', 'recorder', 'streams', 'inputs', 'output', 'stage', 'clocks'],
    ...['journal', 'reconnector', 'control', 'session', 'platform'],
  ],
  'src/engine/streams': ['index', '*', 'audio'],
  'src/take': ['*', 'manifest'],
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
  'src/formats': ['*', 'text', 'bytes'],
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
