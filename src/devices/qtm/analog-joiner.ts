import { AnalogQueue } from '../../formats/qtm/analog-queue.js';
import type { QtmFrame } from '../../formats/qtm/protocol.js';

/** After this long without markers, packets of analog data are the only frames that there are. */
const MARKERS_WAIT_SECONDS = 0.5;
/** A reduced rate and a few losses advance the frame number by no more than this. */
const LONGEST_STEP = 50;

/** QTM may send analog data in packets of its own, whose numbers and stamps mean nothing. The next frame gets it. */
export class AnalogJoiner {
  private queue = new AnalogQueue();
  private alone: { frame: QtmFrame; time: number }[] = [];
  private latest: { number: number; time: number } | undefined;

  constructor(
    private readonly osc: boolean,
    private readonly deliver: (frame: QtmFrame, time: number) => void,
  ) {}

  add(frame: QtmFrame, time: number): void {
    const { markers, bodies, unidentified, analog, number } = frame;
    const latest = (this.latest ??= { number: 0, time });
    // Over OSC a frame in which no marker is seen may look the same, but it has the next number.
    const isNext =
      this.osc && latest.number > 0 && number > latest.number && number <= latest.number + LONGEST_STEP;
    if (markers || bodies || unidentified.length > 0 || analog.length === 0 || isNext) {
      for (const packet of this.alone.splice(0)) this.queue.add(packet.frame.analog);
      frame.analog = this.queue.take(analog);
      this.latest = { number, time };
      return this.deliver(frame, time);
    }
    this.alone.push({ frame, time });
    if (time - latest.time < MARKERS_WAIT_SECONDS) return;
    for (const packet of this.alone.splice(0)) this.deliver(packet.frame, packet.time);
  }

  stopped(): void {
    [this.queue, this.alone, this.latest] = [new AnalogQueue(), [], undefined];
  }
}
