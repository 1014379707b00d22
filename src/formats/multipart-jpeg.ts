import { SiempreError } from '../support/errors.js';
import { nextBytes, type PullParser } from './pull-parser.js';

/** This is more than a part's boundary and headers, and less than those and the smallest JPEG picture. */
const HEAD_BYTES = 128;
/** The limit holds an 8K picture that does not shrink at all. */
const LARGEST_PICTURE = 8192 * 4320 * 4;

/** Hands over each picture of a multipart stream, in an array of its own. */
export function* readMultipartJpeg(take: (picture: Uint8Array) => void): PullParser {
  for (;;) {
    const head = yield* nextBytes(HEAD_BYTES);
    const [headers = '', length] =
      /^.*?content-length: (\d+)\r\n\r\n/is.exec(String.fromCharCode(...head)) ?? [];
    const size = Number(length);
    if (!(size >= HEAD_BYTES && size <= LARGEST_PICTURE))
      throw new SiempreError('A JPEG picture has no valid length.', 'Check the version of ffmpeg.');
    const picture = new Uint8Array(size);
    picture.set(head.subarray(headers.length));
    yield picture.subarray(HEAD_BYTES - headers.length);
    take(picture);
  }
}
