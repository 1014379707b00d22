import type { PictureBudget } from './memory.js';

/** Where pictures are encoded as they come, more spare arrays than this are left over from a backlog. */
const MAX_SPARE_ARRAYS = 8;

export interface HeldPicture {
  /** It stands for the counts from this one up to the next picture's. */
  readonly first: number;
  bytes: Uint8Array;
  isEncoded: boolean;
}

/**
 * Holds the latest pictures, by their count from the stream's start. A picture that never came is the one before
 * it, and takes no memory. Arrays for raw pictures are made as they are needed and used again.
 */
export class PictureRing {
  /** The next picture to come gets this counter. */
  end = 0;
  /** This is the newest picture that was kept, as it came. */
  latest: Uint8Array | undefined;
  /** The last picture found no place. */
  isFull = false;
  private readonly kept: HeldPicture[] = [];
  private readonly free: Uint8Array[] = [];
  private incoming: Uint8Array | undefined;
  private bytes = 0;

  constructor(
    private readonly pictureBytes: number,
    readonly budget: PictureBudget,
  ) {}

  get oldest(): number {
    return this.kept[0]?.first ?? this.end;
  }

  /** Returns the array into which the next picture is to go. */
  room(): Uint8Array {
    if (this.incoming) return this.incoming;
    const spare = this.free.findLastIndex((array) => array !== this.latest);
    return (this.incoming = spare < 0 ? new Uint8Array(this.pictureBytes) : this.free.splice(spare, 1)[0]!);
  }

  /** Keeps the picture in `room`. If those from `needed` on leave no place for it, repeats the last and gives false. */
  push(needed: number): boolean {
    const { kept, pictureBytes } = this;
    const { history, capacity, encoded } = this.budget;
    const isCrowded = (limit = Infinity): boolean => this.bytes + pictureBytes > limit;
    const from = (): number =>
      isCrowded(encoded?.historyBytes) ? needed : Math.min(needed, this.end + 1 - history);
    while (kept[1] && kept[1].first <= from()) this.release(kept.shift()!);
    this.isFull = kept.length >= capacity || isCrowded(encoded?.capacityBytes);
    if (!this.isFull) {
      kept.push({ first: this.end, bytes: (this.latest = this.room()), isEncoded: false });
      this.bytes += pictureBytes;
      this.incoming = undefined;
    }
    this.end++;
    return !this.isFull;
  }

  repeat(count: number): void {
    this.end += count;
  }

  at(counter: number): Uint8Array | undefined {
    return this.kept[this.indexOf(counter)]?.bytes;
  }

  /** Tells whether a picture is to be encoded in the ring, and is still raw. */
  awaitsEncoder(counter: number): boolean {
    return Boolean(this.budget.encoded) && this.kept[this.indexOf(counter)]?.isEncoded === false;
  }

  /** Gives the picture to encode next, other than those that are `underWay`. Those from `needed` on go first. */
  nextRaw(needed: number, underWay: readonly HeldPicture[]): HeldPicture | undefined {
    const waits = (picture: HeldPicture): boolean => !picture.isEncoded && !underWay.includes(picture);
    const start = needed === Infinity ? 0 : this.indexOf(needed);
    return this.kept.find((picture, index) => index >= start && waits(picture)) ?? this.kept.find(waits);
  }

  /** Keeps `encoded` in place of a raw picture, unless that has left the history meanwhile. */
  replace(picture: HeldPicture, encoded: Uint8Array): void {
    if (picture.first < this.oldest) return;
    this.release(picture);
    [picture.bytes, picture.isEncoded] = [encoded, true];
    this.bytes += encoded.length;
  }

  /** Gives the length in pictures that a backlog from this counter on can reach, if no more of it is encoded. */
  backlogLimit(counter: number): number {
    const { capacity, encoded } = this.budget;
    if (!encoded) return capacity;
    const saved = this.kept.reduce(
      (sum, { first, bytes }) => sum + (first >= counter ? this.pictureBytes - bytes.length : 0),
      0,
    );
    return Math.min(capacity, Math.floor((encoded.capacityBytes + saved) / this.pictureBytes));
  }

  private indexOf(counter: number): number {
    return this.kept.findLastIndex(({ first }) => first <= counter);
  }

  private release({ bytes, isEncoded }: HeldPicture): void {
    this.bytes -= bytes.length;
    if (!isEncoded && (!this.budget.encoded || this.free.length < MAX_SPARE_ARRAYS)) this.free.push(bytes);
  }
}
