/** Keeps the running sums of a least-squares line about their mean, so that large values lose no precision. */
export class LineFit {
  count = 0;
  x = 0;
  y = 0;
  private xx = 0;
  private xy = 0;

  static of(parts: readonly LineFit[]): LineFit {
    const all = new LineFit();
    for (const part of parts) {
      all.add(part.x, part.y, part.count);
      all.xx += part.xx;
      all.xy += part.xy;
    }
    return all;
  }

  add(x: number, y: number, weight = 1): void {
    if (weight === 0) return;
    const dx = x - this.x;
    const dy = y - this.y;
    const share = weight / (this.count + weight);
    this.xx += dx * dx * this.count * share;
    this.xy += dx * dy * this.count * share;
    this.x += dx * share;
    this.y += dy * share;
    this.count += weight;
  }

  /** Returns the slope, drawn toward `expected` while the points spread less than `stiffness`, in x². */
  slope(expected: number, stiffness: number): number {
    return (this.xy + stiffness * expected) / (this.xx + stiffness);
  }
}
