import { truncateSync } from 'node:fs';
import { extname } from 'node:path';
import { FileSink, readingFile } from '../devices/files.js';
import { readBytes, type ByteSink, type ByteSource } from '../formats/bytes.js';
import { repairTsv } from '../formats/tsv/repair.js';
import { WavReader } from '../formats/wav/reader.js';
import { repairWav } from '../formats/wav/repair.js';
import { formatTimecode, timeReferenceToTimecode } from '../timecode/timecode.js';
import type { TakeFile } from './manifest.js';

function editing<T>(path: string, job: (source: ByteSource, sink: ByteSink) => T): T {
  const sink = new FileSink(path, 'r+');
  try {
    return readingFile(path, (source) => job(source, sink));
  } finally {
    sink.close();
  }
}

/** Makes a file that was cut off whole again, with all that it holds, and returns its true entry. */
export async function repairFile(path: string, file: TakeFile): Promise<TakeFile> {
  if (file.kind === 'video') return (await import('../devices/media/video-file.js')).repairVideo(path, file);
  if (extname(path) === '.wav') return mendWav(path, file);
  return readingFile(path, isQtmTable) ? mendTsv(path, file) : file;
}

function isQtmTable(source: ByteSource): boolean {
  return Buffer.from(readBytes(source, 0, 6)).toString() === 'NO_OF_';
}

/** Half a row, at the very end, is no frame. */
function mendTsv(path: string, file: TakeFile): TakeFile {
  const { frames, wholeBytes } = editing(path, repairTsv);
  truncateSync(path, wholeBytes);
  return file.length === undefined ? file : { ...file, length: frames };
}

function mendWav(path: string, file: TakeFile): TakeFile {
  const { sampleCount: length } = editing(path, (source, sink) => repairWav(source, sink));
  try {
    editing(path, (source, sink) =>
      repairWav(source, sink, { cues: file.cues?.filter(({ sample }) => sample <= length) }),
    );
  } catch {
    // A full disk has no room for cues, and take.json keeps the marks.
  }
  if (typeof file.startSeconds === 'number') return { ...file, length };
  // The header may have got its stamp after take.json was last written.
  const { sampleRate, metadata } = readingFile(path, (source) => new WavReader(source));
  const { timeReference, rate } = metadata;
  if (timeReference === undefined || !rate) return { ...file, length };
  const startTimecode = formatTimecode(timeReferenceToTimecode(timeReference, sampleRate, rate));
  return { ...file, length, fps: rate.name, startSeconds: timeReference / sampleRate, startTimecode };
}
