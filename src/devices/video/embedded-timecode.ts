/** Gets from GStreamer the timecode that a camera embeds in each picture. */
import type { PictureLabel } from '../input/video.js';

/**
 * The stamper posts a timecode for every picture, and makes one up where the picture has none. With these settings
 * that is always 00:00:00:00, and never a count that runs on from the last.
 */
export const TIMECODE_STAMPER =
  'timecodestamper source=last-known-or-zero timeout=0 set=never post-messages=true';

const MESSAGE = /timecodestamper, .*running-time=\(guint64\)(\d+),.* timecode=\(\w+\)"?([\d:;.,\\]+\d)/;

/** Reads a line that gst-launch printed. GStreamer calls all timecode at 29.97 drop frame, so that flag is left out. */
export function timecodeIn(line: string): { seconds: number; label: PictureLabel } | undefined {
  const [, nanoseconds, text = ''] = MESSAGE.exec(line) ?? [];
  const [hours = 0, minutes = 0, seconds = 0, frames = 0] = text.split(/\D+/).map(Number);
  if (hours + minutes + seconds + frames === 0) return undefined;
  return { seconds: Number(nanoseconds) / 1e9, label: { hours, minutes, seconds, frames } };
}
