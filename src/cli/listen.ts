import { randomUUID } from 'node:crypto';
import type { Command } from 'commander';
import { systemTime } from '../devices/time.js';
import type { CommandOf, Link } from '../engine/control/commands.js';
import { LISTENING } from '../engine/control/snapshot.js';
import { endlessHeader } from '../formats/wav/endless.js';
import { connect } from '../host/socket-client.js';
import { UsageError } from '../support/errors.js';
import { tell } from './output.js';

const ASK_EVERY_SECONDS = 0.02;
/** sox knows a pipe's format only if its first read gives 256 bytes, so the header comes with some silence. */
const FIRST_SILENCE = new Uint8Array(512);

/** Resolves to whether the reader is still there. */
function written(bytes: Uint8Array): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(bytes, (error) => resolve(!error)));
}

/** More sound is asked for only when the last has been taken, so a slow reader misses some and nothing queues. */
async function stream(engine: Link, command: CommandOf<'listen'>): Promise<void> {
  let isRead = await written(Buffer.concat([endlessHeader(LISTENING), FIRST_SILENCE]));
  while (isRead) {
    await systemTime.sleep(ASK_EVERY_SECONDS);
    const { sound } = await engine.request(command);
    isRead = await written(Buffer.from(sound, 'base64'));
  }
}

export function register(program: Command): void {
  program
    .command('listen')
    .argument('[NAME]', "the engine's name, if several run")
    .option(
      '--track <NAME>',
      'this track alone, by its name or as INPUT:CHANNEL; else what the monitor plays',
    )
    .action(async (name: string | undefined, { track }: { track?: string }) => {
      if (process.stdout.isTTY)
        throw new UsageError(
          'Sound cannot be written to a terminal.',
          'Pipe it to a player: siempre listen | play -',
        );
      const engine = await connect(name);
      const command = { type: 'listen', listener: randomUUID(), track } as const;
      try {
        // A refusal comes before the header, so that no player is started on nothing.
        await engine.request(command);
        const hasEnded = await Promise.race([engine.closed.then(() => true), stream(engine, command)]);
        if (hasEnded) tell('The engine has ended.');
      } finally {
        engine.detach();
      }
    });
}
