/** Looks through a take's sound for clipping and for silent tracks. */
import { readingFile } from '../../devices/files.js';
import type { AudioFileStream } from '../../devices/media/audio-file-model.js';
import { openAudioFile } from '../../devices/media/audio-file.js';
import { probeFile } from '../../devices/programs/probe.js';
import { WavReader } from '../../formats/wav/reader.js';
import { attempt } from '../../support/errors.js';
import { amplitudeOf, FULL_SCALE, rounded } from '../../support/numbers.js';
import { SILENT_BELOW_DB, type CheckFindings } from '../../take/check.js';
import { elapsedIn } from '../../take/elapsed.js';
import type { Track, TrackPart } from '../../take/track.js';
import { LtcDecoder } from '../../timecode/ltc/decoder.js';

/** LTC is sought in this much of each track's start, and must fill half of it. */
const LTC_SEARCH_SECONDS = 2;
/** A track with LTC holds nothing else if it never gets this much louder than that. */
const ABOVE_LTC_DB = 3;

class ChannelSurvey {
  clipped = 0;
  /** The first clipped sample came this many seconds into the take. */
  firstClip = Infinity;
  private lowest = Infinity;
  private highest = -Infinity;
  private ltcPeak = 0;

  constructor(readonly name: string) {}

  get holdsLtc(): boolean {
    return this.ltcPeak > 0 && this.swing < this.ltcPeak * amplitudeOf(ABOVE_LTC_DB);
  }

  get isSilent(): boolean {
    return this.holdsLtc || this.swing < amplitudeOf(SILENT_BELOW_DB);
  }

  /** This is the peak about the middle, since a card may give a dead input a steady offset. */
  private get swing(): number {
    return (this.highest - this.lowest) / 2;
  }

  /** Returns the function that takes one part's samples of this channel, block by block. */
  reader(part: TrackPart, { sampleRate, delay }: AudioFileStream): (samples: Float32Array) => void {
    const heard = { samples: 0, ltc: 0, ltcPeak: 0 };
    // A last part may be too short to tell.
    const earlierPeak = this.ltcPeak;
    // Sound at a rate that cannot carry LTC has no decoder.
    const decoder = attempt(
      () =>
        new LtcDecoder({ sampleRate }, ({ length, levelDb }) => {
          heard.ltc += length;
          heard.ltcPeak = Math.max(heard.ltcPeak, amplitudeOf(levelDb));
        }),
    );
    return (samples) => {
      for (let index = 0; index < samples.length; index++) {
        const sample = samples[index]!;
        if (sample < this.lowest) this.lowest = sample;
        if (sample > this.highest) this.highest = sample;
        if (Math.abs(sample) >= FULL_SCALE && this.clipped++ === 0)
          this.firstClip = elapsedIn(part, (delay + (heard.samples + index) / sampleRate) * part.rate);
      }
      const isSought = heard.samples < LTC_SEARCH_SECONDS * sampleRate;
      heard.samples += samples.length;
      if (!isSought) return;
      decoder?.write(samples);
      this.ltcPeak = heard.ltc > heard.samples / 2 ? heard.ltcPeak : earlierPeak;
    };
  }
}

/** A camera's file does not name its tracks, and may have no sound. */
async function soundOf(
  { type, input }: Track,
  { path }: TrackPart,
): Promise<[AudioFileStream, string[]] | undefined> {
  if (type === 'video' && (await probeFile(path)).sounds.length === 0) return undefined;
  const stream = (await openAudioFile(path)).streams[0]!;
  const named = type === 'audio' ? readingFile(path, (file) => new WavReader(file).metadata.tracks) : [];
  const names = Array.from(
    { length: stream.channelCount },
    (_, index) => named?.[index] ?? `${type === 'audio' ? 'Channel' : input} ${index + 1}`,
  );
  return [stream, names];
}

export async function surveySound(
  track: Track,
): Promise<Pick<CheckFindings, 'tracks' | 'clipped' | 'silent'>> {
  const channels = new Map<number, ChannelSurvey>();
  for (const part of track.parts.filter(({ length }) => length > 0)) {
    const [stream, names] = (await soundOf(track, part)) ?? [];
    if (!stream || !names) continue;
    const readers = names.map((name, index) => {
      if (index + 1 === track.ltc) return undefined;
      channels.set(index, channels.get(index) ?? new ChannelSurvey(name));
      return channels.get(index)!.reader(part, stream);
    });
    for await (const block of stream.read()) {
      const mono = new Float32Array(block.length / names.length);
      readers.forEach((read, channel) => {
        for (let index = 0; read && index < mono.length; index++)
          mono[index] = block[index * names.length + channel]!;
        read?.(mono);
      });
    }
  }
  const { input } = track;
  const all = [...channels.values()];
  return {
    tracks: all.length,
    clipped: all
      .filter(({ clipped }) => clipped > 0)
      .map(({ name, clipped, firstClip }) => ({
        input,
        track: name,
        samples: clipped,
        seconds: rounded(firstClip, 3),
      })),
    silent: all
      .filter(({ isSilent }) => isSilent)
      .map(({ name, holdsLtc }) => ({ input, track: name, holdsLtc })),
  };
}
