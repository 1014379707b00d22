/** Opens a take's file as what it is, and holds its length, rate and start against take.json. */
import { extname } from 'node:path';
import { readingFile } from '../../devices/files.js';
import { WavReader } from '../../formats/wav/reader.js';
import { formatTimecode, framesToSeconds } from '../../timecode/timecode.js';
import { readTrack } from '../../devices/media/video-facts.js';
import { readingMotionFile } from '../../devices/media/motion-file.js';
import { trackStart } from '../../timecode/picture-timecode.js';
import { probeVideo } from '../../devices/media/video-file.js';
import { BY_ARRIVAL, type Findings } from './findings.js';

/** Seconds by which a stamp is moved so that it names the frame that the take was asked for. */
const NAMING = 20e-6;

/** `hasSteps` says that its clock file has more than one run. */
export async function checkContents(path: string, hasSteps: boolean, findings: Findings): Promise<void> {
  const { kind, length } = findings.file;
  if (kind === 'clock' || (kind === 'extra' && length === undefined)) return;
  // A crash can come before a file's first frame, and then there is nothing to open.
  if (length === 0 && findings.interrupted) return;
  if (kind === 'video') await checkVideo(path, findings);
  else if (extname(path).toLowerCase() === '.wav') checkWav(path, findings);
  else checkMotion(path, hasSteps, findings);
}

function checkWav(path: string, findings: Findings): void {
  const { sampleCount, sampleRate, channelCount, metadata } = readingFile(
    path,
    (file) => new WavReader(file),
  );
  const { rate = sampleRate, ltc = 0 } = findings.file;
  findings.compareLength(sampleCount, 'samples');
  // A WAV file's rate is a whole number, and a sensor's need not be.
  findings.compareRate(sampleRate, rate < 1 ? 1 : 0.5);
  if (ltc > channelCount) findings.add(`it has no track ${ltc}, where take.json says that LTC is.`);
  if (rate !== sampleRate) return;
  const { timeReference } = metadata;
  const start = timeReference === undefined ? undefined : timeReference / sampleRate;
  findings.compareStart('its bext stamp', start, 0.5 / sampleRate + NAMING);
}

async function checkVideo(path: string, findings: Findings): Promise<void> {
  const { frames, rate, startTimecode } = await probeVideo(path);
  const { stamp } = findings;
  findings.compareLength(frames, 'pictures');
  findings.compareRate(rate, 0.001);
  if (!stamp) return;
  // The track counts pictures within the lab's seconds, so it is held against the label that it should have.
  const wanted = readTrack(formatTimecode(trackStart(stamp, rate)), rate).start;
  const start = startTimecode ? stamp.seconds + readTrack(startTimecode, rate).start - wanted : undefined;
  findings.compareStart('its timecode track', start, 0.5 / rate);
}

function checkMotion(path: string, hasSteps: boolean, findings: Findings): void {
  const { stamp, upset } = findings;
  readingMotionFile(path, { fps: stamp?.rate, rate: findings.file.rate }, (file) => {
    const frames = file.countFrames();
    findings.compareLength(frames, 'frames');
    findings.compareRate(file.layout.rate, 0.001);
    if (frames === 0 || !stamp) return;
    file.read(frames - 1);
    const tolerance = framesToSeconds(1, stamp.rate) + 1 / file.layout.rate + BY_ARRIVAL;
    // The reader follows the column's longest steady part, which need not be its first.
    findings.compareStart('its SMPTE column', file.timecode?.start, tolerance, upset || hasSteps);
  });
}
