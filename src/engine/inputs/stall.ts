/** Seconds between two ticks that mean the engine itself stood still. */
const STALL = 0.5;

/**
 * Tells the one tick that follows a stall of the engine. Timers run before sockets are read, so at
 * that tick a device seems silent although its data is waiting.
 */
export function stallWatch(): (now: number) => boolean {
  let before = Infinity;
  let wasStalled = false;
  return (now) => {
    wasStalled = !wasStalled && now - before > STALL;
    before = now;
    return wasStalled;
  };
}
