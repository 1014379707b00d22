import type { Socket } from 'node:dgram';
import { parseProbeReply, probeMessage } from '../../formats/lsl/messages.js';
import type { ClockOffset } from '../../formats/xdf/layout.js';
import { SiempreError } from '../../support/errors.js';
import type { Endpoint } from '../network/endpoint.js';
import { closeUdp, connectUdp, sendUdp } from '../network/udp.js';
import type { Time } from '../time.js';

const PROBE_EVERY_SECONDS = 0.25;
/** Of so many probes, the one with the shortest round trip is kept. */
const PROBES_IN_ROUND = 8;
const FIRST_ROUND = { everySeconds: 0.01, mostProbes: 150 };
/** A round that took much longer than the last good one is passed over, up to so many in a row. */
const SLOW_ROUND = { times: 2, seconds: 0.001, most: 8 };
const PROBES_AWAITED = 16;
/** A sender's clock may tick this coarsely. */
const ROUNDING_SECONDS = 0.002;

interface Measurement extends ClockOffset {
  readonly roundTrip: number;
}

export interface ProbeListener {
  clock(offset: ClockOffset): void;
  answered(): void;
}

/** Measures a sender's clock against ours, and thereby learns whether the sender is still there. */
export class ClockProbe {
  /** The sender last answered at this time on our clock. */
  answeredAt = -Infinity;
  /** This leads from the sender's clock to ours, by the best probe of the latest round. */
  offset = NaN;
  private listener: ProbeListener | undefined;
  private readonly sentAt = new Map<number, number>();
  private count = 0;
  private answers = 0;
  private unanswered = 0;
  private best: Measurement | undefined;
  private kept = { roundTrip: Infinity, passedOver: 0 };
  private stop: (() => void) | undefined;

  /** Resolves once the clock has been measured. */
  static async open(service: Endpoint, time: Time): Promise<ClockProbe> {
    const probe = new ClockProbe(await connectUdp(service), time);
    while (probe.answers < PROBES_IN_ROUND && probe.count < FIRST_ROUND.mostProbes) {
      probe.send();
      await time.sleep(FIRST_ROUND.everySeconds);
    }
    if (probe.best) return probe;
    await probe.close();
    throw new SiempreError(
      `Its sender does not tell its time, on UDP port ${service.port} of ${service.host}.`,
      "Let that port through the computer's firewall.",
    );
  }

  private constructor(
    private readonly socket: Socket,
    private readonly time: Time,
  ) {
    socket.on('message', (bytes) => this.receive(time.now(), bytes.toString()));
  }

  /** Probes are counted and not seconds, so that a stall of our own is not blamed on the sender. */
  get silentSeconds(): number {
    return this.unanswered * PROBE_EVERY_SECONDS;
  }

  start(listener: ProbeListener, onProbe: () => void): void {
    this.listener = listener;
    this.endRound();
    listener.answered();
    this.stop = this.time.every(PROBE_EVERY_SECONDS, () => {
      if (this.count % PROBES_IN_ROUND === 0) this.endRound();
      this.send();
      onProbe();
    });
  }

  close(): Promise<void> {
    this.stop?.();
    this.listener = undefined;
    return closeUdp(this.socket);
  }

  private send(): void {
    const now = this.time.now();
    this.unanswered++;
    this.sentAt.set(++this.count, now);
    this.sentAt.delete(this.count - (this.listener ? PROBES_AWAITED : FIRST_ROUND.mostProbes));
    sendUdp(this.socket, Buffer.from(probeMessage(this.count, now)));
  }

  private receive(now: number, text: string): void {
    const reply = parseProbeReply(text);
    const sent = reply && this.sentAt.get(reply.round);
    if (!reply || sent === undefined) return;
    this.sentAt.delete(reply.round);
    const time = (reply.received + reply.replied) / 2;
    const roundTrip = now - sent - (reply.replied - reply.received);
    // A reply that took longer to make than to come back would pass for the quickest.
    if (roundTrip < -ROUNDING_SECONDS) return;
    if (roundTrip < (this.best?.roundTrip ?? Infinity))
      this.best = { time, offset: (this.offset = (sent + now) / 2 - time), roundTrip };
    this.answeredAt = now;
    this.answers++;
    this.unanswered = 0;
    this.listener?.answered();
  }

  private endRound(): void {
    const { best, kept } = this;
    this.best = undefined;
    if (!best) return;
    const isSlow = best.roundTrip > SLOW_ROUND.times * kept.roundTrip + SLOW_ROUND.seconds;
    if (isSlow && ++kept.passedOver < SLOW_ROUND.most) return;
    this.kept = { roundTrip: best.roundTrip, passedOver: 0 };
    this.listener?.clock({ time: best.time, offset: best.offset });
  }
}
