/** Measures whether this PC keeps up with a video input, for `siempre doctor`. */
import { randomBytes } from 'node:crypto';
import { formatOf, pictureBytes, type PictureFormat } from '../../formats/video-mode.js';
import { SiempreError } from '../../support/errors.js';
import { bytesText } from '../../support/quantities.js';
import { DEFAULT_RATE, framesPerSecond } from '../../timecode/rate.js';
import { failure, type Finding } from '../input/finding.js';
import { checkEncoder, isStoredAsCaptured, type Codec } from '../programs/codecs.js';
import { Encoder } from '../programs/encoder.js';
import { parseFileDevice } from '../simulation/simulated-lab.js';
import { writingSpeed } from '../storage/speed.js';
import { systemTime } from '../time.js';
import { openVideoCapture } from './capture.js';
import { requestOf, type VideoSection } from './section.js';

/** The encoder and the disk must be this much faster than needed, since capture and other inputs want their share. */
const MARGIN = 1.3;
const ENCODING_SECONDS = 2;

const LONGEST_WAIT_SECONDS = 30;
/** The disk is tried with at most this much of a recording. */
const MAX_WRITTEN_SECONDS = 10;

/** The noise spans this many levels from peak to peak, as from a camera in a dim room. */
const NOISE = 12;
const DIFFERENT_PICTURES = 3;

async function formatFor(section: VideoSection): Promise<PictureFormat> {
  const { mode, pixels, device } = section;
  if (mode && parseFileDevice(device) === undefined) return formatOf(mode, pixels);
  const lab = { time: systemTime, rate: DEFAULT_RATE, secondsAt: (time: number) => time };
  const capture = await openVideoCapture(requestOf(section), { lab, ltcChannel: undefined });
  await capture.close();
  return capture.format;
}

/** Draws shaded stripes under noise, which is what costs an encoder its time. */
function noisyPicture(format: PictureFormat, shift: number): Uint8Array {
  const picture = randomBytes(pictureBytes(format));
  const row = picture.length / format.height;
  for (let at = 0; at < picture.length; at++) {
    const colour = format.pixels === 'uyvy' && at % 2 === 0;
    picture[at] = colour
      ? 126 + (picture[at]! % (NOISE / 3))
      : 48 + (((at % row) / 8 + at / row / 4 + 3 * shift) % 160) + (picture[at]! % NOISE);
  }
  return picture;
}

/** Measures how many pictures a second the encoder takes, and the bytes that it makes of each. */
async function timeEncoder(codec: Codec, format: PictureFormat): Promise<{ fps: number; bytes: number }> {
  const pictures = Array.from({ length: DIFFERENT_PICTURES }, (_, index) => noisyPicture(format, index));
  let [bytes, sent] = [0, 0];
  const encoder = await Encoder.start(
    { codec, format, sound: undefined, timecode: undefined },
    (box) => (bytes += box.length),
  );
  // Starting up is not encoding, so the time runs from when the first picture is taken.
  let started: number | undefined;
  const send = (): void => {
    if (started !== undefined && systemTime.now() - started > ENCODING_SECONDS) return encoder.endPictures();
    encoder.writePicture(pictures[sent++ % pictures.length]!, () => {
      started ??= systemTime.now();
      setImmediate(send);
    });
  };
  send();
  const complaint = await systemTime.within(
    LONGEST_WAIT_SECONDS,
    encoder.ended.then((why) => why ?? ''),
  );
  const seconds = systemTime.now() - (started ?? 0);
  await encoder.kill();
  if (complaint === '') return { fps: sent / seconds, bytes: bytes / sent };
  throw new SiempreError(
    `ffmpeg cannot write ${format.name} as ${codec}: ${complaint ?? 'it does not finish'}.`,
    'Choose another codec.',
  );
}

/** Takes about four seconds. It opens the device only where the session leaves the mode to it. */
export async function measureCodec(section: VideoSection, folder: string): Promise<Finding> {
  const { codec, name: subject } = section;
  try {
    await checkEncoder(codec);
    const format = await formatFor(section);
    const fps = framesPerSecond(format.rate);
    const isRaw = isStoredAsCaptured(codec, format);
    const encoder = isRaw ? { fps: Infinity, bytes: pictureBytes(format) } : await timeEncoder(codec, format);
    const needed = encoder.bytes * fps;
    const disk = await writingSpeed(folder, MAX_WRITTEN_SECONDS * needed);
    const speed = encoder.fps / fps;
    const encodes = isRaw ? '' : ` encodes at ${speed.toFixed(1)} × real time and`;
    const detail = `${format.name} as ${codec}${encodes} needs ${bytesText(needed)}/s; the disk takes ${bytesText(disk)}/s.`;
    if (speed < MARGIN) {
      const lighter = codec === 'mjpeg' || codec === 'v210' ? 'raw' : 'mjpeg';
      const other = codec === 'raw' ? '' : `, or a lighter codec such as ${lighter}`;
      const remedy = `The processor is too slow. Choose a smaller mode${other}.`;
      return { subject, verdict: 'fail', detail, remedy };
    }
    if (disk >= MARGIN * needed) return { subject, verdict: 'ok', detail };
    return {
      subject,
      verdict: 'fail',
      detail,
      remedy: 'The disk is too slow. Use a faster one, or a codec that writes less, such as h264.',
    };
  } catch (error) {
    return failure(subject, error);
  }
}
