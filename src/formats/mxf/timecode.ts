/** An MXF file is a row of keys, lengths and values (SMPTE 336). Its header has a timecode component for each package. */
import { readBytes, viewOf, type ByteSource } from '../bytes.js';

export interface TimecodeComponent {
  readonly frames: number;
  /** Its labels count this many frames in a second, which may be half as many as there are pictures. */
  readonly base: number;
  readonly dropFrame: boolean;
}

const KEY_BYTES = 16;
const COMPONENT_KEY = '060e2b34025301010d01010101011400';
const TAGS = { frames: 0x1501, base: 0x1502, dropFrame: 0x1503 };
/** The header has far fewer items than this, and a component far fewer bytes. */
const MAX_ITEMS = 5000;
const MAX_COMPONENT_BYTES = 1024;

const numberIn = (bytes: Uint8Array): number => bytes.reduce((sum, byte) => 256 * sum + byte, 0);

function componentIn(value: Uint8Array): TimecodeComponent {
  const fields = new Map<number, number>();
  for (let at = 0; at + 4 <= value.length; at += 4 + viewOf(value).getUint16(at + 2))
    fields.set(
      viewOf(value).getUint16(at),
      numberIn(value.subarray(at + 4, at + 4 + viewOf(value).getUint16(at + 2))),
    );
  return {
    frames: fields.get(TAGS.frames) ?? 0,
    base: fields.get(TAGS.base) ?? 0,
    dropFrame: !!fields.get(TAGS.dropFrame),
  };
}

export function timecodeComponents(source: ByteSource): TimecodeComponent[] {
  const components: TimecodeComponent[] = [];
  for (let at = 0, count = 0; at + KEY_BYTES < source.size && count < MAX_ITEMS; count++) {
    const head = readBytes(source, at, KEY_BYTES + 9);
    const key = Array.from(head.subarray(0, KEY_BYTES), (byte) => byte.toString(16).padStart(2, '0')).join(
      '',
    );
    if (!key.startsWith(COMPONENT_KEY.slice(0, 8))) break;
    const first = head[KEY_BYTES]!;
    const more = first < 0x80 ? 0 : first - 0x80;
    const length = first < 0x80 ? first : numberIn(head.subarray(KEY_BYTES + 1, KEY_BYTES + 1 + more));
    at += KEY_BYTES + 1 + more;
    if (key === COMPONENT_KEY)
      components.push(componentIn(readBytes(source, at, Math.min(length, MAX_COMPONENT_BYTES))));
    at += length;
  }
  return components.filter(({ base }) => base > 0);
}
