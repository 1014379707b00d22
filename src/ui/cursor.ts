import { clamp } from '../support/numbers.js';
import { matchesFilter } from '../support/text.js';
import type { Binding, ConsoleModel } from './model.js';

/** Keeps the chosen row of a list that scrolls and can be filtered. */
export class Cursor {
  index = 0;
  filter = '';
  private top = 0;
  private page = 10;

  /**
   * In a list that `scrolls`, no row is chosen, and the keys move the whole. With `rows`, keys that are typed ahead stop
   * at the last row, as they do when each is drawn.
   */
  constructor(
    private readonly scrolls = false,
    private readonly rows = () => Infinity,
  ) {}

  matching<Item>(items: readonly Item[], textOf: (item: Item) => string): readonly Item[] {
    return this.filter === '' ? items : items.filter((item) => matchesFilter(textOf(item), this.filter));
  }

  chosen<Item>(items: readonly Item[]): Item | undefined {
    return items[clamp(this.index, 0, items.length - 1)];
  }

  /** Returns the rows that show in `height` lines, each with whether it is the chosen one. */
  visible<Item>(items: readonly Item[], height: number): [Item, boolean][] {
    const lastTop = Math.max(0, items.length - height);
    this.page = Math.max(1, height);
    this.index = clamp(this.index, 0, this.scrolls ? lastTop : Math.max(0, items.length - 1));
    this.top = this.scrolls
      ? this.index
      : clamp(clamp(this.top, this.index - height + 1, this.index), 0, lastTop);
    return items
      .slice(this.top, this.top + Math.max(0, height))
      .map((item, row) => [item, !this.scrolls && this.top + row === this.index]);
  }

  get note(): string {
    return this.filter === '' ? '' : `  /${this.filter}`;
  }

  get moves(): Binding[] {
    const move = (rows: number): number =>
      (this.index = Math.max(0, Math.min(this.index + rows, this.rows() - 1)));
    return [
      {
        keys: ['down', 'j', 'up', 'k'],
        help: 'Move down or up',
        run: (_, key) => move(key === 'down' || key === 'j' ? 1 : -1),
      },
      {
        keys: ['pgdn', 'pgup', 'home', 'end'],
        help: 'Move by a page, or to either end',
        run: (_, key) =>
          move((key === 'pgdn' || key === 'end' ? 1 : -1) * (key.startsWith('pg') ? this.page : 1e9)),
      },
    ];
  }

  get bindings(): Binding[] {
    return [
      ...this.moves,
      {
        keys: ['/'],
        help: 'Filter the list by one or more words',
        hint: 'filter',
        asks: true,
        run: (model) => this.askFilter(model),
      },
      {
        keys: ['esc'],
        help: 'Clear the filter',
        unavailable: () => this.filter === '' && 'There is no filter.',
        run: () => (this.filter = ''),
      },
    ];
  }

  private askFilter(model: ConsoleModel): void {
    const apply = (text: string): void => {
      this.filter = text;
      this.index = 0;
    };
    model.ask('Filter', apply, { text: this.filter, onChange: apply });
  }
}
