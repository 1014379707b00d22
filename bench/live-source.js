// Serves 200 markers at 500 Hz as QTM, and sends 32 sensor channels at 1 kHz to each port named.
import { systemTime } from '../dist/devices/time.js';
import { createSocket } from 'node:dgram';
import { Pacer } from '../dist/devices/simulation/pacer.js';
import { fileMotion } from '../dist/devices/qtm/motion-source.js';
import { QtmSimulator } from '../dist/devices/qtm/sim/server.js';
import { writeOscMessage } from '../dist/formats/osc/write.js';
import { emptyFrame } from '../dist/motion/model.js';
import { frameRateOf } from '../dist/timecode/rate.js';

const markers = Array.from({ length: 200 }, (_, at) => `M${at}`);
const layout = { rate: 500, units: 'mm', markers, bodies: [], channels: [] };
const pose = emptyFrame(layout);
const reader = {
  layout,
  frameCount: Infinity,
  timecode: { rate: frameRateOf(25), start: 36_000, speed: 1 },
  read(index) {
    for (let at = 0; at < 600; at++) pose.markers[at] = 3.21 * at - 900 + (index % 1000) / 7;
    return { ...pose, number: index + 1, seconds: index / 500 };
  },
};
const simulator = await QtmSimulator.open(fileMotion(reader), {
  host: '127.0.0.1',
  port: 0,
  log: () => undefined,
});
simulator.studio.start('playback');

const socket = createSocket('udp4');
new Pacer(systemTime, 0.001, (index) => {
  const values = [index, ...Array.from({ length: 32 }, (_, channel) => Math.sin(index / 100 + channel))];
  const bytes = writeOscMessage({ address: '/emg', types: `i${'f'.repeat(32)}`, values });
  for (const port of process.argv.slice(2)) socket.send(bytes, Number(port), '127.0.0.1');
});
console.log(simulator.port);
