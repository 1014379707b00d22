import { readingMotionFile } from '../../../devices/media/motion-file.js';
import { framesToSeconds } from '../../../timecode/timecode.js';
import { ARRIVAL_TOLERANCE_SECONDS, Findings } from '../findings.js';

export function checkMotion(findings: Findings): void {
  const { stamp, timecodeBroke, part, runs } = findings;
  readingMotionFile(part.path, { fps: stamp?.rate, rate: findings.file.rate }, (file) => {
    const frames = file.countFrames();
    findings.compareLength(frames, 'frames');
    findings.compareRate(file.layout.rate, 0.001);
    if (frames === 0 || !stamp) return;
    file.read(frames - 1);
    const tolerance = framesToSeconds(1, stamp.rate) + 1 / file.layout.rate + ARRIVAL_TOLERANCE_SECONDS;
    // The reader follows the column's longest steady run, which need not be its first.
    const isExplained = timecodeBroke || runs.length > 1;
    findings.compareStart('its SMPTE column', file.timecode?.start, tolerance, isExplained);
  });
}
