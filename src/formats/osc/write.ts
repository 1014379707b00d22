/** Writes OSC by hand: the `osc` package allocates for every argument, too slow for a marker set at its frame rate. */

/** `types` has an `i`, `f` or `s` for each value. */
export interface OutgoingOsc {
  readonly address: string;
  readonly types: string;
  readonly values: ArrayLike<number | string>;
}

const MAX_DATAGRAM_BYTES = 65_507;
/** This spells `#bundle`, then the time tag that means "immediately". */
const BUNDLE_HEAD = Uint8Array.of(35, 98, 117, 110, 100, 108, 101, 0, 0, 0, 0, 0, 0, 0, 0, 1);

const encoder = new TextEncoder();
/** The buffer holds two datagrams, so that the message that overflows one still fits. */
const scratch = new Uint8Array(2 * MAX_DATAGRAM_BYTES);
const view = new DataView(scratch.buffer);

function putText(text: string, at: number): number {
  const end = at + encoder.encodeInto(text.replaceAll('\0', ' '), scratch.subarray(at)).written;
  const next = (end + 4) & ~3;
  scratch.fill(0, end, next);
  return next;
}

/** Returns where the message ends, which is past a datagram if it is too long. */
function putMessage({ address, types, values }: OutgoingOsc, start: number): number {
  let at = putText(`,${types}`, putText(address, start));
  for (let index = 0; index < types.length && at <= MAX_DATAGRAM_BYTES; index++) {
    const value = values[index]!;
    if (typeof value === 'string') at = putText(value, at);
    else {
      if (types[index] === 'i') view.setInt32(at, value);
      else view.setFloat32(at, value);
      at += 4;
    }
  }
  return at;
}

/** Returns undefined for a message that no datagram can hold. */
export function writeOscMessage(message: OutgoingOsc): Uint8Array | undefined {
  const end = putMessage(message, 0);
  return end > MAX_DATAGRAM_BYTES ? undefined : scratch.slice(0, end);
}

/** Packs the messages into the fewest bundles, each starting with `head`. One that fits no datagram is left out. */
export function writeOscBundles(head: OutgoingOsc, messages: readonly OutgoingOsc[]): Uint8Array[] {
  const append = (message: OutgoingOsc, at: number): number => {
    const end = putMessage(message, at + 4);
    view.setInt32(at, end - at - 4);
    return end;
  };
  const bundles: Uint8Array[] = [];
  scratch.set(BUNDLE_HEAD);
  const start = append(head, BUNDLE_HEAD.length);
  let at = start;
  for (const message of messages) {
    let end = append(message, at);
    if (end > MAX_DATAGRAM_BYTES && at > start) {
      bundles.push(scratch.slice(0, at));
      end = append(message, (at = start));
    }
    if (end <= MAX_DATAGRAM_BYTES) at = end;
  }
  return [...bundles, scratch.slice(0, at)];
}
