import { expect } from 'vitest';
import { readMatroska } from '../../../dist/formats/matroska/reader.js';
import { PullParserFeed } from '../../../dist/formats/pull-parser.js';
import { needs } from '../../support/tools.js';
import { ffmpeg, RAW } from '../../support/video.js';

needs('ffmpeg')("ffmpeg's Matroska is read alike in pieces of any size", () => {
  const source = ['-f lavfi -i testsrc2=s=32x18:r=50:d=0.1', RAW];
  const bytes = ffmpeg(...source, '-tag:v UYVY -f matroska -');
  for (const piece of [1, 7, 5000]) {
    const seen = { tracks: [], seconds: [], pictures: [] };
    const filler = new PullParserFeed(
      readMatroska({
        tracks: (tracks) => seen.tracks.push(...tracks),
        room: ({ size }) => new Uint8Array(size),
        block: ({ seconds }, picture) => (seen.seconds.push(seconds), seen.pictures.push(picture)),
      }),
    );
    for (let at = 0; at < bytes.length;) {
      const count = bytes.copy(filler.room, 0, at, Math.min(bytes.length, at + piece));
      filler.filled(count);
      at += count;
    }
    expect(seen.tracks).toMatchObject([{ type: 1, width: 32, height: 18, frameNanoseconds: 20e6 }]);
    expect(seen.seconds).toEqual([0, 0.02, 0.04, 0.06, 0.08]);
    expect(Buffer.concat(seen.pictures).equals(ffmpeg(...source, '-f rawvideo -'))).toBe(true);
  }
});
