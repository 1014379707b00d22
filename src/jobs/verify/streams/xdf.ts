import { plural } from '../../../support/text.js';
import { MAX_GAPS_LISTED, merged } from '../../../take/spans.js';
import { xdfSignalOf } from '../../../take/xdf/parts.js';
import { contentsOf } from '../../../take/xdf/repair.js';
import { offsetText, type Findings } from '../findings.js';

/** The recorder and a reader of its file may see a loss differently by this much, and two counts. */
const LOSS_TOLERANCE_SECONDS = 0.1;

export function checkXdf(findings: Findings): void {
  const { count, damage, hasStream } = contentsOf(findings.part.path);
  const { samples = count } = findings.file;
  if (!hasStream) findings.add('it is no XDF file, or has lost its header.');
  if (damage[0]) findings.add(`it is damaged at byte ${damage[0].from}.`, findings.interrupted);
  if (count !== samples) findings.add(`it holds ${plural(count, 'sample')}, and take.json says ${samples}.`);
}

/** The stamps show each loss, so one that take.json does not list can be seen. */
export function checkXdfSignal(findings: Findings): void {
  checkXdf(findings);
  const { part } = findings;
  const signal = xdfSignalOf(part);
  findings.compareRate(signal.stream.info.rate, 0);
  if (part.gaps.length >= MAX_GAPS_LISTED) return;
  const held = signal.times.spans.map(({ from, to }) => ({
    at: signal.counterAt(from),
    length: (to - from) * part.rate,
  }));
  let reached = 0;
  for (const { at, length } of merged([
    ...held,
    ...part.gaps,
    ...part.doubtful,
    { at: part.length, length: 0 },
  ])) {
    const hole = Math.min(at, part.length) - reached;
    if (hole > LOSS_TOLERANCE_SECONDS * part.rate + 2) findings.unlogged += Math.round(hole);
    reached = Math.max(reached, at + length);
  }
  if (findings.unlogged > 0)
    findings.add(
      `it has no samples for ${offsetText(findings.unlogged / part.rate)} that no gap in take.json covers.`,
      findings.interrupted,
    );
}
