// A private PulseAudio server with one loopback card, which PortAudio lists as "loopcard".
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

export const CARD = 'loopcard';

const ALSA_CONFIG = `pcm.${CARD} {
  type asym
  playback.pcm { type pulse; device ${CARD} }
  capture.pcm { type pulse; device ${CARD}.monitor }
}
`;

/** In ALSA's order, so that PulseAudio has nothing to remix. */
function channelMap(channels) {
  const named = 'front-left front-right rear-left rear-right front-center lfe side-left side-right'.split(
    ' ',
  );
  return Array.from({ length: channels }, (_, index) => named[index] ?? `aux${index - named.length}`).join(
    ',',
  );
}

/** `env` makes a program see the card. `stop` kills the server, and `start` brings it back. */
export function loopbackCard(folder, channels = 2) {
  const socket = join(folder, 'server');
  const env = {
    HOME: folder,
    XDG_RUNTIME_DIR: folder,
    PULSE_SERVER: `unix:${socket}`,
    JACK_NO_START_SERVER: '1',
  };
  const options = { env: { ...process.env, ...env }, stdio: ['pipe', 'ignore', 'ignore'] };
  const layout = [`--channels=${channels}`, `--channel-map=${channelMap(channels)}`];
  const running = [];
  const run = (program, args) => running[running.push(spawn(program, args, options)) - 1];
  writeFileSync(join(folder, '.asoundrc'), ALSA_CONFIG);

  return {
    env,
    async start() {
      rmSync(socket, { force: true });
      const server = run('pulseaudio', [
        ...['-n', '--daemonize=no', '--exit-idle-time=-1', '--use-pid-file=no', '--disable-shm=yes'],
        `--load=module-null-sink sink_name=${CARD} rate=48000 format=float32le norewinds=1 channels=${channels} channel_map=${channelMap(channels)}`,
        `--load=module-native-protocol-unix socket=${socket} auth-anonymous=1`,
      ]);
      while (!existsSync(socket)) {
        if (server.exitCode !== null) throw new Error('PulseAudio did not start');
        await setTimeout(20);
      }
    },
    /** Plays raw interleaved float32 into the card: from a file, or else from the returned process's input. */
    play: (...file) =>
      run('pacat', [
        '--raw',
        '--format=float32le',
        '--rate=48000',
        ...layout,
        '--latency-msec=2000',
        `--device=${CARD}`,
        ...file,
      ]),
    async stop() {
      const alive = running.splice(0).filter((child) => child.exitCode === null && child.signalCode === null);
      await Promise.all(alive.map((child) => (child.kill('SIGKILL'), once(child, 'exit'))));
    },
  };
}
