import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished } from 'vitest';
import { startSiempre } from '../support/cli.js';

const words =
  (write) =>
  (...values) => {
    const bytes = Buffer.alloc(4 * values.length);
    values.forEach((value, at) => bytes[write](value, 4 * at));
    return bytes;
  };

/** QTM's packets, put together from the protocol's description and with none of our own writers. */
export const ints = words('writeUInt32LE');
export const floats = words('writeFloatLE');
export const packet = (type, ...parts) =>
  Buffer.concat([ints(8 + Buffer.concat(parts).length, type), ...parts]);
export const textPacket = (type, text) => packet(type, Buffer.from(`${text}\0`));
export const eventPacket = (number) => packet(6, Buffer.of(number));
export const points = (...positions) => packet(1, ints(positions.length, 0), floats(...positions.flat()));
export const smpte = (hours, minutes, seconds, frames, subframe = 0) =>
  packet(17, ints(1, 0, 0, hours | (minutes << 5) | (seconds << 11) | (frames << 17) | (subframe << 22)));
export const framePacket = (number, ...components) =>
  packet(3, ints(Math.max(0, number - 1) * 10_000, 0, number, components.length), ...components);

/** A QTM that sends only what the test gives it. Its `labels`, `newest` version and other settings can be changed. */
export async function scriptedQtm(settings = {}) {
  const qtm = {
    labels: ['A', 'B'],
    timecode: false,
    newest: 28,
    analog: '',
    commands: [],
    socket: undefined,
    ...settings,
    send: (...packets) => qtm.socket.write(Buffer.concat(packets)),
    streams: (count = 1) =>
      expect.poll(() => qtm.commands.filter((text) => text.startsWith('StreamFrames')).length).toBe(count),
    /** Frames in real time at 100 Hz, until `make` gives undefined. */
    async play(make) {
      const began = performance.now();
      for (let index = 0, made; (made = make(index)) !== undefined; index++) {
        const early = began + 10 * index - performance.now();
        if (early > 0) await new Promise((resolve) => setTimeout(resolve, early));
        qtm.send(...made);
      }
    },
  };
  const sections = () => ({
    General: `<General><Frequency>100</Frequency><External_Timestamp><Enabled>${qtm.timecode}</Enabled><Type>SMPTE</Type><Frequency>25</Frequency></External_Timestamp></General>`,
    '3D': `<The_3D>${qtm.labels.map((name) => `<Label><Name>${name}</Name></Label>`).join('')}</The_3D>`,
    Analog: qtm.analog,
  });
  const answer = (command) => {
    const [verb, word] = command.split(' ');
    if (verb === 'QTMVersion') return [textPacket(1, 'QTM Version is 2.3 (build 464)')];
    if (verb === 'Version')
      return [
        word.slice(2) <= qtm.newest
          ? textPacket(1, `Version set to ${word}`)
          : textPacket(0, 'Version NOT supported'),
      ];
    if (verb !== 'GetParameters') return [];
    const xml = sections()[word];
    return [
      xml
        ? textPacket(2, `<QTM_Parameters_Ver_1.25>${xml}</QTM_Parameters_Ver_1.25>`)
        : textPacket(0, 'Parameters not available'),
    ];
  };
  const server = createServer({ noDelay: true }, (socket) => {
    qtm.socket = socket.on('error', () => undefined);
    socket.write(qtm.greeting ?? textPacket(1, 'QTM RT Interface connected'));
    let waiting = Buffer.alloc(0);
    socket.on('data', (chunk) => {
      waiting = Buffer.concat([waiting, chunk]);
      while (waiting.length >= 8 && waiting.length >= waiting.readUInt32LE(0)) {
        qtm.commands.push(waiting.toString('utf8', 8, waiting.readUInt32LE(0) - 1));
        waiting = waiting.subarray(waiting.readUInt32LE(0));
        socket.write(Buffer.concat(answer(qtm.commands.at(-1))));
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    qtm.socket?.destroy();
    server.close();
  });
  return Object.assign(qtm, { url: `qtm://127.0.0.1:${server.address().port}` });
}

export async function simulator(...args) {
  const run = startSiempre(['sim', 'qtm', ...(args.includes('--port') ? [] : ['--port', 0]), ...args]);
  await expect.poll(() => run.output.stderr).toMatch(/Listening/);
  const port = Number(/qtm:\/\/127.0.0.1:(\d+)/.exec(run.output.stderr)[1]);
  return { ...run, port, url: `qtm://127.0.0.1:${port}`, oscUrl: `qtm+osc://127.0.0.1:${port + 2}` };
}
