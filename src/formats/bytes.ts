/** A source gives random access to stored bytes, so that no reader holds a whole file. */
export interface ByteSource {
  readonly name: string;
  readonly size: number;
  /** Fills `into` from `position` and returns the count, which is short only at the end. */
  read(position: number, into: Uint8Array): number;
}

/** A sink takes a writer's bytes. Writes take effect in the order given, and the caller may reuse `bytes` at once. */
export interface ByteSink {
  write(position: number, bytes: Uint8Array): void;
}

/** Returns up to `length` bytes, and never allocates more than the source holds. */
export function readBytes(source: ByteSource, position: number, length: number): Uint8Array {
  const bytes = new Uint8Array(Math.max(0, Math.min(length, source.size - position)));
  return bytes.subarray(0, source.read(position, bytes));
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function concatBytes(pieces: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(pieces.reduce((total, piece) => total + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    bytes.set(piece, offset);
    offset += piece.length;
  }
  return bytes;
}

export function beforeNul(bytes: Uint8Array): Uint8Array {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}

export function memorySource(bytes: Uint8Array, name = 'memory'): ByteSource {
  return {
    name,
    size: bytes.length,
    read(position, into) {
      const part = bytes.subarray(position, position + into.length);
      into.set(part);
      return part.length;
    },
  };
}

export class MemorySink implements ByteSink {
  private store = new Uint8Array(4096);
  private size = 0;

  get bytes(): Uint8Array {
    return this.store.subarray(0, this.size);
  }

  write(position: number, bytes: Uint8Array): void {
    const end = position + bytes.length;
    if (end > this.store.length) {
      const larger = new Uint8Array(Math.max(end, 2 * this.store.length));
      larger.set(this.bytes);
      this.store = larger;
    }
    this.store.set(bytes, position);
    this.size = Math.max(this.size, end);
  }
}
