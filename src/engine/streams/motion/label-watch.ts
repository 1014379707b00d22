import type { LabelCheck } from '../../../devices/input/motion.js';
import { Gaps } from '../../clocks/gaps.js';
import type { RowHistory } from '../../inputs/row-history.js';
import type { FrameRow } from './placer.js';

/** Knows which rows the tracker has confirmed the labels of, and puts those in doubt that may have had others. */
export class LabelWatch {
  readonly doubted = new Gaps();
  /** The rows before this counter have been checked. It stays infinite for a tracker that needs no checks. */
  checked = Infinity;
  /** Each is where the rows ended at a question that is still open. */
  private readonly asked: number[] = [];

  constructor(private readonly history: RowHistory<FrameRow>) {}

  hear(check: LabelCheck): void {
    const { history } = this;
    this.checked = Math.min(this.checked, history.end);
    if (check === 'asked') return void this.asked.push(history.end);
    const [from, asked = from] = [this.checked, this.asked.shift()];
    if (check === 'unanswered') return;
    this.checked = Math.max(from, asked);
    if (check === 'same') return;
    const rows = [...history.between(from, Infinity)];
    this.checked = (rows.at(-1)?.counter ?? from - 1) + 1;
    for (const spans of [this.doubted, ...new Set(rows.map(({ clock }) => clock.doubts))])
      spans.add(from, this.checked - from);
  }
}
