// Records eight hours through midnight and past 4 GiB, with the real engine on a clock that runs as fast as it can.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { Engine } from '../dist/engine/engine.js';
import { defineSession, readManifest, verifyTake } from '../dist/index.js';
import { simulatedPlatform } from '../test/standins/platform.js';
import { report, scratch } from './support.js';

const HOURS = Number(process.argv[2] ?? 8);
const [RATE, DRIFT_PPM] = [48_000, 80];

const platform = simulatedPlatform();
const { time } = platform;

const session = defineSession(
  {
    name: 'night',
    timecode: { fps: '29.97df', start: '19:59:55;00', output: { device: 'sim', rate: 8000 } },
    audio: [
      { name: 'desk', device: `sim:+${DRIFT_PPM}ppm`, format: 'pcm16', tracks: ['Violin', 'LTC'], ltc: 2 },
    ],
  },
  scratch(),
);
const engine = await Engine.start(session, {}, platform);
const snapshot = () => engine.request({ type: 'snapshot' });
await time.pass(5.5);
const until = `${String((20 + HOURS) % 24).padStart(2, '0')}:00:00;00`;
const { folder } = await time.until(engine.request({ type: 'record', at: '20:00:00;00', until }));
const desk = join(folder, 'desk.wav');

const megabytes = [];
for (let second = 0; (await snapshot()).take; second++) {
  if (second % 1800 === 900) megabytes.push((globalThis.gc(), process.memoryUsage().rss / 1e6));
  await time.pass(1);
}
await time.until(engine.request({ type: 'quit' }));

const { startTimecode, endTimecode, files, faults } = readManifest(folder);
const { damage } = await verifyTake(folder);
const probed = Number(
  execFileSync('ffprobe', ['-v', 'error', '-show_entries', 'stream=duration_ts', '-of', 'csv=p=0', desk]),
);
const expected = ((HOURS * 107_892 * 1001) / 30_000) * RATE * (1 + DRIFT_PPM / 1e6);
report(
  'take',
  `${startTimecode} to ${endTimecode}, ${(files[0].bytes / 2 ** 30).toFixed(2)} GiB`,
  `to ${until}`,
  endTimecode === until,
);
report(
  "ffprobe's length less the true one",
  `${(probed - expected).toFixed(1)} samples`,
  'within 1',
  Math.abs(probed - expected) <= 1,
);
report('drift measured', `${((files[0].measuredRate / RATE - 1) * 1e6).toFixed(3)} ppm of ${DRIFT_PPM}`);
report(
  'faults and damage',
  `${faults.length} and ${damage.length} ${[...new Set(faults.map(({ kind }) => kind)), ...damage].join(' ')}`,
  'none',
  faults.length + damage.length === 0,
);
report(
  'memory, first and last hour',
  `${megabytes[0].toFixed(0)} and ${megabytes.at(-1).toFixed(0)} MB`,
  'flat',
  megabytes.at(-1) < 1.2 * megabytes[0],
);
