import type { Socket } from 'node:dgram';
import type { Caution } from '../input/device.js';

/** This holds a second of the most that we accept. Linux doubles what it grants, for its own bookkeeping. */
const WANTED_BYTES = 32 << 20;
/** Linux charges a datagram up to twice its length, and this much on top. */
const DATAGRAM_BYTES = 800;
const STALL_SECONDS = 1;

/** While the engine stalls, datagrams wait in the system's buffer. This enlarges it, and says if it is too small. */
export class ReceiveBuffer {
  private readonly size: number;
  private window = { from: NaN, bytes: 0 };
  private bytesPerSecond = 0;

  constructor(socket: Pick<Socket, 'setRecvBufferSize' | 'getRecvBufferSize'>) {
    try {
      socket.setRecvBufferSize(WANTED_BYTES);
    } catch {
      // Linux grants what it can. Other systems refuse, and keep the size that they had.
    }
    this.size = socket.getRecvBufferSize();
  }

  get cautions(): Caution[] {
    const seconds = this.size / this.bytesPerSecond;
    if (seconds >= STALL_SECONDS) return [];
    return [
      {
        detail: `The system holds only ${seconds.toFixed(2)} s of QTM's OSC, so a longer stall of this PC loses frames.`,
        remedy: `Use a "qtm://" url, or run "sudo sysctl net.core.rmem_max=${WANTED_BYTES}".`,
      },
    ];
  }

  count(bytes: number, time: number): void {
    const seconds = time - this.window.from;
    if (seconds >= STALL_SECONDS) this.bytesPerSecond = this.window.bytes / seconds;
    if (!(seconds < STALL_SECONDS)) this.window = { from: time, bytes: 0 };
    this.window.bytes += 2 * bytes + DATAGRAM_BYTES;
  }
}
