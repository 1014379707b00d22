// Records 32 channels at 48 kHz from a loopback card, with siempre and with ffmpeg at the same time.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { connect } from '../dist/host/socket-client.js';
import { LtcEncoder, parseFrameRate } from '../dist/index.js';
import { CARD, loopbackCard } from '../test/standins/loopback-card.js';
import { MAIN, report, scratch, usageOf } from './support.js';

const [CHANNELS, RATE] = [32, 48_000];
const SHORT = 15;
const LONG = 10 * SHORT;
/** Seconds for the buffers to fill and the compiler to settle. */
const WARM_UP = 10;

const folder = scratch();
process.env.SIEMPRE_SOCKETS = join(folder, 'sockets');
const card = loopbackCard(folder, CHANNELS);
const env = { ...process.env, ...card.env };

/** Noise on 31 channels and LTC on the last, for as long as the card takes it. */
async function feed(stream) {
  const encoder = new LtcEncoder({ sampleRate: RATE, rate: parseFrameRate(25), start: 36_000 });
  const [ltc, block] = [
    new Float32Array(RATE),
    Float32Array.from({ length: RATE * CHANNELS }, () => Math.random() / 4 - 0.125),
  ];
  while (stream.writable) {
    encoder.render(ltc);
    ltc.forEach((value, sample) => (block[sample * CHANNELS + CHANNELS - 1] = value));
    await new Promise((resolve) => stream.write(new Uint8Array(block.buffer), resolve));
  }
}

await card.start();
void feed(card.play().stdin.on('error', () => undefined));
const session = join(folder, 'bench.toml');
writeFileSync(session, `[[audio]]\nname = "desk"\ndevice = "${CARD}"\nltc = ${CHANNELS}\n`);
const ours = spawn(process.execPath, [MAIN, 'record', session, '--json', '--wait', '30'], {
  env,
  stdio: ['ignore', 'pipe', 'inherit'],
});
const input = ['-f', 'alsa', '-channels', CHANNELS, '-sample_rate', RATE, '-c:a', 'pcm_s32le', '-i', CARD];
const peer = spawn(
  'ffmpeg',
  ['-v', 'error', ...input, '-c:a', 'pcm_s24le', '-rf64', 'auto', join(folder, 'peer.wav')].map(String),
  { env, stdio: 'ignore' },
);
try {
  let printed = '';
  ours.stdout.on('data', (text) => (printed += text));
  await setTimeout(WARM_UP * 1000);
  const engine = await connect('bench');
  if (!(await engine.request({ type: 'snapshot' })).take) throw new Error('The take did not start');
  engine.detach();

  const before = [ours, peer].map(({ pid }) => usageOf(pid));
  const megabytes = [];
  for (let second = 0; second < LONG; second++) {
    await setTimeout(1000);
    megabytes.push(usageOf(ours.pid).megabytes);
  }
  const [share, peerShare] = [ours, peer].map(
    ({ pid }, index) => (usageOf(pid).cpu - before[index].cpu) / LONG,
  );
  ours.kill('SIGINT');
  await once(ours, 'close');

  const { files, faults } = JSON.parse(readFileSync(join(JSON.parse(printed).take, 'take.json'), 'utf8'));
  const [early, late] = [megabytes.slice(0, SHORT), megabytes.slice(-SHORT)].map((part) => Math.max(...part));
  const percent = (value) => `${(100 * value).toFixed(1)}% of a core`;
  report('siempre, with its driver process, meters and LTC', percent(share));
  report('ffmpeg', percent(peerShare));
  report('ratio', (share / peerShare).toFixed(2), 'at most 1', share <= peerShare);
  report(
    'samples lost, faults',
    `${files[0].lost}, ${faults.length}`,
    'none',
    files[0].lost + faults.length === 0,
  );
  report(
    `memory after ${SHORT} s and ${LONG} s`,
    `${early.toFixed(0)} and ${late.toFixed(0)} MB`,
    'flat, and under 160',
    late < 1.1 * early && late < 160,
  );
} finally {
  for (const child of [ours, peer]) child.kill('SIGKILL');
  await card.stop();
}
