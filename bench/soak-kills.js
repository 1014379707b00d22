// Kills an engine at 100 seeded moments of a take, and checks what is left with sox, ffprobe and siempre.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { connect } from '../dist/host/socket-client.js';
import { recoverTake, verifyTake } from '../dist/index.js';
import { MAIN, report, scratch } from './support.js';

const [KILLS, AT_ONCE] = [100, 4];
const folder = scratch();
process.env.SIEMPRE_SOCKETS = join(folder, 'sockets');
const INPUTS = `
[[audio]]
name = "desk"
device = "sim:+50ppm"
ltc = 5
[[mocap]]
name = "body"
url = "sim"
[[sensor]]
name = "emg"
listen = "sim"
channels = ["left"]
rate = 250
`;
const ask = (program, ...args) => execFileSync(program, args, { encoding: 'utf8' }).trim();

/** Returns the seconds that the shortest file lacks, or throws. */
async function killOnce(name, milliseconds) {
  writeFileSync(join(folder, `${name}.toml`), INPUTS);
  const child = spawn(process.execPath, [MAIN, 'serve', join(folder, `${name}.toml`)], { stdio: 'ignore' });
  let engine;
  while (!(await engine?.request({ type: 'snapshot' }))?.ready)
    engine ??= await setTimeout(100).then(() => connect(name).catch(() => undefined));
  const asked = performance.now();
  const { folder: take } = await engine.request({ type: 'record' });
  await setTimeout(milliseconds);
  child.kill('SIGKILL');
  const seconds = (performance.now() - asked) / 1000;
  await once(child, 'exit');

  const desk = join(take, 'desk.wav');
  const left = Number(ask('sox', '--i', '-D', desk));
  const stamp = Number(
    ask('ffprobe', '-v', 'error', '-show_entries', 'format_tags=time_reference', '-of', 'csv=p=0', desk),
  );
  const { files } = (await recoverTake(take)).take;
  const { damage } = await verifyTake(take);
  if (!(Math.abs(stamp - files[0].startSeconds * files[0].rate) <= 1))
    damage.push(`ffprobe read the stamp ${stamp}`);
  if (damage.length > 0) throw new Error(damage.join(' '));
  rmSync(take, { recursive: true });
  const streams = files.filter(({ kind }) => ['audio', 'motion', 'sensor'].includes(kind));
  return seconds - Math.min(left, ...streams.map(({ length, rate }) => length / rate));
}

const moments = fc.sample(fc.noBias(fc.integer({ min: 0, max: 3000 })), { numRuns: KILLS, seed: 1 });
const lacks = [];
await Promise.all(
  Array.from({ length: AT_ONCE }, async (_, lane) => {
    for (let milliseconds; (milliseconds = moments.pop()) !== undefined;) {
      await killOnce(`lane${lane}`, milliseconds).then(
        (lack) => lacks.push(lack),
        (error) => console.log(`after ${milliseconds} ms: ${error.message}`),
      );
    }
  }),
);
lacks.sort((a, b) => a - b);
report(
  'takes that opened, recovered and verified',
  `${lacks.length} of ${KILLS}`,
  'all',
  lacks.length === KILLS,
);
report(
  'seconds lacking at the end, median and worst',
  `${lacks[lacks.length >> 1].toFixed(2)} and ${lacks.at(-1).toFixed(2)}`,
  'at most 1',
  lacks.at(-1) <= 1,
);
