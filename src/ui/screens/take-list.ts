import type { Command } from '../../engine/control/commands.js';
import { messageOf } from '../../support/errors.js';
import type { TakeSummary } from '../../take/list.js';
import { Cursor } from '../cursor.js';
import type { ConsoleModel } from '../model.js';

function wordsOf({ name, notes, rating, fields = {} }: TakeSummary): string {
  return [name, rating, ...Object.values(fields), ...notes].join(' ');
}

/** Keeps the list of the Takes screen up to date, so that a key finds the take that the operator sees. */
export class TakeList {
  readonly cursor = new Cursor();
  /** The newest take comes first. */
  takes: readonly TakeSummary[] = [];
  /** Until the list has been read, it shows this in place of takes that may no longer be the newest. */
  notice: string | undefined = 'Reading the takes…';
  private listedFor = '';
  private reads = 0;
  /** A take that is closing gets its rating only when it has closed, and shows it meanwhile. */
  private readonly ratings = new Map<string, { readonly rating: TakeSummary['rating'] }>();

  get shown(): readonly TakeSummary[] {
    return this.notice === undefined ? this.matching : [];
  }

  get chosen(): TakeSummary | undefined {
    return this.cursor.chosen(this.shown);
  }

  forget(): void {
    this.notice = 'Reading the takes…';
    this.listedFor = '';
    this.reads++;
  }

  /** Reads the list again if a snapshot says that it has changed. */
  follow(model: ConsoleModel): void {
    const { take, lastTake } = model.snapshot;
    const now = [take?.name, lastTake?.name, lastTake?.state].join();
    if (now === this.listedFor) return;
    this.listedFor = now;
    const reading = this.read(model);
    // A change that the operator did not cause holds up no key, which then acts on the list that still shows.
    if (model.keys.isHeld || this.notice !== undefined) model.keys.holdFor(reading);
  }

  async change(model: ConsoleModel, command: Command, done: string): Promise<void> {
    await model.send(command, () => done);
    await this.read(model);
  }

  async rate(model: ConsoleModel, take: string, rating: TakeSummary['rating']): Promise<void> {
    const given = { rating };
    this.ratings.set(take, given);
    await this.change(
      model,
      { type: 'rate', take, rating },
      `${take} is ${rating ? `rated ${rating}` : 'not rated'}.`,
    );
    if (this.ratings.get(take) === given) this.ratings.delete(take);
    model.changed();
  }

  private get matching(): readonly TakeSummary[] {
    const rated = this.takes.map((take) => ({ ...take, ...this.ratings.get(take.name) }));
    return this.cursor.matching(rated, wordsOf);
  }

  private async read(model: ConsoleModel): Promise<void> {
    const serial = ++this.reads;
    try {
      const takes = await model.api.request({ type: 'takes' });
      if (serial === this.reads) this.show(takes.toReversed());
    } catch (error) {
      if (serial === this.reads) this.notice = messageOf(error);
    }
    model.changed();
  }

  /** The cursor stays on its take, except that whoever comes to the screen after a take finds that one chosen. */
  private show(takes: readonly TakeSummary[]): void {
    const { cursor } = this;
    const isNew = !this.takes.some(({ name }) => name === takes[0]?.name);
    if (isNew && this.notice !== undefined) [cursor.index, cursor.filter] = [0, ''];
    const name = cursor.index > 0 ? cursor.chosen(this.matching)?.name : undefined;
    [this.takes, this.notice] = [takes, undefined];
    const index = this.matching.findIndex((take) => take.name === name);
    if (index >= 0) cursor.index = index;
  }
}
