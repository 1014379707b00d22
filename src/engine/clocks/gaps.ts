/** A gap is a stretch of a stream that was lost and filled in. It is measured in the stream's own counts. */
export interface Gap {
  at: number;
  length: number;
}

const MAX_KEPT = 1000;

/** Keeps a stream's recent gaps, and the total length of all that it has had. */
export class Gaps {
  total = 0;
  readonly recent: Gap[] = [];

  add(at: number, length: number): void {
    if (length <= 0) return;
    const last = this.recent.at(-1);
    const overlap = last ? last.at + last.length - at : -1;
    this.total += Math.max(0, length - Math.max(0, overlap));
    // A span that reaches back into the last one is joined with it.
    if (last && overlap >= 0)
      [last.at, last.length] = [
        Math.min(at, last.at),
        Math.max(at + length, at + overlap) - Math.min(at, last.at),
      ];
    else if (this.recent.push({ at, length }) > MAX_KEPT) this.recent.shift();
  }

  /** Returns how many counts were lost before a recent counter. */
  before(counter: number): number {
    let later = 0;
    for (const { at, length } of this.recent) later += Math.max(0, Math.min(length, at + length - counter));
    return this.total - later;
  }
}
