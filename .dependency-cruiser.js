// Each list is in the direction of imports: an entry may import those after it, and none before it.
// An entry is a folder or a file. `*` stands for all that is not named, such as the protocols' folders.
const ORDERS = {
  src: [
    ...['index', 'cli', 'ui', 'jobs', 'host', 'rig', 'engine', 'take', 'devices'],
    ...['formats', 'motion', 'timecode', 'support'],
  ],
  'src/cli': [
    'main',
    'run',
    'commands',
    '*',
    'host',
    'command-tree',
    'collect-all',
    'batch-options',
    'motion-options',
    'rig-options',
    'options',
    'signals',
    'table',
    'output',
  ],
  'src/ui': [
    ...['run', 'console', 'bindings', 'study-bindings', 'rig-bindings', 'screens', 'monitor-bindings'],
    ...['components', 'panels', 'draw', 'ordering', 'cursor', 'model', 'silence'],
    ...['key-queue', 'prompts', 'line-editor', 'keys', 'terminal', 'text', 'ink'],
  ],
  'src/jobs': [
    'setup',
    'export',
    'collect',
    'verify',
    'review',
    'clap',
    'whole-take',
    'convert',
    'align',
    'match',
    'analyze',
    'info',
    'output',
    'threads',
    'progress',
  ],
  'src/engine': [
    ...[
      'engine',
      'options',
      'session-devices',
      'player',
      'monitor',
      'study',
      'recorder',
      'streams',
      'inputs',
      'output',
      'stage',
      'clocks',
    ],
    ...['journal', 'reconnector', 'device-facts', 'control', 'session'],
  ],
  'src/engine/streams': ['index', 'stamped', '*', 'audio'],
  'src/take': [
    ...['open-take', 'track-finder', 'take-clocks', 'leader', 'marks', 'rejoin', 'late-starts'],
    ...['loose', 'open-options', 'stretches', 'elapsed', 'smooth', 'file-doubts'],
    ...['list', 'recover', 'finalise-thread', 'finalise', 'streams', 'xdf'],
    ...['recorded-tracks', 'track', 'clock-file', 'clock-file-writer', 'shortfalls', 'coverage', 'times'],
    ...['doubts', 'spans', 'open-spans', 'performances', 'choice', 'fields', 'names', 'manifest'],
  ],
  'src/devices': [
    'protocols',
    '*',
    'nats',
    'input',
    'media',
    'programs',
    'simulation',
    'network',
    'storage',
    'permissions',
    'boot',
    'files',
    'time',
  ],
  'src/formats': [
    'motion-formats',
    '*',
    'xdf',
    'tsv',
    'motion-format',
    'osc',
    'tiers',
    'xml',
    'text',
    'pull-parser',
    'bytes',
  ],
  'src/motion': ['*', 'labelled-set', 'position', 'units', 'quantities', 'derived', 'model'],
  'src/timecode': [
    'blocks',
    'ltc',
    '*',
    'rate-watch',
    'rate-meter',
    'clock-segment',
    'line-fit',
    'timecode',
    'rate',
  ],
};

// Only these reach into a protocol's folder without going through the list in devices/protocols.ts.
const PAST_THE_LIST = [
  // Sound is played through the cards that record it, and an output is no input.
  { from: '^src/engine/output/', to: '^src/devices/audio/(open|sound-card)\\.ts$' },
  // `sim qtm` runs the server's side of that one protocol.
  { from: '^src/cli/sim\\.ts$', to: '^src/devices/qtm/(motion-source|sim/server)\\.ts$' },
];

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

// A folder that is not in the order of the layers would escape every rule above.
const unlisted = pattern('src', ORDERS.src, '*');
const layers = [
  { from: { path: unlisted }, to: {} },
  { from: {}, to: { path: unlisted } },
  { from: { path: unlisted, orphan: true }, to: {} },
].map((rule) => ({ name: 'every-layer-is-listed', severity: 'error', ...rule }));

// Every folder of src/devices that its order does not name is a protocol, so a new one needs no entry here.
const protocol = `^src/devices/(?!(?:${ORDERS['src/devices'].filter((name) => name !== '*').join('|')})/)`;
const inProtocol = `${protocol}[^/]+/`;
const protocols = [
  {
    from: { pathNot: [inProtocol, '^src/devices/protocols\\.ts$', ...PAST_THE_LIST.map(({ from }) => from)] },
    to: { path: inProtocol },
  },
  { from: { path: `${protocol}([^/]+)/` }, to: { path: inProtocol, pathNot: '^src/devices/$1/' } },
  ...PAST_THE_LIST.map(({ from, to }) => ({ from: { path: from }, to: { path: inProtocol, pathNot: to } })),
].map((rule) => ({ name: 'protocols-are-reached-through-their-list', severity: 'error', ...rule }));

export default {
  forbidden: [
    { name: 'no-circles', severity: 'error', from: {}, to: { circular: true } },
    ...directions,
    ...layers,
    ...protocols,
  ],
  // Imports of types count too.
  options: { tsPreCompilationDeps: true, includeOnly: '^src/', tsConfig: { fileName: 'tsconfig.json' } },
};
