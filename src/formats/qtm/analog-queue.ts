import type { QtmAnalog } from './protocol.js';

const MAX_WAITING = 100;

/** Keeps analog blocks that have no frame of their own until the next frame, which holds one block for each device. */
export class AnalogQueue {
  private waiting: QtmAnalog[] = [];

  /** Returns the oldest unbroken run of samples of each device. What follows a break waits for the next call. */
  take(blocks: readonly QtmAnalog[]): readonly QtmAnalog[] {
    if (this.waiting.length === 0) return blocks;
    const runs = new Map<number, { end: number; blocks: QtmAnalog[] }>();
    this.waiting = [...this.waiting, ...blocks].filter((block) => {
      const run = runs.get(block.device) ?? { end: block.firstSample, blocks: [] };
      runs.set(block.device, run);
      const channels = (run.blocks[0] ?? block).samples.length;
      const follows = block.firstSample === run.end && block.samples.length === channels;
      run.end = follows ? run.end + block.samples[0]!.length : NaN;
      if (follows) run.blocks.push(block);
      return !follows;
    });
    // A device whose blocks never join up would fall ever further behind.
    if (this.waiting.length > MAX_WAITING) this.waiting = [];
    return [...runs.values()].map(({ blocks: run }) => ({
      ...run[0]!,
      samples: run[0]!.samples.map((_, at) =>
        Float64Array.from(run.flatMap(({ samples }) => [...samples[at]!])),
      ),
    }));
  }

  add(blocks: readonly QtmAnalog[]): void {
    this.waiting.push(...blocks);
  }
}
