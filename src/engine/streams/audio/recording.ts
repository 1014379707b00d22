import type { SampleFormat } from '../../../formats/wav/samples.js';
import { WavWriter } from '../../../formats/wav/writer.js';
import type { Recording, TakeWindow } from '../../input.js';
import type { TakeFile } from '../../../take/manifest.js';
import { PartTiming } from '../../inputs/part-timing.js';
import type { Moment } from '../../clocks/source.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import type { SampleRing } from './sample-ring.js';
import type { AudioTrack } from '../../../devices/input/audio-tracks.js';

interface AudioStream {
  readonly name: string;
  readonly clock: StreamClock;
  readonly ring: SampleRing;
  readonly format: SampleFormat;
  readonly tracks: readonly AudioTrack[];
  /** From 0, or -1. */
  readonly ltcTrack: number;
  readonly simulated: boolean;
}

/** Copies a take's stretch of an input's ring into a Broadcast Wave file. */
export class AudioRecording implements Recording {
  private readonly span: PartTiming;
  private readonly writer: WavWriter;
  private finished = false;

  constructor(
    take: TakeWindow,
    private readonly stream: AudioStream,
  ) {
    const { name, clock, ring, format, tracks } = stream;
    this.span = new PartTiming(take, clock, { input: name, oldest: ring.oldest });
    this.writer = new WavWriter(take.folder.sink(`${name}.wav`), {
      sampleRate: clock.countRate,
      channelCount: tracks.length,
      format,
      metadata: {
        ...this.span.wavStamp(),
        tracks: tracks.map((track) => track.name),
        project: take.project,
        take: take.name,
        originated: take.created,
        note: stream.simulated ? 'Recorded from a simulated device' : undefined,
      },
    });
    this.commit();
  }

  get complete(): boolean {
    return this.next >= this.span.end;
  }

  /** A long fill of silence comes all at once, and could lap the ring between two commits. */
  keepUp(): void {
    if (!this.finished && this.stream.ring.end - this.next > this.stream.clock.countRate) this.copy();
  }

  commit(): void {
    this.copy();
    if (this.span.update(this.writer.sampleCount)) this.writer.setMetadata(this.span.wavStamp());
    this.writer.commit();
  }

  mark(moment: Moment, label: string): void {
    this.span.mark(moment, label);
  }

  finish(): void {
    this.copy();
    this.finished = true;
    this.span.finish(this.writer.sampleCount);
    this.writer.setMetadata({ ...this.span.wavStamp(), cues: this.span.cues });
    this.writer.finish();
  }

  files(): TakeFile[] {
    const { name, ltcTrack, simulated } = this.stream;
    const ltc = ltcTrack < 0 ? undefined : ltcTrack + 1;
    return [{ ...this.span.describe(`${name}.wav`, 'audio'), ltc, simulated }, this.span.clockFile];
  }

  private get next(): number {
    return this.span.first + this.writer.sampleCount;
  }

  private copy(): void {
    const { ring } = this.stream;
    for (const part of ring.parts(this.next, Math.min(ring.end, this.span.end))) this.writer.writeBytes(part);
  }
}
