import { MAX_POINTS, type QtmFrame, type QtmItems } from '../../formats/qtm/protocol.js';

/** The rest of a frame is waited for this long, unless the next frame comes first. */
const WAIT_MILLISECONDS = 4;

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

  add(piece: QtmFrame, time: number): void {
    const frame = this.open?.frame;
    const belongs =
      frame?.number === piece.number &&
      frame.microseconds === piece.microseconds &&
      !clashes(frame.markers, piece.markers) &&
      !clashes(frame.bodies, piece.bodies) &&
      frame.unidentified.length * piece.unidentified.length + frame.analog.length * piece.analog.length === 0;
    if (!belongs) {
      this.flush();
      // After a stall timers run before sockets are read, so the socket gets one more turn.
      const timer = setTimeout(
        () => setImmediate(() => this.open?.frame === piece && this.flush()),
        WAIT_MILLISECONDS,
      );
      this.open = { frame: piece, time, timer };
      return;
    }
    frame.markers = joined(frame.markers, piece.markers);
    frame.bodies = joined(frame.bodies, piece.bodies);
    frame.unidentified = [...frame.unidentified, ...piece.unidentified];
    frame.analog = [...frame.analog, ...piece.analog];
  }

  flush(): void {
    const { open } = this;
    this.open = undefined;
    clearTimeout(open?.timer);
    if (open) this.deliver(open.frame, open.time);
  }
}
