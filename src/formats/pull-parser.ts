/**
 * A pull parser says where the next bytes belong: it yields an array, and goes on once that is full. A
 * picture then travels from the kernel to its place in one copy.
 */
export type PullParser<Result = never> = Generator<Uint8Array, Result, void>;

/** Runs a pull parser on bytes that come in pieces of any size. */
export class PullParserFeed {
  /** The next bytes go here. It is never empty. */
  room: Uint8Array;

  constructor(private readonly parser: PullParser) {
    this.room = this.nextRoom();
  }

  filled(count: number): void {
    this.room = count < this.room.length ? this.room.subarray(count) : this.nextRoom();
  }

  private nextRoom(): Uint8Array {
    for (;;) {
      const room = this.parser.next().value;
      if (room.length > 0) return room;
    }
  }
}

export function* nextBytes(count: number): PullParser<Uint8Array> {
  const bytes = new Uint8Array(count);
  yield bytes;
  return bytes;
}
