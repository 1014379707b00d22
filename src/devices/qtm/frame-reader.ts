import type { QtmParameters } from '../../formats/qtm/parameters.js';
import type { QtmFrame } from '../../formats/qtm/protocol.js';
import type { MotionListener } from '../input/motion.js';
import type { DeviceContext } from '../input/protocol.js';
import { AnalogJoiner } from './analog-joiner.js';
import { Labeller } from './labeller.js';
import { RowMaker } from './row-maker.js';

/** Takes QTM's packets through three steps, to the listener: they become whole frames, get labels, and become rows. */
export class FrameReader {
  readonly rows: RowMaker;
  private readonly labeller: Labeller;
  private readonly joiner: AnalogJoiner;

  constructor(
    listener: MotionListener,
    fetch: (sections: readonly string[]) => Promise<QtmParameters>,
    osc: boolean,
    { reporter, fps }: DeviceContext,
  ) {
    const rows = (this.rows = new RowMaker(listener, reporter));
    this.labeller = new Labeller(
      {
        frame: (named) => rows.add(named),
        holding: () => listener.holding(),
        labels: (check) => rows.afterFrames(() => listener.labels(check)),
        turned(turn) {
          rows.startAnew();
          if (turn === 'stopped') listener.stopped();
        },
      },
      fetch,
      { osc, fps },
    );
    this.joiner = new AnalogJoiner(osc, (frame, time) => this.labeller.add({ frame, time }));
  }

  add(frame: QtmFrame, time: number): void {
    this.joiner.add(frame, time);
  }

  /** The next frame may have other labels and another rate. */
  started(): void {
    this.labeller.add('started');
  }

  stopped(): void {
    this.joiner.stopped();
    this.labeller.add('stopped');
  }

  checkLabels(): void {
    this.labeller.check();
  }
}
