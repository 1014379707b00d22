/** A video's timecode track, which counts pictures whatever the rate of the lab's timecode. */
import { outputOf } from '../../devices/video/programs.js';
import { SiempreError } from '../../support/errors.js';
import { frameRateOf, type FrameRate } from '../../timecode/rate.js';
import {
  formatTimecode,
  parseTimecode,
  secondsPerDay,
  secondsToTimecode,
  timecodeToSeconds,
} from '../../timecode/timecode.js';
import type { StoredVideo } from '../video/stored.js';

/** The prefix keeps a name from being taken for an option or a URL; the list keeps a playlist off the network. */
export function inputWords(path: string): string[] {
  return ['-protocol_whitelist', 'file', '-i', `file:${path}`];
}

/** The time of a file's first picture on its own clock. Undefined where it has none, a cover apart. */
export async function firstPictureTime(path: string): Promise<number | undefined> {
  const query = ['-select_streams', 'V:0', '-show_entries', 'stream=start_time', '-of', 'json'];
  const unreadable = (reason: string): SiempreError =>
    new SiempreError(`Cannot read ${path}: ${reason}.`, 'Give takes, or audio, video, TSV or C3D files.');
  const answer = await outputOf('ffprobe', ['-v', 'error', ...query, ...inputWords(path)], unreadable);
  const [picture] = (JSON.parse(answer) as { streams?: { start_time?: string }[] }).streams ?? [];
  return picture && (Number(picture.start_time) || 0);
}

/** Drop frame at 59.94 is that of 29.97, with two pictures to a frame. */
function counting(pictureRate: number, dropFrame: boolean): { rate: FrameRate; pictures: number } {
  const pictures = Math.round(pictureRate / 29.97);
  const drops = dropFrame && Math.abs(pictureRate / pictures - 29.97) < 0.005;
  return drops
    ? { rate: frameRateOf(29.97, true), pictures }
    : { rate: frameRateOf(pictureRate), pictures: 1 };
}

export function trackStart({
  startTimecode,
  rate: pictureRate,
}: StoredVideo): { start: number; rate: FrameRate } | undefined {
  if (!startTimecode) return undefined;
  const { rate, pictures } = counting(pictureRate, startTimecode.includes(';'));
  const label = parseTimecode(startTimecode.replace(/\d+$/, '00').replace(/;00$/, ';02'), rate);
  const picture = Number(/\d+$/.exec(startTimecode)?.[0]);
  return { start: timecodeToSeconds({ ...label, frames: picture / pictures }, rate), rate };
}

/** The label of the picture nearest to `seconds`. */
export function trackLabel(seconds: number, pictureRate: number, fps: FrameRate): string {
  const { rate, pictures } = counting(pictureRate, Math.abs(secondsPerDay(fps) - 86_400) < 1);
  const picture = Math.round(seconds * pictureRate);
  const label = secondsToTimecode((picture + 0.5) / pictureRate, rate);
  return formatTimecode({ ...label, frames: label.frames * pictures + (picture % pictures) });
}
