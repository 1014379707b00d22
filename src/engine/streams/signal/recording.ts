import { systemTime } from '../../../devices/time.js';
import { TextBuffer } from '../../../formats/text/text-buffer.js';
import { WavWriter } from '../../../formats/wav/writer.js';
import type { Recording, TakeWindow } from '../../input.js';
import { LiveSpan } from '../../inputs/row-history.js';
import type { TakeFile } from '../../../take/manifest.js';
import type { Moment } from '../../clocks/source.js';
import type { SensorSection } from '../../../devices/osc/section.js';
import type { SampleRow, SampleStream } from './stream.js';

interface SensorSource {
  readonly section: SensorSection;
  readonly stream: SampleStream;
  readonly simulated: boolean;
  readonly isSilent: () => boolean;
}

/** Samples of one channel in one write. */
const BLOCK = 16_384;

/** Nine digits give any float32 back exactly. Doubles and large whole numbers get all of theirs. */
function exactText(value: number): string {
  return String(
    Math.fround(value) === value && !Number.isInteger(value) ? Number(value.toPrecision(9)) : value,
  );
}

/** Copies a take's samples into a SIEMPRE WAV for each channel, and a table of the raw values. They are made when the first comes. */
export class SensorRecording implements Recording {
  private open: { span: LiveSpan; writers: WavWriter[]; raw: TextBuffer } | undefined;
  private finished = false;

  constructor(
    private readonly take: TakeWindow,
    private readonly source: SensorSource,
  ) {
    this.commit();
  }

  get complete(): boolean {
    return (
      this.source.isSilent() ||
      (this.open !== undefined && this.open.span.first + this.length >= this.open.span.end)
    );
  }

  /** Takes what has settled, before the input forgets it. */
  copy(): void {
    if (this.finished) return;
    const { backlog } = this.source.stream;
    const start = this.open ? undefined : backlog.startOf(this.take);
    if (start) this.begin(start.oldest);
    if (!this.open) return;
    const { span, writers, raw } = this.open;
    const end = Math.min(span.end, backlog.settled);
    for (let from = span.first + this.length; from < end; from += BLOCK) {
      const to = Math.min(end, from + BLOCK);
      const blocks = writers.map(() => new Float32Array(to - from).fill(NaN));
      for (const row of backlog.between(from, to)) {
        for (
          let counter = Math.max(from, row.counter);
          counter < Math.min(to, row.counter + row.count);
          counter++
        ) {
          const at = (counter - row.counter) * writers.length;
          const values = row.message.values.slice(at, at + writers.length);
          values.forEach((value, channel) => (blocks[channel]![counter - from] = value));
          this.writeRaw(raw, counter - span.first, row, values);
        }
      }
      writers.forEach((writer, channel) => writer.writeFloat(blocks[channel]!));
    }
  }

  commit(): void {
    this.copy();
    if (!this.open) return;
    const { span, writers, raw } = this.open;
    const stamp = span.update(this.length) ? span.wavStamp() : undefined;
    for (const writer of writers) {
      if (stamp) writer.setMetadata(stamp);
      else writer.commit();
    }
    raw.flush();
  }

  mark(moment: Moment, label: string): void {
    this.open?.span.mark(moment, label);
  }

  finish(): void {
    const { stream, isSilent } = this.source;
    // The gap of a silent sensor runs on to the end of the take.
    const present = Math.ceil(stream.clock.arrival.counterAt(systemTime.now()));
    if (this.open && isSilent()) stream.giveUpUntil(Math.min(this.open.span.end, present));
    else if (!this.complete) stream.giveUpUntil(0);
    this.copy();
    this.finished = true;
    if (!this.open) return;
    const { span, writers, raw } = this.open;
    span.finish(this.length);
    for (const writer of writers) {
      writer.setMetadata({ ...span.wavStamp(), cues: span.cues });
      writer.finish();
    }
    raw.flush();
  }

  files(): TakeFile[] {
    if (!this.open) return [];
    const { section, simulated } = this.source;
    const { span } = this.open;
    const shared = { ...span.describe('', 'sensor'), simulated };
    return [
      ...section.channels.map((channel) => ({ ...shared, path: `${section.name}/${channel}.wav` })),
      { path: `${section.name}.raw.tsv`, input: section.name, kind: 'extra' },
      span.clockFile,
    ];
  }

  private get length(): number {
    return this.open?.writers[0]?.sampleCount ?? 0;
  }

  private begin(oldest: number): void {
    const { take } = this;
    const { section, stream, simulated } = this.source;
    const { name, channels, rate, sequence, time } = section;
    const span = new LiveSpan(take, stream.clock, { input: name, oldest });
    const metadata = {
      ...span.wavStamp(),
      project: take.project,
      take: take.name,
      originated: take.created,
      note: simulated ? 'Recorded from a simulated device' : undefined,
    };
    const writers = channels.map(
      (channel) =>
        new WavWriter(take.folder.sink(`${name}/${channel}.wav`), {
          sampleRate: rate,
          channelCount: 1,
          format: 'float32',
          plainFormat: true,
          metadata: { ...metadata, title: channel, tracks: [channel] },
        }),
    );
    const raw = new TextBuffer(take.folder.sink(`${name}.raw.tsv`));
    const own = [sequence && 'sequence', time && 'time'].filter(Boolean);
    raw.text(['sample', 'arrival', ...own, ...channels].join('\t'));
    raw.endRow();
    this.open = { span, writers, raw };
  }

  private writeRaw(raw: TextBuffer, sample: number, { message }: SampleRow, values: readonly number[]): void {
    raw.fixed(sample, 0);
    raw.text('\t');
    raw.fixed(message.time - this.take.start.time, 6);
    for (const value of [message.sequence, message.stamp, ...values]) {
      if (value === undefined) continue;
      raw.text('\t');
      raw.text(exactText(value));
    }
    raw.endRow();
  }
}
