import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { connect, createServer, type OnReadOpts, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PullParserFeed, type PullParser } from '../../formats/pull-parser.js';
import { fileError } from '../files.js';

/** A socket's path is cut off after about 100 bytes, which would put it outside its private folder and leave it there. */
const LONGEST_PARENT_BYTES = 80;

export interface ChildPipe {
  /** The caller hands this end to the child, and then destroys it. */
  readonly childEnd: Socket;
  readonly ownEnd: Socket;
  /** Resolves when all has been read, with what the parser threw, if it did. */
  readonly closed: Promise<unknown>;
}

/**
 * Opens a pipe to and from a child, whose own end reads into arrays of our choice. Node's usual pipe allocates and
 * copies 64 kB at a time, and only a socket that we connect ourselves can be told where to read to.
 */
export async function openEnds(onread: OnReadOpts): Promise<Omit<ChildPipe, 'closed'>> {
  const server = createServer({ pauseOnConnect: true });
  const parent = Buffer.byteLength(tmpdir()) <= LONGEST_PARENT_BYTES ? tmpdir() : '/tmp';
  let folder: string | undefined;
  try {
    folder = await mkdtemp(join(parent, 'siempre-'));
    const path = join(folder, 'pipe');
    await once(server.listen(path), 'listening');
    const ownEnd = connect({ path, onread }).on('error', () => undefined);
    const [[childEnd]] = (await Promise.all([once(server, 'connection'), once(ownEnd, 'connect')])) as [
      [Socket],
      unknown,
    ];
    return { childEnd, ownEnd };
  } catch (error) {
    throw fileError(error, 'write', parent);
  } finally {
    server.close();
    if (folder) await rm(folder, { recursive: true, force: true });
  }
}

/** Opens a pipe from a child into a parser's own arrays. */
export async function openPipe(parser: PullParser): Promise<ChildPipe> {
  const filler = new PullParserFeed(parser);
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
  const { childEnd, ownEnd } = await openEnds({ buffer: () => filler.room, callback });
  return { childEnd, ownEnd, closed: new Promise((resolve) => ownEnd.on('close', () => resolve(fault))) };
}
