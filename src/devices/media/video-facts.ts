import { SiempreError } from '../../support/errors.js';
import { frameRateOf, type FrameRate } from '../../timecode/rate.js';
import { timecodeToSeconds } from '../../timecode/timecode.js';
import { inputWords } from '../programs/probe.js';
import { outputOf } from '../programs/program.js';

/** Gives the time of a file's first picture on its own clock, or undefined if it has none. Cover art does not count. */
export async function firstPictureTime(path: string): Promise<number | undefined> {
  const query = ['-select_streams', 'V:0', '-show_entries', 'stream=start_time', '-of', 'json'];
  const unreadable = (reason: string): SiempreError =>
    new SiempreError(`Cannot read ${path}: ${reason}.`, 'Give takes, or audio, video, TSV or C3D files.');
  const answer = await outputOf('ffprobe', ['-v', 'error', ...query, ...inputWords(path)], unreadable);
  const [picture] = (JSON.parse(answer) as { streams?: { start_time?: string }[] }).streams ?? [];
  return picture && (Number(picture.start_time) || 0);
}

/** The frames of a timecode track count pictures, and 59.94 drops them in pairs where 29.97 drops one. */
export function readTimecodeTrack(label: string, pictureRate: number): { start: number; rate: FrameRate } {
  const perFrame = label.includes(';') ? Math.max(1, Math.round(pictureRate / 30)) : 1;
  const rate = frameRateOf(pictureRate / perFrame, label.includes(';'));
  const [hours = 0, minutes = 0, seconds = 0, pictures = 0] = label.split(/\D/).map(Number);
  const timecode = { hours, minutes, seconds, frames: pictures / perFrame, dropFrame: rate.dropFrame };
  return { start: timecodeToSeconds(timecode, rate), rate };
}
