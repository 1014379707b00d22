import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { launch } from './cli.js';

export async function udpSocket() {
  const socket = createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => socket.close());
  return socket;
}

export async function freeUdpPort() {
  const socket = createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}

export async function oscdump() {
  const port = await freeUdpPort();
  const { output } = launch('oscdump', ['-L', port]);
  const send = (to, ...words) => execFileSync('oscsend', ['127.0.0.1', to, ...words].map(String));
  await expect.poll(() => send(port, '/ready') && output.stdout).toMatch('/ready');
  return { port, send, sees: (text) => expect.poll(() => output.stdout).toMatch(text) };
}
