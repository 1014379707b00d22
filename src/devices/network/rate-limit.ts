/** Lets through a steady `rate` a second, and up to `seconds` of it at once, as after a stall. */
export class RateLimit {
  private left: number;
  private filledAt = -Infinity;

  constructor(
    private readonly rate: number,
    private readonly seconds: number,
  ) {
    this.left = rate * seconds;
  }

  take(amount: number, time: number): boolean {
    this.left = Math.min(this.rate * this.seconds, this.left + Math.max(0, time - this.filledAt) * this.rate);
    this.filledAt = time;
    if (amount > this.left) return false;
    this.left -= amount;
    return true;
  }
}

/** Past either limit a second, one socket's packets are a flood. 200 markers at 500 Hz over OSC are 5 MB a second. */
const MAX_PACKETS = 20_000;
const MAX_BYTES = 20_000_000;

/** Tells whether a packet may pass. */
export function floodGate(): (bytes: number, time: number) => boolean {
  const [packets, volume] = [new RateLimit(MAX_PACKETS, 1), new RateLimit(MAX_BYTES, 1)];
  return (bytes, time) => packets.take(1, time) && volume.take(bytes, time);
}
