import { eulerAngles } from '../../motion/euler.js';
import { BODY_VALUES, type MotionFrame } from '../../motion/model.js';
import type { TextBuffer } from '../text/text-buffer.js';
import { BODY_CELLS } from './columns.js';

export type GapText = 'zero' | 'nan' | 'empty';

const BODY_DECIMALS = 5;

export class RowWriter {
  /** This many positions came out as 0, 0, 0, and so will be read as gaps. */
  zeroPositions = 0;
  private isFirstCell = true;
  private readonly gap: string;

  constructor(
    private readonly out: TextBuffer,
    private readonly decimals: number,
    private readonly gaps: GapText,
    private readonly isPlain = false,
  ) {
    this.gap = { zero: (0).toFixed(decimals), nan: 'NaN', empty: '' }[gaps];
  }

  text(text: string): void {
    this.nextCell();
    this.out.text(text);
  }

  fixed(value: number, decimals = this.decimals): void {
    if (!Number.isFinite(value)) {
      this.text(this.gaps === 'empty' ? '' : 'NaN');
      return;
    }
    this.nextCell();
    this.out.fixed(value, decimals);
  }

  precise(value: number): void {
    if (!Number.isFinite(value)) {
      this.fixed(value);
      return;
    }
    this.nextCell();
    this.out.precise(value);
  }

  markers(positions: Float64Array): void {
    const least = this.gaps === 'zero' ? 0.5 / 10 ** this.decimals : 0;
    for (let at = 0; at < positions.length; at += 3) {
      const x = positions[at]!;
      const y = positions[at + 1]!;
      const z = positions[at + 2]!;
      if (!Number.isFinite(x + y + z)) {
        this.gapCells(3);
        continue;
      }
      if (Math.abs(x) < least && Math.abs(y) < least && Math.abs(z) < least) this.zeroPositions++;
      const from = this.isFirstCell ? at + 1 : at;
      if (this.isFirstCell) this.fixed(x);
      this.out.fixedCells(positions, from, at + 3, this.decimals);
    }
  }

  bodies({ bodies, bodyResiduals }: MotionFrame): void {
    bodyResiduals.forEach((residual, body) => {
      const [x = NaN, y = NaN, z = NaN, ...matrix] = bodies.subarray(
        body * BODY_VALUES,
        (body + 1) * BODY_VALUES,
      );
      if (Number.isFinite(x + y + z)) {
        for (const value of [x, y, z]) this.fixed(value);
        for (const value of [...eulerAngles(matrix), residual, ...matrix]) {
          this.fixed(value, Math.max(BODY_DECIMALS, this.decimals));
        }
      } else this.gapCells(BODY_CELLS);
      this.spacer();
    });
  }

  /** QTM leaves a cell empty after each body and each row of samples. */
  spacer(): void {
    if (!this.isPlain) this.text('');
  }

  end(): void {
    this.out.endRow();
    this.isFirstCell = true;
  }

  private gapCells(count: number): void {
    for (let cell = 0; cell < count; cell++) this.text(this.gap);
  }

  private nextCell(): void {
    if (!this.isFirstCell) this.out.text('\t');
    this.isFirstCell = false;
  }
}
