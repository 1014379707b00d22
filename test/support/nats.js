// Plain JavaScript, so that the benchmark can import it too.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createConnection, createServer } from 'node:net';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A real nats-server, from a configuration file. It can be killed and started again. */
export function natsServer(config) {
  let [server, log] = [undefined, ''];
  return {
    log: () => log,
    async start() {
      server = spawn('nats-server', ['-c', config], { stdio: ['ignore', 'ignore', 'pipe'] });
      log = '';
      await new Promise((resolve, reject) => {
        server.stderr.on('data', (text) => (log += text).includes('Server is ready') && resolve());
        server.on('error', reject).on('exit', () => reject(new Error(`nats-server ended: ${log}`)));
      });
    },
    async kill() {
      if (server?.kill('SIGKILL')) await once(server, 'exit');
    },
  };
}

/** A cable to a port on loopback. Pulled, it swallows everything and tells neither end, as a real one does. */
export async function cable(toPort) {
  const sockets = new Set();
  const state = { pulled: false, bytesUp: 0, bytesDown: 0 };
  const server = createServer({ noDelay: true }, (near) => {
    const far = createConnection({ port: toPort, host: '127.0.0.1', noDelay: true });
    for (const [from, to, count] of [
      [near, far, 'bytesUp'],
      [far, near, 'bytesDown'],
    ]) {
      sockets.add(from);
      from.on('error', () => undefined).on('close', () => to.destroy());
      from.on('data', (bytes) => {
        state[count] += bytes.length;
        if (!state.pulled) to.write(bytes);
      });
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const drop = () => sockets.forEach((socket) => socket.destroy());
  return {
    state,
    port: server.address().port,
    pull: () => (state.pulled = true),
    plugIn: () => (drop(), (state.pulled = false)),
    close: () => (drop(), server.close()),
  };
}
