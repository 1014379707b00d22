/**
 * Holds the latest pictures, by their count from the stream's start. A picture that never came is the one before
 * it, and takes no memory. Arrays are made as they are needed and used again.
 */
export class PictureRing {
  /** The next picture to come gets this counter. */
  end = 0;
  private readonly kept: { readonly first: number; readonly bytes: Uint8Array }[] = [];
  private readonly free: Uint8Array[] = [];
  private incoming: Uint8Array | undefined;

  /** `history` pictures are kept in any case, and up to `capacity` for whoever still needs them. */
  constructor(
    private readonly pictureBytes: number,
    private readonly history: number,
    readonly capacity: number,
  ) {}

  get oldest(): number {
    return this.kept[0]?.first ?? this.end;
  }

  /** Returns the array into which the next picture is to go. */
  room(): Uint8Array {
    return (this.incoming ??= this.free.pop() ?? new Uint8Array(this.pictureBytes));
  }

  /** Keeps the picture in `room`. If those from `needed` on leave no place for it, repeats the last and gives false. */
  push(needed: number): boolean {
    const { kept } = this;
    const from = Math.min(needed, this.end + 1 - this.history);
    while ((kept[1]?.first ?? Infinity) <= from) this.free.push(kept.shift()!.bytes);
    const fits = kept.length < this.capacity;
    if (fits) {
      kept.push({ first: this.end, bytes: this.room() });
      this.incoming = undefined;
    }
    this.end++;
    return fits;
  }

  repeat(count: number): void {
    this.end += count;
  }

  at(counter: number): Uint8Array | undefined {
    return this.kept.findLast(({ first }) => first <= counter)?.bytes;
  }
}
