/** What iXML has no element for goes under `SIEMPRE`. */
import { elementsAt, escapeXml, parseXml, textAt, type XmlElement } from '../xml.js';
import { originationOf, parseOrigination, storedRate } from './bext.js';
import type { AudioFormat } from './format.js';
import type { WavMetadata } from './metadata.js';
import { halves, textOf } from './riff.js';
import { bytesPerSample } from './samples.js';

/** Pulling up or down changes a rate by 0.1%, or twice that. */
const MAX_PULL = 0.003;

function field(name: string, value: string | number | undefined): string {
  return value === undefined ? '' : `<${name}>${escapeXml(String(value))}</${name}>\n`;
}

function group(name: string, fields: readonly string[]): string {
  const content = fields.join('');
  return content && `<${name}>\n${content}</${name}>\n`;
}

function speed({ rate, timeReference }: WavMetadata, { sampleRate, format }: AudioFormat): string {
  const ratio = rate && `${rate.numerator}/${rate.denominator}`;
  const [low, high] = timeReference === undefined ? [] : halves(timeReference);
  return group('SPEED', [
    field('MASTER_SPEED', ratio),
    field('CURRENT_SPEED', ratio),
    field('TIMECODE_RATE', ratio),
    field('TIMECODE_FLAG', rate && (rate.dropFrame ? 'DF' : 'NDF')),
    field('FILE_SAMPLE_RATE', sampleRate),
    field('AUDIO_BIT_DEPTH', 8 * bytesPerSample(format)),
    field('DIGITIZER_SAMPLE_RATE', sampleRate),
    field('TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI', high),
    field('TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO', low),
    field('TIMESTAMP_SAMPLE_RATE', low === undefined ? undefined : sampleRate),
  ]);
}

function trackList(names: readonly string[]): string {
  if (names.length === 0) return '';
  const tracks = names.map((name, index) =>
    group('TRACK', [
      field('CHANNEL_INDEX', index + 1),
      field('INTERLEAVE_INDEX', index + 1),
      field('NAME', name),
    ]),
  );
  return group('TRACK_LIST', [field('TRACK_COUNT', names.length), ...tracks]);
}

export function ixmlText(metadata: WavMetadata, audio: AudioFormat): string {
  const originated = metadata.originated && originationOf(metadata.originated);
  const root = group('BWFXML', [
    field('IXML_VERSION', '2.10'),
    field('PROJECT', metadata.project),
    field('SCENE', metadata.scene),
    field('TAKE', metadata.take),
    field('NOTE', metadata.note),
    speed(metadata, audio),
    trackList(metadata.tracks?.slice(0, audio.channelCount) ?? []),
    group('BEXT', [
      field('BWF_ORIGINATION_DATE', originated?.date),
      field('BWF_ORIGINATION_TIME', originated?.time),
    ]),
    group('SIEMPRE', [
      field('TITLE', metadata.title),
      field('DATE', metadata.date),
      field('COMMENT', metadata.comment),
      field('TIMECODE', metadata.timecode),
      ...Object.entries(metadata.fields ?? {}).map(([name, value]) =>
        group('FIELD', [field('NAME', name), field('VALUE', value)]),
      ),
    ]),
  ]);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${root}`;
}

function readTracks(root: XmlElement, channelCount: number): string[] | undefined {
  const names = new Array<string>(channelCount).fill('');
  elementsAt(root, 'TRACK_LIST', 'TRACK').forEach((track, order) => {
    const index = Number(textAt(track, 'INTERLEAVE_INDEX') ?? order + 1) - 1;
    if (index in names) names[index] = textAt(track, 'NAME') ?? '';
  });
  return names.some(Boolean) ? names : undefined;
}

/** Gives the stamp as it is written, and in samples of the file's own rate. */
function readStamp(root: XmlElement, sampleRate: number): { written: number; inFile: number } | undefined {
  const value = (name: string, otherwise = NaN): number =>
    Number(textAt(root, 'SPEED', `TIMESTAMP_${name}`) ?? otherwise);
  const samples = value('SAMPLES_SINCE_MIDNIGHT_HI', 0) * 2 ** 32 + value('SAMPLES_SINCE_MIDNIGHT_LO');
  const stamp = Math.round(samples * (sampleRate / value('SAMPLE_RATE', sampleRate)));
  return Number.isSafeInteger(stamp) && stamp >= 0 ? { written: samples, inFile: stamp } : undefined;
}

/** A file that was resampled since keeps the rates of its original, so only a small difference is believed. */
function readDigitizerRate(root: XmlElement, sampleRate: number): number | undefined {
  const [file, digitizer] = ['FILE', 'DIGITIZER'].map((name) =>
    Number(textAt(root, 'SPEED', `${name}_SAMPLE_RATE`) ?? sampleRate),
  );
  const isPulled = digitizer !== sampleRate && Math.abs(digitizer! / sampleRate - 1) < MAX_PULL;
  return file === sampleRate && isPulled ? digitizer : undefined;
}

function readFields(root: XmlElement): WavMetadata['fields'] {
  const fields = elementsAt(root, 'SIEMPRE', 'FIELD').map(
    (one) => [textAt(one, 'NAME') ?? '', textAt(one, 'VALUE') ?? ''] as const,
  );
  return fields.length > 0 ? Object.fromEntries(fields) : undefined;
}

export function readIxml(body: Uint8Array, audio: AudioFormat): WavMetadata & { writtenStamp?: number } {
  const root = parseXml(textOf(body), 'The iXML chunk');
  const stamp = readStamp(root, audio.sampleRate);
  const dropFrame = textAt(root, 'SPEED', 'TIMECODE_FLAG')?.toUpperCase() === 'DF';
  return {
    timeReference: stamp?.inFile,
    writtenStamp: stamp?.written,
    digitizerRate: readDigitizerRate(root, audio.sampleRate),
    rate: storedRate(textAt(root, 'SPEED', 'TIMECODE_RATE'), dropFrame),
    tracks: readTracks(root, audio.channelCount),
    project: textAt(root, 'PROJECT'),
    scene: textAt(root, 'SCENE'),
    take: textAt(root, 'TAKE'),
    note: textAt(root, 'NOTE'),
    fields: readFields(root),
    originated: parseOrigination(
      textAt(root, 'BEXT', 'BWF_ORIGINATION_DATE'),
      textAt(root, 'BEXT', 'BWF_ORIGINATION_TIME'),
    ),
    title: textAt(root, 'SIEMPRE', 'TITLE'),
    date: textAt(root, 'SIEMPRE', 'DATE'),
    comment: textAt(root, 'SIEMPRE', 'COMMENT'),
    timecode: textAt(root, 'SIEMPRE', 'TIMECODE'),
  };
}
