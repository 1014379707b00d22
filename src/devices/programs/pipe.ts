import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { connect, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PullParserFeed, type PullParser } from '../../formats/pull-parser.js';
import { fileError } from '../files.js';

export interface ChildPipe {
  /** The caller hands this end to the child, and then destroys it. */
  readonly childEnd: Socket;
  readonly ownEnd: Socket;
  /** Resolves when all has been read, with what the parser threw, if it did. */
  readonly closed: Promise<unknown>;
}

/**
 * Opens a pipe from a child into a parser's own arrays. Node's usual pipe allocates and copies 64 kB at a time,
 * and only a socket that we connect ourselves can be told where to read to.
 */
export async function openPipe(parser: PullParser): Promise<ChildPipe> {
  const filler = new PullParserFeed(parser);
  const server = createServer({ pauseOnConnect: true });
  let folder: string | undefined;
  try {
    folder = await mkdtemp(join(tmpdir(), 'siempre-'));
    const path = join(folder, 'video');
    await once(server.listen(path), 'listening');
    let fault: unknown;
    const callback = (count: number): boolean => {
      try {
        filler.filled(count);
      } catch (error) {
        fault ??= error;
        ownEnd.destroy();
      }
      return true;
    };
    const ownEnd = connect({ path, onread: { buffer: () => filler.room, callback } });
    const closed = new Promise((resolve) =>
      ownEnd.on('error', () => undefined).on('close', () => resolve(fault)),
    );
    const [[childEnd]] = (await Promise.all([once(server, 'connection'), once(ownEnd, 'connect')])) as [
      [Socket],
      unknown,
    ];
    return { childEnd, ownEnd, closed };
  } catch (error) {
    throw fileError(error, 'write', tmpdir());
  } finally {
    server.close();
    if (folder) await rm(folder, { recursive: true, force: true });
  }
}
