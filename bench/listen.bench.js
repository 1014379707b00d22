// Measures how late the monitor and `siempre listen` are heard, by recording both beside their source on a loopback card.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { memorySource } from '../dist/formats/bytes.js';
import { WavReader } from '../dist/formats/wav/reader.js';
import { connect } from '../dist/host/socket-client.js';
import { CARD, loopbackCard } from '../test/standins/loopback-card.js';
import { MAIN, report, scratch } from './support.js';

const [RATE, CHANNELS, SECONDS] = [48_000, 4, 30];
const folder = scratch();
process.env.SIEMPRE_SOCKETS = join(folder, 'sockets');
const card = loopbackCard(folder, CHANNELS);
const env = { ...process.env, ...card.env };

// Channel 1 has a pulse every second. The monitor returns it on 2, and the listener on 3 and 4.
const pulses = new Float32Array(2 * SECONDS * RATE * CHANNELS).map((_, at) =>
  at % CHANNELS === 0 && (at / CHANNELS) % RATE < 48 ? 0.5 : 0,
);
writeFileSync(join(folder, 'pulses.raw'), pulses);
const session = join(folder, 'bench.toml');
writeFileSync(
  session,
  `[[audio]]\nname = "desk"\ndevice = "${CARD}"\ntracks = ["Source", "Monitor", "Listener", "Spare"]
[monitor]\ndevice = "${CARD}"\nchannels = [2]\n`,
);

await card.start();
const children = [spawn(process.execPath, [MAIN, 'serve', session], { env, stdio: 'ignore' })];
try {
  let engine;
  while (!(engine = await connect('bench').catch(() => undefined))) await setTimeout(100);
  await engine.request({ type: 'solo', track: 'Source' });
  card.play(join(folder, 'pulses.raw'));
  const listener = spawn(process.execPath, [MAIN, 'listen'], { env, stdio: ['ignore', 'pipe', 'ignore'] });
  const rear = ['--channels=2', '--channel-map=rear-left,rear-right', '--no-remix', '--latency-msec=50'];
  const player = spawn('pacat', ['--raw', '--format=s16le', `--rate=${RATE}`, ...rear], {
    env,
    stdio: [listener.stdout, 'ignore', 'ignore'],
  });
  children.push(listener, player);
  await setTimeout(5000);
  await engine.request({ type: 'record' });
  await setTimeout(SECONDS * 1000);
  const take = await engine.request({ type: 'stop' });
  engine.detach();

  const reader = new WavReader(memorySource(readFileSync(join(take.folder, 'desk.wav')), 'desk.wav'));
  const samples = new Float32Array(reader.sampleCount * CHANNELS);
  reader.readFloat(0, samples);
  const [sent, ...returned] = [0, 1, 2].map((channel) => {
    const edges = [];
    for (let at = channel + CHANNELS; at < samples.length; at += CHANNELS)
      if (samples[at] > 0.25 && samples[at - CHANNELS] <= 0.25) edges.push(at / CHANNELS / RATE);
    return edges;
  });
  for (const [index, what] of ['[monitor]', 'siempre listen, into pacat'].entries()) {
    const heard = sent.slice(0, -1).flatMap((time) => {
      const late = returned[index].find((edge) => edge > time) - time;
      return late < 1 ? Math.round(1000 * late) : [];
    });
    heard.sort((a, b) => a - b);
    const figure = `${heard[heard.length >> 1]} and ${heard.at(-1)} ms; ${heard.length} of ${sent.length - 1} pulses`;
    report(`${what}: median and greatest delay`, figure, 'under 250', heard.at(-1) < 250);
  }
} finally {
  const running = children.filter(({ exitCode }) => exitCode === null);
  await Promise.all(running.map((child) => (child.kill('SIGKILL'), once(child, 'exit'))));
  await card.stop();
}
