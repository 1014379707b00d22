import { readLabel } from '../../../devices/media/media-stamp.js';
import { probeVideo } from '../../../devices/media/video-file.js';
import { trackStart } from '../../../timecode/picture-timecode.js';
import { formatTimecode } from '../../../timecode/timecode.js';
import type { Findings } from '../findings.js';

export async function checkVideo(findings: Findings): Promise<void> {
  const { stamp, part } = findings;
  const { frames, rate, startTimecode } = await probeVideo(part.path);
  findings.compareLength(frames, 'pictures');
  findings.compareRate(rate, 0.001);
  if (!stamp) return;
  // The timecode track counts pictures within the lab's seconds, so it is compared with the label that it should have.
  const secondsOf = (label: string): number => readLabel(label, rate).start;
  const wanted = secondsOf(formatTimecode(trackStart(stamp, rate)));
  const start = startTimecode ? stamp.seconds + secondsOf(startTimecode) - wanted : undefined;
  findings.compareStart('its timecode track', start, 0.5 / rate);
}
