import type { Cursor } from './cursor.js';

export interface SortOrder<Item> {
  readonly name: string;
  readonly compare: (a: Item, b: Item) => number;
}

/** Rows that changed places on every frame could not be read. */
const HOLD_MILLISECONDS = 1000;

/** Sorts rows whose values keep changing, and keeps the cursor on its row as they move. */
export class Ordering<Item extends { readonly id: string }> {
  private chosen = 0;
  private reversed = false;
  private places = new Map<string, number>();
  private sortedAt = -Infinity;
  private shown: readonly Item[] = [];
  private filter = '';

  /** The list starts in the first of `orders`. */
  constructor(
    private readonly orders: readonly SortOrder<Item>[],
    private readonly cursor: Cursor,
  ) {}

  get note(): string {
    if (this.chosen === 0 && !this.reversed) return '';
    return `  by ${this.orders[this.chosen]!.name}${this.reversed ? ', reversed' : ''}`;
  }

  get current(): Item | undefined {
    return this.cursor.chosen(this.shown);
  }

  next(): void {
    this.chosen = (this.chosen + 1) % this.orders.length;
    this.restart();
  }

  reverse(): void {
    this.reversed = !this.reversed;
    this.restart();
  }

  arrange(rows: readonly Item[], textOf: (row: Item) => string): readonly Item[] {
    const { cursor } = this;
    const followed = cursor.index > 0 && cursor.filter === this.filter ? this.current?.id : undefined;
    const now = performance.now();
    if (now - this.sortedAt >= HOLD_MILLISECONDS || rows.length !== this.places.size) {
      const sorted = rows.toSorted(this.orders[this.chosen]!.compare);
      this.places = new Map((this.reversed ? sorted.reverse() : sorted).map(({ id }, place) => [id, place]));
      this.sortedAt = now;
    }
    const placeOf = ({ id }: Item): number => this.places.get(id) ?? rows.length;
    this.shown = cursor.matching(rows, textOf).toSorted((a, b) => placeOf(a) - placeOf(b));
    this.filter = cursor.filter;
    const index = followed === undefined ? -1 : this.shown.findIndex(({ id }) => id === followed);
    if (index >= 0) cursor.index = index;
    return this.shown;
  }

  private restart(): void {
    this.sortedAt = -Infinity;
    this.cursor.index = 0;
  }
}
