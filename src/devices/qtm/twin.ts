import { boardsOf } from '../../formats/qtm/setup.js';
import type { Show } from './show.js';
import type { Tracker, TrackerListener } from './tracker.js';

/** A show that stands in for QTM. */
export class TwinTracker implements Tracker {
  readonly simulated = true;
  failure: Tracker['failure'];
  private playing: { stop(): void } | undefined;

  constructor(
    readonly description: string,
    private readonly show: Show,
    private readonly release: () => void = () => undefined,
  ) {}

  start(listener: TrackerListener): void {
    const { layout, fps } = this.show;
    const setup = { layout, boards: boardsOf(layout), fps };
    this.playing = this.show.play({
      frame: (frame, timecode, time) => listener.frame({ setup, frame, timecode, time }),
      ended: (cause = 'The file has ended, and a gap follows. Restart the engine to play it again.') => {
        this.failure = { trouble: 'file ended', text: cause };
        listener.stopped();
      },
    });
  }

  close(): Promise<void> {
    this.playing?.stop();
    this.release();
    return Promise.resolve();
  }
}
