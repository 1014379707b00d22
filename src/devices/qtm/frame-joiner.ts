import { MAX_POINTS, type QtmFrame, type QtmItems } from '../../formats/qtm/protocol.js';

/** Milliseconds for which the rest of a frame is waited for, unless the next frame comes first. */
const WAIT = 4;

function clashes(a: QtmItems | undefined, b: QtmItems | undefined): boolean {
  return Boolean(
    a?.names && b?.names && (a.names.includes(b.names[0]!) || a.names.length + b.names.length > MAX_POINTS),
  );
}

function joined(a: QtmItems | undefined, b: QtmItems | undefined): QtmItems | undefined {
  if (!a || !b) return a ?? b;
  return {
    names: [...(a.names ?? []), ...(b.names ?? [])],
    values: Float64Array.from([...a.values, ...b.values]),
    residuals: Float64Array.from([...a.residuals, ...b.residuals]),
  };
}

/** Joins the datagrams that one frame was spread over. Those that only share a number stay frames of their own. */
export class FrameJoiner {
  private open: { frame: QtmFrame; time: number; timer: NodeJS.Timeout } | undefined;

  constructor(private readonly deliver: (frame: QtmFrame, time: number) => void) {}

  add(part: QtmFrame, time: number): void {
    const frame = this.open?.frame;
    const belongs =
      frame?.number === part.number &&
      frame.microseconds === part.microseconds &&
      !clashes(frame.markers, part.markers) &&
      !clashes(frame.bodies, part.bodies) &&
      frame.unidentified.length * part.unidentified.length + frame.analog.length * part.analog.length === 0;
    if (!belongs) {
      this.flush();
      // After a stall timers run before sockets are read, so the socket gets one more turn.
      const timer = setTimeout(() => setImmediate(() => this.open?.frame === part && this.flush()), WAIT);
      this.open = { frame: part, time, timer };
      return;
    }
    frame.markers = joined(frame.markers, part.markers);
    frame.bodies = joined(frame.bodies, part.bodies);
    frame.unidentified = [...frame.unidentified, ...part.unidentified];
    frame.analog = [...frame.analog, ...part.analog];
  }

  flush(): void {
    const { open } = this;
    this.open = undefined;
    clearTimeout(open?.timer);
    if (open) this.deliver(open.frame, open.time);
  }
}
