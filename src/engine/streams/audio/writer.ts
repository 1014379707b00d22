import { WavWriter } from '../../../formats/wav/writer.js';
import type { TakeFile } from '../../../take/manifest.js';
import type { PartWriter } from '../../inputs/live-stream.js';
import type { PartTiming } from '../../inputs/part-timing.js';
import type { SoundHistory } from './sound-history.js';

/** Copies a part's stretch of the history into a Broadcast Wave file. */
export class AudioWriter implements PartWriter {
  private readonly wav: WavWriter;

  constructor(
    private readonly part: PartTiming,
    private readonly sound: SoundHistory,
    private readonly finished: () => void,
  ) {
    const { sampleRate, format, tracks } = sound.layout;
    this.wav = new WavWriter(part.take.folder.sink(`${part.stem}.wav`), {
      sampleRate,
      channelCount: tracks.length,
      format,
      metadata: { ...part.wavMetadata(), tracks: tracks.map(({ name }) => name) },
    });
  }

  get length(): number {
    return this.wav.sampleCount;
  }

  write(until: number): void {
    for (const frames of this.sound.ring.slices(this.part.first + this.length, until))
      this.wav.writeBytes(frames);
  }

  commit(restamped: boolean): void {
    if (restamped) this.wav.setMetadata(this.part.wavStamp());
    this.wav.commit();
  }

  finish(): void {
    this.finished();
    this.part.finish(this.length);
    this.wav.setMetadata({ ...this.part.wavStamp(), cues: this.part.cues });
    this.wav.finish();
  }

  files(): TakeFile[] {
    return [{ ...this.part.describe(`${this.part.stem}.wav`, 'audio'), ltc: this.sound.ltcTrack }];
  }
}
