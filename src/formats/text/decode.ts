export interface Encoding {
  /** `bytes` is UTF-8 where that is valid, and otherwise Windows-1252. */
  readonly name: 'bytes' | 'utf-16le' | 'utf-16be';
  readonly markBytes: number;
}

const SNIFFED_BYTES = 4096;
/** Node 20's own decoder reads these bytes, 0x80 to 0x9f, as Latin-1 controls. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Tells the encoding from the start of a text. Unmarked UTF-16 shows in the zero half of its ASCII characters. */
export function detectEncoding(bytes: Uint8Array): Encoding {
  const [first, second, third] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return { name: 'bytes', markBytes: 3 };
  if (first === 0xff && second === 0xfe) return { name: 'utf-16le', markBytes: 2 };
  if (first === 0xfe && second === 0xff) return { name: 'utf-16be', markBytes: 2 };
  const pairs = Math.min(bytes.length, SNIFFED_BYTES) >> 1;
  let little = 0;
  let big = 0;
  for (let at = 0; at < 2 * pairs; at += 2) {
    if (bytes[at] !== 0 && bytes[at + 1] === 0) little++;
    if (bytes[at] === 0 && bytes[at + 1] !== 0) big++;
  }
  if (Math.max(little, big) <= pairs / 2) return { name: 'bytes', markBytes: 0 };
  return { name: little > big ? 'utf-16le' : 'utf-16be', markBytes: 0 };
}

function decodeWindows1252(bytes: Uint8Array): string {
  return new TextDecoder('latin1')
    .decode(bytes)
    .replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252.charAt(control.charCodeAt(0) - 0x80));
}

export function decodeAs(bytes: Uint8Array, { name }: Encoding): string {
  if (name !== 'bytes') return new TextDecoder(name).decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return decodeWindows1252(bytes);
  }
}

/** Decodes a whole small text: UTF-16 with or without a byte-order mark, UTF-8, or else Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = detectEncoding(bytes);
  return decodeAs(bytes.subarray(encoding.markBytes), encoding);
}

/**
 * Tells whether decoded text shows that Windows-1252 was the wrong guess: three of its upper characters in a
 * row, which Western words do not have, or what UTF-8 looks like when it is read so.
 */
export function looksMisread(text: string): boolean {
  return /[\x81-\xff€‚ƒ„†‡ˆ‰Š‹ŒŽ•˜™š›œžŸ]{3}|[ÂÃ][\xa0-\xbf]/.test(text);
}

export function isWindows1252(bytes: Uint8Array): boolean {
  return detectEncoding(bytes).name === 'bytes' && decodeText(bytes) !== new TextDecoder().decode(bytes);
}
