import { readingFile } from '../../devices/files.js';
import { openAudioFile } from '../../devices/media/audio-file.js';
import type { AudioFile } from '../../devices/media/audio-file-model.js';
import { WavReader } from '../../formats/wav/reader.js';
import { repairWav } from '../../formats/wav/repair.js';
import { formatTimecode, timeReferenceToTimecode } from '../../timecode/timecode.js';
import { ClockRun } from '../clock-file.js';
import type { TakeFile } from '../manifest.js';
import { endedCues } from '../open-spans.js';
import type { TrackPart, TrackValue } from '../track.js';
import { editingFile, type StoredStream } from './stored-stream.js';

function repair(path: string, entry: TakeFile): TakeFile {
  const { sampleCount: length } = editingFile(path, (source, sink) => repairWav(source, sink));
  try {
    const held = entry.cues?.filter(({ sample }) => sample <= length);
    editingFile(path, (source, sink) => repairWav(source, sink, { cues: held && endedCues(held, length) }));
  } catch {
    // A full disk has no room for cues, and take.json keeps the marks.
  }
  if (typeof entry.startSeconds === 'number') return { ...entry, length };
  // The header may have got its stamp after take.json was last written.
  const { sampleRate, metadata } = readingFile(path, (source) => new WavReader(source));
  const { timeReference, rate } = metadata;
  if (timeReference === undefined || !rate) return { ...entry, length };
  const startTimecode = formatTimecode(timeReferenceToTimecode(timeReference, sampleRate, rate));
  return { ...entry, length, fps: rate.name, startSeconds: timeReference / sampleRate, startTimecode };
}

export function bextStampOf({ metadata, sampleRate, sampleCount }: WavReader): ClockRun | undefined {
  const { timeReference, digitizerRate = sampleRate } = metadata;
  if (timeReference === undefined) return undefined;
  const start = timeReference / sampleRate;
  return digitizerRate === sampleRate
    ? ClockRun.straight(start, sampleRate)
    : ClockRun.spanning(start, sampleCount, digitizerRate);
}

export async function soundOf({ path, xdf }: TrackPart): Promise<AudioFile> {
  return xdf?.sound ?? (await openAudioFile(path));
}

async function* read(part: TrackPart): AsyncGenerator<TrackValue> {
  const stream = (await soundOf(part)).streams[0]!;
  let counter = 0;
  for await (const block of stream.read()) {
    for (let at = 0; at < block.length; at += stream.channelCount)
      yield { counter: counter++, values: block.subarray(at, at + stream.channelCount) };
  }
}

export const storedAudio: StoredStream = { ending: '.wav', hasCrystal: true, repair, read };
