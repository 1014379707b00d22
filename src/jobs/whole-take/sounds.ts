import { readingFile } from '../../devices/files.js';
import { isDecodable } from '../../devices/media/audio-file-ffmpeg.js';
import type { AudioFile, AudioFileStream } from '../../devices/media/audio-file-model.js';
import { probeFile } from '../../devices/programs/probe.js';
import { isWav, WavReader } from '../../formats/wav/reader.js';
import { soundOf } from '../../take/streams/audio.js';
import { pathOf, type TrackPart } from '../../take/track.js';
import { alignedSound } from '../align/sound.js';
import type { PlacedTrack } from '../align/timeline.js';
import type { Interval, WholeTake } from './whole-take.js';

/** A sound is an audio input, or one audio stream of a camera. */
export interface Sound {
  readonly placed: PlacedTrack;
  readonly sampleRate: number;
  /** `isLtc` is set for the channel that the take names as LTC. */
  readonly channels: readonly { readonly name: string; readonly isLtc: boolean }[];
  readonly streams: ReadonlyMap<TrackPart, AudioFileStream>;
  /** Warnings are added to these as reading meets damage. */
  readonly files: ReadonlyMap<TrackPart, AudioFile>;
}

export async function soundsOf(take: WholeTake, placed: PlacedTrack): Promise<Sound[]> {
  const { track } = placed;
  if (track.type !== 'audio' && track.type !== 'video') return [];
  const files = new Map<TrackPart, AudioFile>();
  for (const part of track.parts) {
    if (track.type === 'audio' || (await probeFile(part.path)).sounds.some(isDecodable))
      files.set(part, await soundOf(part));
  }
  const names = readingFile(pathOf(track), (file) =>
    isWav(file) ? new WavReader(file).metadata.tracks : [],
  );
  const [{ streams: all = [] } = {}] = files.values();
  const isMono = all.length === 1 && all[0]!.channelCount === 1;
  let number = 0;
  return all.map(({ sampleRate, channelCount }, index) => {
    const channels = Array.from({ length: channelCount }, () => {
      number++;
      const named = names?.[number - 1] ?? '';
      const numbered = isMono ? take.nameOf(placed) : `${take.nameOf(placed)} ${number}`;
      return { name: named === '' ? numbered : named, isLtc: number === track.ltc };
    });
    const streams = new Map<TrackPart, AudioFileStream>();
    for (const [part, { streams: own }] of files) {
      if (own[index]?.channelCount === channelCount) streams.set(part, own[index]);
      else take.warnings.add(`${part.path}: Its sound has other channels than before, and is left out.`);
    }
    return { placed, sampleRate, channels, streams, files };
  });
}

/** Yields interleaved blocks at the sound's own rate, each valid until the next. A gap is silent. */
export async function* samplesOf(
  take: WholeTake,
  sound: Sound,
  interval: Interval,
): AsyncGenerator<Float64Array> {
  const { placed, sampleRate, channels, streams, files } = sound;
  yield* alignedSound(take.gridOf(placed, interval, sampleRate), channels.length, streams);
  for (const [{ path }, { warnings }] of files)
    for (const text of warnings) take.warnings.add(`${path}: ${text}`);
}
