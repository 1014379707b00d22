import stringWidth from 'string-width';
import { measureClapInBackground, type ClapNews } from '../../jobs/clap/background.js';
import { clapSummary, clapTable } from '../../jobs/clap/table.js';
import { printable } from '../../support/text.js';
import type { TakeSummary } from '../../take/list.js';
import type { ConsoleModel } from '../model.js';
import { column, DIM, PLAIN, WARNING, type Line } from '../text.js';

function isTaking({ snapshot }: ConsoleModel): boolean {
  return snapshot.take !== null || snapshot.armedFor !== null;
}

/** Measures the clap of one take at a time, for the Takes screen. */
export class ClapCheck {
  private latest: { readonly folder: string; news: ClapNews } | undefined;
  private stop: (() => void) | undefined;

  whyNot(model: ConsoleModel): string | false {
    const { router } = model.options;
    if (router && (!router.local || router.focus !== undefined))
      return 'The take is on another PC. Run "siempre collect", and then "siempre clap".';
    return isTaking(model) && 'The disk is left to the take. Stop it first.';
  }

  start(model: ConsoleModel, { folder }: TakeSummary): void {
    this.stop?.();
    const latest: { folder: string; news: ClapNews } = (this.latest = { folder, news: { share: 0 } });
    const end = measureClapInBackground(folder, (news) => {
      latest.news = news;
      // Progress shows with the next snapshot, which comes soon enough.
      if ('share' in news) return;
      unsubscribe();
      model.changed();
    });
    const unsubscribe = model.subscribe(() => {
      if (!isTaking(model)) return;
      latest.news = { failure: 'Measuring the clap gave way to a take.' };
      this.stop?.();
    });
    this.stop = () => {
      unsubscribe();
      end();
    };
  }

  /** Gives no lines for a take that was not measured. */
  linesFor(take: TakeSummary | undefined, width: number): Line[] {
    if (!this.latest || this.latest.folder !== take?.folder) return [];
    const { news } = this.latest;
    const warning = (text: string): Line => [[column(`▲ ${text}`, width), WARNING]];
    if ('share' in news) return [[`Looking for the clap: ${Math.round(100 * news.share)}%`]];
    if ('failure' in news) return [warning(news.failure)];
    const { report } = news;
    const rows = report.reference === null ? [] : clapTable(report).map((row) => row.map(printable));
    const widthOf = (at: number): number => Math.max(...rows.map((row) => stringWidth(row[at]!)));
    const table = rows.map((row, index): Line => {
      const text = row.map((cell, at) => column(cell, widthOf(at))).join('  ');
      return [[column(text, width), index === 0 ? DIM : PLAIN]];
    });
    return [[column(clapSummary(report), width)], ...table, ...report.warnings.map(warning)];
  }
}
