import { readingFile } from '../../../devices/files.js';
import { WavReader } from '../../../formats/wav/reader.js';
import { bextStampOf } from '../../../take/streams/audio.js';
import type { Findings } from '../findings.js';

/** The recorder moves a stamp by up to this much, so that it names the frame that the take was asked for. */
const STAMP_ROUNDING_SECONDS = 20e-6;

export function checkWav(findings: Findings): { channelCount: number } {
  const wav = readingFile(findings.part.path, (file) => new WavReader(file));
  const { sampleRate } = wav;
  const { rate = sampleRate, ltc = 0 } = findings.file;
  findings.compareLength(wav.sampleCount, 'samples');
  // A WAV file's rate is a whole number, and a sensor's need not be.
  findings.compareRate(sampleRate, rate < 1 ? 1 : 0.5);
  if (ltc > wav.channelCount) findings.add(`it has no track ${ltc}, where take.json says that LTC is.`);
  if (rate !== sampleRate) return wav;
  const start = bextStampOf(wav)?.secondsAt(0);
  findings.compareStart('its bext stamp', start, 0.5 / sampleRate + STAMP_ROUNDING_SECONDS);
  return wav;
}
