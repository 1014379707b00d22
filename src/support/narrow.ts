/** Latin letters, punctuation, box drawing, blocks and braille take one cell each, so they need no measuring. */
export const NARROW =
  /^[\x20-\x7e\xa1-\xac\xae-\u024f\u2010-\u2027\u2190-\u2193\u2212\u2500-\u25fc\u2800-\u28ff]*$/;
