import type { ByteSource } from '../../formats/bytes.js';
import type { WavCue } from '../../formats/wav/metadata.js';
import { WavReader } from '../../formats/wav/reader.js';
import { attempt } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { LONGEST_VALUE, valueOf, type Fields } from '../../take/fields.js';
import { readManifest, takesAround } from '../../take/manifest.js';
import { formatTimecode, timeReferenceToTimecode } from '../../timecode/timecode.js';

/** Null stands for what the file does not say. */
export interface AudioInfo {
  readonly kind: 'audio';
  readonly sampleRate: number;
  readonly channelCount: number;
  /** Each channel has this many samples. */
  readonly samples: number;
  /** This is the sample format of a WAV file, or else ffprobe's name for the codec. */
  readonly format: string;
  readonly timeReference: number | null;
  readonly fps: string | null;
  readonly startTimecode: string | null;
  readonly tracks: readonly string[] | null;
  readonly take: string | null;
  readonly note: string | null;
  /** Only a file of a study's take has these. */
  readonly fields?: Fields | undefined;
  readonly cues: readonly WavCue[];
  readonly warnings: readonly string[];
}

/** A recorded file is never rewritten, so it knows nothing of later corrections to its take. */
function corrections(path: string, recorded: Fields): string[] {
  const [folder] = takesAround(path);
  const take = folder === undefined ? undefined : attempt(() => readManifest(folder));
  return Object.entries(take?.fields ?? {})
    .filter(([name, value]) => value !== valueOf(recorded, name))
    .map(
      ([name, value]) => `Its ${name} has been corrected to ${quoted(value, LONGEST_VALUE)} in take.json.`,
    );
}

export function describeAudio(source: ByteSource): AudioInfo {
  const { sampleRate, channelCount, sampleCount, format, metadata, warnings } = new WavReader(source);
  const { timeReference, rate } = metadata;
  const start =
    rate && timeReference !== undefined && timeReferenceToTimecode(timeReference, sampleRate, rate);
  return {
    kind: 'audio',
    sampleRate,
    channelCount,
    samples: sampleCount,
    format,
    timeReference: timeReference ?? null,
    fps: rate?.name ?? null,
    startTimecode: start ? formatTimecode(start) : null,
    tracks: metadata.tracks ?? null,
    take: metadata.take ?? null,
    note: metadata.note ?? metadata.comment ?? null,
    fields: metadata.fields,
    cues: metadata.cues ?? [],
    warnings: [...warnings, ...(metadata.fields ? corrections(source.name, metadata.fields) : [])],
  };
}
