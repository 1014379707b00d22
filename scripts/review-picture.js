// Records the simulated quartet with a camera and sensors, and writes one picture of its review for the README.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { loadSession } from '../dist/engine/session/load.js';
import { openEngine } from '../dist/host/open-engine.js';
import { review } from '../dist/jobs/review/review.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const MORE_INPUTS = `
[[video]]
name = "front"
device = "sim"
mode = "640x360p25"
tracks = ["LTC", "Room"]
ltc = 1

[[sensor]]
name = "emg"
listen = "sim"
channels = ["left", "right"]
rate = 250
`;
const MARKS = [
  [2, 'Exposition'],
  [6, 'Second theme'],
];

const folder = mkdtempSync(join(tmpdir(), 'siempre-'));
const session = join(folder, 'demo.toml');
writeFileSync(session, readFileSync(join(ROOT, 'sessions/demo.toml'), 'utf8') + MORE_INPUTS);
const engine = await openEngine(loadSession(session));
const until = async (condition) => {
  for (;;) {
    const snapshot = await engine.request({ type: 'snapshot' });
    if (condition(snapshot)) return snapshot;
    await setTimeout(50);
  }
};
try {
  await until(({ ready }) => ready);
  await engine.request({ type: 'record', take: 'quartet-001', duration: 12 });
  for (const [seconds, label] of MARKS) {
    await until(({ take }) => take.seconds >= seconds);
    await engine.request({ type: 'mark', label });
  }
  const { lastTake } = await until((snapshot) => snapshot.lastTake?.state === 'complete');
  const { path } = await review(lastTake.folder, { out: join(folder, 'review.mp4') });
  const picture = ['-frames:v', '1', '-vf', 'scale=out_color_matrix=bt601', '-q:v', '4'];
  execFileSync('ffmpeg', [
    '-v',
    'error',
    '-y',
    '-ss',
    '7.5',
    '-i',
    path,
    ...picture,
    join(ROOT, 'docs/review.jpg'),
  ]);
} finally {
  await engine.request({ type: 'quit' });
  rmSync(folder, { recursive: true });
}
