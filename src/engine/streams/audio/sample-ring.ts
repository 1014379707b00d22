/** Holds the latest sample frames of a stream, as bytes, addressed by their count from the stream's start. */
export class SampleRing {
  /** The next frame to come gets this counter. */
  end: number;
  private readonly bytes: Uint8Array;

  constructor(
    private readonly capacity: number,
    readonly frameBytes: number,
    private readonly first = 0,
  ) {
    this.end = first;
    this.bytes = new Uint8Array(capacity * frameBytes);
  }

  get oldest(): number {
    return Math.max(this.first, this.end - this.capacity);
  }

  push(frames: Uint8Array): void {
    let done = 0;
    for (const slice of this.slices(this.end, this.end + frames.length / this.frameBytes)) {
      slice.set(frames.subarray(done, (done += slice.length)));
    }
    this.end += frames.length / this.frameBytes;
  }

  /** Yields views of the frames from `from` up to `to`, which are valid until they are overwritten. */
  *slices(from: number, to: number): Generator<Uint8Array> {
    for (let counter = from; counter < to;) {
      const slot = counter % this.capacity;
      const count = Math.min(to - counter, this.capacity - slot);
      yield this.bytes.subarray(slot * this.frameBytes, (slot + count) * this.frameBytes);
      counter += count;
    }
  }
}
