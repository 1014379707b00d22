import type { Answers, Command } from '../../engine/control/commands.js';
import type { TakeStatus } from '../../engine/control/snapshot.js';
import { messageOf } from '../../support/errors.js';
import type { TakeSummary } from '../../take/list.js';
import { Cursor } from '../cursor.js';
import type { ConsoleModel } from '../model.js';
import { checkWord, remarksOn } from '../panels/takes.js';

const READING = 'Reading the takes…';
/** A list that keeps changing is left alone for this many times as long as reading it took, which leaves the disk to a take. */
const REST = 4;
const LONGEST_REST_MILLISECONDS = 5000;
const FIRST_WRITE_SECONDS = 5;

function wordsOf(take: TakeSummary): string {
  const { name, notes, rating, fields = {} } = take;
  return [name, rating, checkWord(take), ...remarksOn(take), ...Object.values(fields), ...notes].join(' ');
}

/** Keeps the list of the Takes screen up to date, so that a key finds the take that the operator sees. */
export class TakeList {
  readonly cursor: Cursor = new Cursor(false, () => this.matching.length);
  /** The newest take comes first. */
  takes: readonly TakeSummary[] = [];
  /** Until the list has been read, it shows this in place of takes that may no longer be the newest. */
  notice: string | undefined = READING;
  /** It lists the false takes. */
  aside = false;
  private listedFor = '';
  /** These may have grown since the list was read. */
  private open: readonly (TakeStatus | null)[] = [];
  private restUntil = 0;
  /** A list is shown unless a later one is, or it was asked for before the operator came. */
  private readonly reads = { asked: 0, outdated: 0 };
  /** A take that is closing gets its rating only when it has closed, and shows it meanwhile. */
  private readonly ratings = new Map<string, { readonly rating: TakeSummary['rating'] }>();

  get shown(): readonly TakeSummary[] {
    return this.notice === undefined ? this.matching : [];
  }

  get chosen(): TakeSummary | undefined {
    return this.cursor.chosen(this.shown);
  }

  forget(): void {
    this.notice = READING;
    [this.listedFor, this.restUntil] = ['', 0];
    this.reads.outdated = this.reads.asked;
  }

  showAside(aside: boolean): void {
    if (aside !== this.aside) [this.aside, this.takes] = [aside, []];
    this.forget();
  }

  /** Reads the list again if a snapshot says that it has changed. */
  follow(model: ConsoleModel): void {
    const { take, lastTake, takesRevision, preroll } = model.snapshot;
    this.open = [take, lastTake];
    // A take begins before its take.json is on the disk, so for a while it is looked for with every snapshot.
    const isDue = take && !this.aside && !this.takes.some(({ name }) => name === take.name);
    const sought = isDue && Math.min(take.seconds, preroll + FIRST_WRITE_SECONDS);
    const now = [take?.name, lastTake?.name, lastTake?.state, takesRevision, sought].join();
    // A change that the operator did not cause holds up no key, which then acts on the list that still shows.
    const isAwaited = this.notice === undefined ? model.keys.isHeld : this.notice === READING;
    const isBusy = this.reads.asked > this.reads.outdated || performance.now() < this.restUntil;
    if (now === this.listedFor || (isBusy && !model.keys.isHeld)) return;
    this.listedFor = now;
    const reading = this.read(model);
    if (isAwaited) model.keys.holdFor(reading);
  }

  async change<Given extends Command>(
    model: ConsoleModel,
    command: Given,
    done: (answer: Answers[Given['type']]) => string,
  ): Promise<void> {
    await model.send(command, done);
    await this.read(model);
  }

  async rate(model: ConsoleModel, take: string, rating: TakeSummary['rating']): Promise<void> {
    const given = { rating };
    this.ratings.set(take, given);
    await this.change(
      model,
      { type: 'rate', take, rating },
      () => `${take} is ${rating ? `rated ${rating}` : 'not rated'}.`,
    );
    if (this.ratings.get(take) === given) this.ratings.delete(take);
    model.changed();
  }

  private get matching(): readonly TakeSummary[] {
    const current = this.takes.map((take) => {
      const open = take.state === 'recording' && this.open.find((one) => one?.name === take.name);
      return { ...take, ...(open && { duration: open.seconds }), ...this.ratings.get(take.name) };
    });
    return this.cursor.matching(current, wordsOf);
  }

  private async read(model: ConsoleModel): Promise<void> {
    const { reads } = this;
    const [serial, began] = [++reads.asked, performance.now()];
    // An engine that counts no revisions is an earlier version, which knows of no checks.
    const checks = model.snapshot.takesRevision === undefined ? undefined : true;
    const answer = await model.api
      .request({ type: 'takes', aside: this.aside || undefined, checks })
      .catch(messageOf);
    if (serial <= reads.outdated) return;
    reads.outdated = serial;
    this.restUntil =
      performance.now() + Math.min(LONGEST_REST_MILLISECONDS, REST * (performance.now() - began));
    if (typeof answer === 'string') [this.notice, this.listedFor] = [answer, ''];
    else this.show(answer.toReversed());
    model.changed();
  }

  /** The cursor stays on its take, except that whoever comes to the screen after a take finds that one chosen. */
  private show(takes: readonly TakeSummary[]): void {
    const { cursor } = this;
    const isNew = !this.takes.some(({ name }) => name === takes[0]?.name);
    if (isNew && this.notice === READING) [cursor.index, cursor.filter] = [0, ''];
    const name = cursor.index > 0 ? cursor.chosen(this.matching)?.name : undefined;
    [this.takes, this.notice] = [takes, undefined];
    const index = this.matching.findIndex((take) => take.name === name);
    if (index >= 0) cursor.index = index;
  }
}
