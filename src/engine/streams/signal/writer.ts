import type { SignalLayout, SignalMessage } from '../../../devices/input/signal.js';
import { TextBuffer } from '../../../formats/text/text-buffer.js';
import { WavWriter } from '../../../formats/wav/writer.js';
import type { TakeFile } from '../../../take/manifest.js';
import type { PartWriter } from '../../inputs/live-stream.js';
import type { PartTiming } from '../../inputs/part-timing.js';
import type { RowHistory } from '../../inputs/row-history.js';
import type { SampleRow } from './placer.js';

const BLOCK_SAMPLES = 4096;

/** Copies a part's samples into a SIEMPRE WAV file for each channel, and into a table of the raw values. */
export class SignalWriter implements PartWriter {
  private readonly wavs: WavWriter[];
  private readonly raw: TextBuffer;
  /** Each write to each file is a call to the disk, so a channel's samples wait in its block until the next commit. */
  private readonly blocks: Float32Array[];
  private waiting = 0;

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
    this.blocks = channels.map(() => new Float32Array(BLOCK_SAMPLES).fill(NaN));
    this.raw = new TextBuffer(folder.sink(`${part.stem}.raw.tsv`));
    const own = [hasSequence && 'sequence', stampSeconds && 'time'].filter(Boolean);
    this.raw.text(['sample', 'arrival', ...own, ...channels].join('\t'));
    this.raw.endRow();
  }

  get length(): number {
    return this.wavs[0]!.sampleCount + this.waiting;
  }

  write(until: number): void {
    const { blocks, part } = this;
    while (part.first + this.length < until) {
      const from = part.first + this.length;
      const blockStart = from - this.waiting;
      const to = Math.min(until, blockStart + BLOCK_SAMPLES);
      for (const { counter: first, count, message } of this.history.between(from, to)) {
        for (let counter = Math.max(from, first); counter < Math.min(to, first + count); counter++) {
          const at = (counter - first) * blocks.length;
          for (let channel = 0; channel < blocks.length; channel++)
            blocks[channel]![counter - blockStart] = message.values[at + channel]!;
          this.writeRaw(counter - part.first, message, at);
        }
      }
      this.waiting = to - blockStart;
      if (this.waiting === BLOCK_SAMPLES) this.writeBlocks();
    }
  }

  commit(restamped: boolean): void {
    this.writeBlocks();
    for (const wav of this.wavs) {
      if (restamped) wav.setMetadata(this.part.wavStamp());
      else wav.commit();
    }
    this.raw.flush();
  }

  finish(): void {
    const { part } = this;
    this.writeBlocks();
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

  private writeBlocks(): void {
    for (const [channel, block] of this.blocks.entries()) {
      this.wavs[channel]!.writeFloat(block.subarray(0, this.waiting));
      block.fill(NaN, 0, this.waiting);
    }
    this.waiting = 0;
  }

  /** The sample's values begin at `first` among those of its message. */
  private writeRaw(sample: number, { time, sequence, stamp, values }: SignalMessage, first: number): void {
    const { raw } = this;
    raw.fixed(sample, 0);
    raw.text('\t');
    raw.fixed(time - this.part.take.start.time, 6);
    for (const value of [sequence, stamp]) {
      if (value === undefined) continue;
      raw.text('\t');
      raw.exact(value);
    }
    for (let at = first; at < first + this.blocks.length; at++) {
      raw.text('\t');
      raw.exact(values[at]!);
    }
    raw.endRow();
  }
}
