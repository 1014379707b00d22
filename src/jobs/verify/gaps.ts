/** Checks a file's lists of gaps and of doubtful spans. */
import { doubtText } from '../../take/doubts.js';
import { MAX_GAPS_LISTED, totalOf } from '../../take/spans.js';
import { isAlignment } from '../../take/manifest.js';
import type { Findings } from './findings.js';

export function checkGaps(findings: Findings): void {
  const { file, take, interrupted } = findings;
  const { gaps, lost, length = 0 } = file;
  if (!gaps) return;
  const listed = totalOf(gaps);
  findings.lost = Math.max(findings.lost, listed);
  if (gaps.some(({ at, length: size }) => at < 0 || size < 0 || at + size > length))
    findings.add('take.json gives it a gap that lies outside it.');
  // A list that was full may have been shortened with its file since, or by aligning.
  const mayBePartial = gaps.length >= MAX_GAPS_LISTED || isAlignment(take);
  if (lost === undefined || Math.abs(lost - listed) < 1 || (lost > listed && mayBePartial)) return;
  findings.add(
    `take.json says that it lost ${lost}, but its gaps add up to ${listed}.`,
    lost > listed && interrupted,
  );
}

/** The channels of a sensor share their doubts, so the warning names the input. */
export function doubtsOf({ file, part, runs, stamp }: Findings): string[] {
  const secondsAt = (counter: number): number =>
    (runs.findLast(({ from }) => from <= counter) ?? runs[0] ?? part.stamp)?.secondsAt(counter) ??
    counter / part.rate;
  const spans = part.doubtful.map(({ at, length }) => ({ from: secondsAt(at), to: secondsAt(at + length) }));
  return spans.length > 0 ? [`${file.input}: ${doubtText(spans, stamp?.rate)}`] : [];
}
