import { isAbsolute, join, resolve } from 'node:path';
import { replaceFile } from '../../devices/files.js';
import { attempt, messageOf } from '../../support/errors.js';
import { compareNames } from '../../support/text.js';
import { joinedFields, ratingOf, type Choice } from '../../take/choice.js';
import { bytesOf, readManifest } from '../../take/manifest.js';
import type { Performance } from '../../take/performances.js';
import {
  EXPORT_LEDGER,
  exportLedgerIn,
  takeLedgerIn,
  takeLedgersIn,
  type ExportLedger,
} from '../output/export-ledger.js';
import { writeLedger } from '../output/ledger.js';
import { inParallel, onThread, type BatchOptions } from '../threads.js';
import { README, README_TEXT, TABLE, takesTable, type Row } from './contents.js';
import type { TakeOutcome } from './export-take.js';
import { describeFile, OwnFiles, unmergedWarnings } from './own-files.js';
import { isCurrent, isWhole, mayBeOf } from './status.js';

/** A file is named by where it was to go, and not by the hidden folder in which it was being made. */
const STAGED = /\/\.(aligning|reviewing)-[\w-]+/g;

export interface ExportOptions extends Choice, BatchOptions {
  readonly out: string;
  /** Each take also gets a review. */
  readonly review?: boolean | undefined;
  /** Hears of each take as soon as it is done. */
  readonly onTake?: (take: ExportedTake) => void;
}

export interface ExportedTake extends Omit<Row, 'aligned'> {
  readonly state: TakeOutcome['state'] | 'failed';
  readonly folder: string;
  /** The aligned files last this many seconds. It is null for a take that failed. */
  readonly duration: number | null;
}

/** Does one run of an export: its takes, and then the table that lists them. */
export class Exporter {
  readonly warnings: string[] = [];
  private readonly rows: Row[] = [];
  private readonly takes: ExportedTake[] = [];
  private readonly earlier: ExportLedger;
  readonly own: OwnFiles;

  constructor(
    private readonly staging: string,
    private readonly options: ExportOptions,
  ) {
    this.earlier = exportLedgerIn(options.out) ?? { takes: [], files: [] };
    this.own = new OwnFiles(options.out, this.earlier);
  }

  async export(performances: readonly Performance[]): Promise<void> {
    const { out, review = false, signal } = this.options;
    const present = takeLedgersIn(out);
    const named = new Map<string, Performance>();
    const tasks = performances.flatMap((performance) => {
      const { name, folders, manifests } = performance;
      const task = { performance, folder: join(out, name), review };
      // A disk may ignore case.
      const key = name.toLowerCase();
      const holder = [...present].find(
        ([own, ledger]) => own.toLowerCase() === key && !mayBeOf(performance, ledger),
      );
      const rival = holder ? join(out, holder[0]) : named.get(key)?.folders[0];
      const ledger = present.get(name);
      if (rival === undefined) named.set(key, performance);
      // The name stays with the other take, so this one is listed by its folder.
      if (rival !== undefined)
        this.fail(
          { name: resolve(folders[0]!), manifests },
          `${rival} holds another take of this name. Rename ${folders[0]!}, or give another --out.`,
        );
      else if ([TABLE, README, EXPORT_LEDGER].includes(name))
        this.fail(performance, `Its name is that of a file of the export. Rename ${folders[0]!}.`);
      else if (ledger && isCurrent(task, ledger, false))
        this.succeed(name, { state: 'unchanged', warnings: [] });
      else return { task, bytes: manifests.reduce((sum, take) => sum + bytesOf(take), 0) };
      return [];
    });
    if (tasks.length === 0) return;
    // Without its table, an export that is cut off cannot pass for a finished one.
    writeLedger(join(out, EXPORT_LEDGER), { ...this.earlier, arriving: this.earlier.arriving ?? [] });
    this.own.vacate(TABLE);
    await inParallel(tasks, this.options, async ({ task }, progress) => {
      const { performance, folder } = task;
      const staging = join(this.staging, performance.name);
      try {
        const script = new URL('./thread.js', import.meta.url);
        this.succeed(performance.name, await onThread(script, { ...task, staging }, progress));
      } catch (error) {
        if (!signal?.aborted)
          this.fail(
            performance,
            messageOf(error)
              .replaceAll(staging, () => folder)
              .replace(STAGED, ''),
          );
      }
    });
  }

  /** Lists a take that an earlier run exported from somewhere else. */
  keep(name: string, source: string, outdated: string | undefined): void {
    const folder = join(this.options.out, name);
    const failure = this.earlier.takes.find((take) => take.name === name)?.problem;
    const problem =
      outdated ??
      (isWhole(folder, takeLedgerIn(folder)!, true)
        ? failure
        : `${folder} is incomplete, and its take is not in ${source}. Export the folder that has it.`);
    const manifests = attempt(() => [readManifest(folder)]) ?? [];
    if (problem === undefined) this.succeed(name, { state: 'unchanged', warnings: [] });
    else this.fail({ name, manifests }, problem);
  }

  finish(): ExportedTake[] {
    const { staging, earlier } = this;
    const { out } = this.options;
    const byName = (a: { name: string }, b: { name: string }): number => compareNames(a.name, b.name);
    const rows = this.rows.toSorted(byName);
    replaceFile(join(staging, README), README_TEXT);
    replaceFile(join(staging, TABLE), takesTable(rows));
    const fresh = [README, TABLE].map((path) => describeFile(staging, path));
    writeLedger(join(out, EXPORT_LEDGER), { ...earlier, arriving: [...(earlier.arriving ?? []), ...fresh] });
    const files = this.own.replace(staging, fresh);
    writeLedger(join(out, EXPORT_LEDGER), {
      takes: rows.map(({ name, problem }) => ({ name, problem })),
      files,
    });
    this.warnings.push(...this.own.warnings, ...unmergedWarnings(out, { files }));
    return this.takes.toSorted(byName);
  }

  private succeed(name: string, { state, warnings: news }: TakeOutcome): void {
    const folder = join(this.options.out, name);
    const [aligned, ledger] = [readManifest(folder), takeLedgerIn(folder)!];
    const warnings = [...ledger.warnings, ...unmergedWarnings(folder, ledger)];
    this.add({ name, fields: aligned.fields, rating: aligned.rating, aligned, warnings }, state, news);
  }

  private fail({ name, manifests }: Pick<Performance, 'name' | 'manifests'>, problem: string): void {
    const { fields } = joinedFields(manifests);
    this.add({ name, fields, rating: ratingOf(manifests), problem, warnings: [] }, 'failed', []);
  }

  private add(row: Row, state: ExportedTake['state'], news: readonly string[]): void {
    const { name, aligned, fields = {}, rating, problem, warnings } = row;
    const facts = {
      folder: isAbsolute(name) ? name : join(this.options.out, name),
      duration: aligned?.duration ?? null,
      rating,
      fields,
    };
    const take = { name, state, ...facts, problem, warnings: [...warnings, ...news] };
    this.rows.push(row);
    this.takes.push(take);
    this.options.onTake?.(take);
  }
}
