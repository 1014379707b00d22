import type { Timecode } from '../../timecode/timecode.js';
import type { ByteSink } from '../bytes.js';
import { nextBytes, type PullParser } from '../pull-parser.js';
import { BOX_HEADER, damagedMovie, headerOf } from './boxes.js';
import { MovieIndex, PLACEHOLDER } from './movie.js';

/** The limit holds a quarter of a second of 8K. */
const LARGEST_BOX = 2 ** 31 - 1;

/** Hands over each whole box of a stream, in the array that `allocate` gave for it. */
export function* readBoxes(
  allocate: (size: number) => Uint8Array,
  take: (box: Uint8Array) => void,
): PullParser {
  for (;;) {
    const header = yield* nextBytes(BOX_HEADER);
    const { size } = headerOf(header);
    if (size < BOX_HEADER || size > LARGEST_BOX) throw damagedMovie(`a box claims ${size} bytes`);
    const whole = allocate(size);
    whole.set(header);
    yield whole.subarray(BOX_HEADER);
    take(whole);
  }
}

/** Writes an encoder's boxes in whole fragments, so that the file is valid whenever the encoder stops. */
export class MovieWriter {
  size = 0;
  private waiting: Uint8Array[] = [];
  private index: MovieIndex | undefined;

  /** The sink may keep the bytes that it is given. */
  constructor(private readonly sink: ByteSink) {}

  get pictures(): number {
    return this.index?.pictures ?? 0;
  }

  write(box: Uint8Array): void {
    this.waiting.push(box);
    if (headerOf(box).type !== 'mdat') return;
    for (const waiting of this.waiting.splice(0)) {
      const { type } = headerOf(waiting);
      if (type === 'moov') {
        this.index = new MovieIndex(waiting, this.size);
        this.append(PLACEHOLDER);
      }
      if (type === 'moof') this.index?.add(waiting, this.size);
      this.append(waiting);
    }
  }

  /** Without `start` the movie has no timecode track. */
  finish(start: Timecode | undefined): void {
    this.index?.finish(this.sink, this.size, start);
  }

  private append(bytes: Uint8Array): void {
    this.sink.write(this.size, bytes);
    this.size += bytes.length;
  }
}
