import type { SignalLayout, SignalMessage } from '../../../devices/input/signal.js';
import { TextBuffer } from '../../../formats/text/text-buffer.js';
import { WavWriter } from '../../../formats/wav/writer.js';
import type { TakeFile } from '../../../take/manifest.js';
import type { PartWriter } from '../../inputs/live-stream.js';
import type { PartTiming } from '../../inputs/part-timing.js';
import type { RowHistory } from '../../inputs/row-history.js';
import type { SampleRow } from './placer.js';

const BLOCK_SAMPLES = 16_384;

/** Copies a part's samples into a SIEMPRE WAV file for each channel, and into a table of the raw values. */
export class SignalWriter implements PartWriter {
  private readonly wavs: WavWriter[];
  private readonly raw: TextBuffer;

  constructor(
    private readonly part: PartTiming,
    private readonly history: RowHistory<SampleRow>,
    private readonly layout: SignalLayout,
  ) {
    const { channels, rate, hasSequence, stampSeconds } = layout;
    const { folder } = part.take;
    this.wavs = channels.map(
      (channel) =>
        new WavWriter(folder.sink(`${part.stem}/${channel}.wav`), {
          sampleRate: rate,
          channelCount: 1,
          format: 'float32',
          plainFormat: true,
          metadata: { ...part.wavMetadata(), title: channel, tracks: [channel] },
        }),
    );
    this.raw = new TextBuffer(folder.sink(`${part.stem}.raw.tsv`));
    const own = [hasSequence && 'sequence', stampSeconds && 'time'].filter(Boolean);
    this.raw.text(['sample', 'arrival', ...own, ...channels].join('\t'));
    this.raw.endRow();
  }

  get length(): number {
    return this.wavs[0]!.sampleCount;
  }

  write(until: number): void {
    const { wavs, part } = this;
    for (let from = part.first + this.length; from < until; from += BLOCK_SAMPLES) {
      const to = Math.min(until, from + BLOCK_SAMPLES);
      const blocks = wavs.map(() => new Float32Array(to - from).fill(NaN));
      for (const { counter: first, count, message } of this.history.between(from, to)) {
        for (let counter = Math.max(from, first); counter < Math.min(to, first + count); counter++) {
          const at = (counter - first) * wavs.length;
          const values = message.values.slice(at, at + wavs.length);
          values.forEach((value, channel) => (blocks[channel]![counter - from] = value));
          this.writeRaw(counter - part.first, message, values);
        }
      }
      wavs.forEach((wav, channel) => wav.writeFloat(blocks[channel]!));
    }
  }

  commit(restamped: boolean): void {
    for (const wav of this.wavs) {
      if (restamped) wav.setMetadata(this.part.wavStamp());
      else wav.commit();
    }
    this.raw.flush();
  }

  finish(): void {
    const { part } = this;
    part.finish(this.length);
    for (const wav of this.wavs) {
      wav.setMetadata({ ...part.wavStamp(), cues: part.cues });
      wav.finish();
    }
    this.raw.flush();
  }

  files(): TakeFile[] {
    const { stem } = this.part;
    const shared = this.part.describe('', 'sensor');
    return [
      ...this.layout.channels.map((channel) => ({ ...shared, path: `${stem}/${channel}.wav` })),
      { path: `${stem}.raw.tsv`, input: shared.input, kind: 'extra' },
    ];
  }

  private writeRaw(sample: number, message: SignalMessage, values: readonly number[]): void {
    const { raw } = this;
    raw.fixed(sample, 0);
    raw.text('\t');
    raw.fixed(message.time - this.part.take.start.time, 6);
    for (const value of [message.sequence, message.stamp, ...values]) {
      if (value === undefined) continue;
      raw.text('\t');
      raw.exact(value);
    }
    raw.endRow();
  }
}
