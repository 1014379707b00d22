/** These are the two things that a sender's data port gives: its whole description, and its samples. */
import { connect, type Socket } from 'node:net';
import { FeedDecoder } from '../../formats/lsl/feed.js';
import {
  checkFeedAnswer,
  feedRequest,
  FULL_INFO_REQUEST,
  HEADER_END,
  MAX_HEADER_BYTES,
} from '../../formats/lsl/messages.js';
import type { Samples } from '../../formats/xdf/samples.js';
import { parseStreamInfo, type StreamInfo } from '../../formats/xdf/stream-info.js';
import { parseXml, textAt } from '../../formats/xml.js';
import { codeOf, messageOf, SiempreError } from '../../support/errors.js';
import { RateLimit } from '../network/rate-limit.js';
import type { Time } from '../time.js';
import { floodLimits, MAX_DESCRIPTION_BYTES } from './limits.js';
import type { FoundStream } from './resolver.js';

const ANSWER_SECONDS = 3;
/** The sender keeps this much for us while we cannot take it. */
const BUFFER = { seconds: 120, leastSamples: 12_000 };
/** Samples go by their stamps, so reading them in batches costs no accuracy, and saves most of the work. */
const READ_EVERY_SECONDS = 0.1;
const READ_BYTES = 1 << 20;
/** A read that gives this much may have left more behind. */
const BACKLOG_BYTES = 1 << 15;
const KEEP_ALIVE_MILLISECONDS = 20_000;

function unreachable({ address, dataPort }: FoundStream, cause: string): SiempreError {
  return new SiempreError(
    `Its sender cannot be read on TCP port ${dataPort} of ${address}: ${cause}.`,
    "Check the sender, and that computer's firewall.",
  );
}

/** Rejects where the socket fails or is silent for too long before `work` has resolved. */
function exchange<T>(
  socket: Socket,
  found: FoundStream,
  time: Time,
  work: (resolve: (value: T) => void) => void,
): Promise<T> {
  const answer = new Promise<T>((resolve, reject) => {
    socket.on('error', (error) =>
      reject(error instanceof SiempreError ? error : unreachable(found, codeOf(error) ?? messageOf(error))),
    );
    work(resolve);
    socket.on('close', () => reject(unreachable(found, 'it hung up')));
  });
  return time.within(ANSWER_SECONDS, answer).then((value) => {
    if (value !== undefined) return value;
    socket.destroy();
    throw unreachable(found, 'it does not answer');
  });
}

export async function fetchDescription(found: FoundStream, time: Time): Promise<StreamInfo> {
  const socket = connect(found.dataPort, found.address);
  const pieces: Buffer[] = [];
  const xml = await exchange<string>(socket, found, time, (resolve) => {
    socket.write(FULL_INFO_REQUEST);
    socket.on('data', (piece) => {
      pieces.push(piece);
      if (socket.bytesRead > MAX_DESCRIPTION_BYTES)
        socket.destroy(unreachable(found, `its description is over ${MAX_DESCRIPTION_BYTES / 1e6} MB`));
    });
    socket.on('end', () => resolve(Buffer.concat(pieces).toString()));
  });
  socket.destroy();
  if (textAt(parseXml(xml, 'Its description'), 'uid') !== found.uid)
    throw unreachable(found, 'another stream has taken its place');
  return parseStreamInfo(xml, 'Its description');
}

export interface FeedListener {
  samples(samples: Samples): void;
  failed(cause: string): void;
}

/** Reads a stream's samples. What comes before `start` waits in the network's buffers. */
export class Feed {
  private readonly socket: Socket;
  private readonly decoder: FeedDecoder;
  private readonly limits: Record<'samples' | 'bytes', RateLimit>;
  private head = Buffer.alloc(0);
  private granted: (() => void) | undefined;
  private listener: FeedListener | undefined;
  private failure: string | undefined;
  private cancelRead: (() => void) | undefined;

  static async open(found: FoundStream, info: StreamInfo, time: Time): Promise<Feed> {
    const feed = new Feed(found, info, time);
    await exchange<true>(feed.socket, found, time, (resolve) => (feed.granted = () => resolve(true)));
    return feed;
  }

  private constructor(
    { uid, address, dataPort }: FoundStream,
    info: StreamInfo,
    private readonly time: Time,
  ) {
    const { samples, bytes } = floodLimits(info);
    this.limits = {
      samples: new RateLimit(samples, BUFFER.seconds / 4),
      bytes: new RateLimit(bytes, BUFFER.seconds / 4),
    };
    this.decoder = new FeedDecoder(info);
    const buffer = new Uint8Array(READ_BYTES);
    const onread = { buffer, callback: (count: number) => this.read(buffer.subarray(0, count)) };
    this.socket = connect({ port: dataPort, host: address, onread })
      .setKeepAlive(true, KEEP_ALIVE_MILLISECONDS)
      .on('close', () => this.fail('Its sender has gone. Start it again; it is being looked for.'));
    this.socket.write(feedRequest(uid, Math.max(BUFFER.leastSamples, Math.ceil(BUFFER.seconds * info.rate))));
  }

  start(listener: FeedListener): void {
    this.listener = listener;
    if (this.failure !== undefined) listener.failed(this.failure);
    else if (this.read(this.head)) this.socket.resume();
  }

  close(): void {
    this.listener = undefined;
    this.cancelRead?.();
    this.socket.destroy();
  }

  private fail(cause: string): void {
    this.listener?.failed(cause);
    this.failure ??= cause;
    this.close();
  }

  /** Returns whether to read on at once. */
  private read(bytes: Uint8Array): boolean {
    if (!this.listener) return this.readHead(bytes);
    const { decoder, limits, time } = this;
    const samples = decoder.push(bytes);
    if (samples.stamps.length > 0) this.listener.samples(samples);
    const isFlood =
      !limits.samples.take(samples.stamps.length, time.now()) || !limits.bytes.take(bytes.length, time.now());
    if (decoder.fault) this.fail(decoder.fault.message);
    else if (isFlood) this.fail('Its sender sends far more than its rate allows. Check the sender.');
    else if (bytes.length >= BACKLOG_BYTES) return true;
    else this.cancelRead = time.after(READ_EVERY_SECONDS, () => this.socket.resume());
    return false;
  }

  private readHead(bytes: Uint8Array): boolean {
    this.head = Buffer.concat([this.head, bytes]);
    const end = this.head.indexOf(HEADER_END);
    if (end < 0 && this.head.length <= MAX_HEADER_BYTES) return true;
    try {
      if (end < 0)
        throw new SiempreError('Its sender answered with a header that does not end.', 'Check the sender.');
      checkFeedAnswer(this.head.toString('latin1', 0, end));
      this.head = this.head.subarray(end + HEADER_END.length);
      this.granted?.();
    } catch (error) {
      this.socket.destroy(error as Error);
    }
    return false;
  }
}
