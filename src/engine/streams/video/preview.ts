import type { PictureFormat } from '../../../formats/video-mode.js';
import type { Preview } from '../../control/snapshot.js';

const LONGEST_SIDE = 96;
/** One pixel is the average of this many points across and this many down. */
const POINTS = 2;
/** These are the shares of red and blue in brightness. */
const WEIGHTS = { bt709: [0.2126, 0.0722], smpte170m: [0.299, 0.114] } as const;

export function previewOf(picture: Uint8Array, format: PictureFormat): Preview {
  const shown = (format.width * format.aspect[0]) / format.aspect[1];
  const scale = LONGEST_SIDE / Math.max(shown, format.height);
  const [width, height] = [Math.ceil(shown * scale - 0.01), Math.ceil(format.height * scale - 0.01)];
  const [redShare, blueShare] = WEIGHTS[format.matrix];
  const [black, lumaGain, chromaGain] = format.fullRange ? [0, 1, 1] : [16, 255 / 219, 255 / 224];
  const rgb = new Uint8ClampedArray(width * height * 3);
  for (let pixel = 0; pixel < width * height; pixel++) {
    // These hold blue, green and red; or blue difference, brightness and red difference.
    let [first, second, third] = [0, 0, 0];
    for (let point = 0; point < POINTS ** 2; point++) {
      const x = Math.floor((((pixel % width) + ((point % POINTS) + 0.5) / POINTS) * format.width) / width);
      const y = Math.floor(
        ((Math.floor(pixel / width) + (Math.floor(point / POINTS) + 0.5) / POINTS) * format.height) / height,
      );
      const index = y * format.width + x;
      const at = format.pixels === 'bgra' ? 4 * index : 2 * (index & ~1);
      first += picture[at]! / POINTS ** 2;
      second += picture[at + 1]! / POINTS ** 2;
      third += picture[at + 2]! / POINTS ** 2;
    }
    if (format.pixels === 'uyvy') {
      const luma = (second - black) * lumaGain;
      first = luma + 2 * (1 - blueShare) * (first - 128) * chromaGain;
      third = luma + 2 * (1 - redShare) * (third - 128) * chromaGain;
      second = (luma - redShare * third - blueShare * first) / (1 - redShare - blueShare);
    }
    rgb[3 * pixel] = third;
    rgb[3 * pixel + 1] = second;
    rgb[3 * pixel + 2] = first;
  }
  return { width, height, pixels: Buffer.from(rgb.buffer).toString('base64') };
}
