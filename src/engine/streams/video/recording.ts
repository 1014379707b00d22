import type { EncoderJob } from '../../../devices/programs/codecs.js';
import { SiempreError } from '../../../support/errors.js';
import { rounded } from '../../../support/numbers.js';
import { plural } from '../../../support/text.js';
import type { Recording, TakeWindow } from '../../input.js';
import type { Reporter } from '../../journal.js';
import type { TakeFile } from '../../../take/manifest.js';
import type { Moment } from '../../clocks/source.js';
import { Part } from './part.js';
import type { VideoStream } from './stream.js';

interface Feed {
  readonly name: string;
  readonly stream: VideoStream;
  readonly job: Omit<EncoderJob, 'timecode'>;
  readonly simulated: boolean;
  readonly reporter: Reporter;
}

/** Seconds by which the backlog must have grown for an alarm. */
const SLOW = 2;
/** The share of that to which it must shrink again for the alarm to pass. */
const CAUGHT_UP = 0.25;
/** Seconds of repeated pictures behind a full buffer at which the encoder is taken never to catch up. */
const HOPELESS = 10;
/** Encoders in a row that may fail without a picture to show. */
const MAX_FAILURES = 3;

/** A video input's part in a take: one file, and another each time that something has to start anew. */
export class VideoRecording implements Recording {
  /** Pictures that lie between its files. */
  skipped = 0;
  private readonly parts: Part[] = [];
  private readonly skippedAfter = new Map<Part, number>();
  private readonly hopeless = new Set<Part>();
  private readonly running = new Set<Promise<void>>();
  /** Where it ends at the latest, once it is told to finish. */
  private cutOff = Infinity;
  private leastBacklog = Infinity;
  private slow = false;
  private failures = 0;
  private failure: SiempreError | undefined;

  constructor(
    private readonly take: TakeWindow,
    private readonly feed: Feed,
  ) {
    const { stream, reporter } = feed;
    const { first } = this.begin(stream.oldest).span;
    const late = first > 0 ? first - Math.round(stream.clock.counterAt(take.start)) : 0;
    if (late > 0) {
      const seconds = rounded(late / stream.clock.countRate, 2);
      reporter.alarm('late', `Its pictures start ${seconds} s after the take. Give it a larger buffer.`);
    }
  }

  get complete(): boolean {
    return this.feed.stream.end >= this.end;
  }

  get active(): boolean {
    return this.running.size > 0;
  }

  get frames(): number {
    return this.parts.reduce((sum, { length }) => sum + length, 0);
  }

  /** Seconds of pictures that wait for the encoder. */
  get backlog(): number {
    return (
      this.open.reduce((sum, { promised, sent }) => sum + promised - sent, 0) /
      this.feed.stream.clock.countRate
    );
  }

  /** The first picture to keep. One that the encoder has is kept until it is in the file, so a crash loses none. */
  get needed(): number {
    return Math.min(...this.open.map(({ written }) => written));
  }

  pump(): void {
    for (const part of this.open) part.pump();
  }

  /** Unlike `commit`, this goes on while it finishes. */
  tick(now: number): void {
    const { stream, reporter } = this.feed;
    const { countRate } = stream.clock;
    const { capacity } = stream.pictures;
    this.pump();
    for (const part of this.open) {
      part.tick(now);
      if (part.promised - part.written <= capacity + HOPELESS * countRate) continue;
      this.hopeless.add(part);
      part.abandon('it had fallen too far behind');
    }
    // A pre-roll is a backlog from the start, so it is growth that counts.
    const { backlog } = this;
    if (this.frames > 0 || backlog > 0) this.leastBacklog = Math.min(this.leastBacklog, backlog);
    const room = capacity / countRate;
    const full = this.open.some(({ promised, written }) => promised - written >= capacity);
    const [what, remedy] = this.open.some(({ held }) => held)
      ? ['The disk', 'Use a faster disk, or a codec that writes less.']
      : ['The encoder', 'Close other programs, or choose a lighter codec.'];
    const state = full
      ? 'the buffer is full, and pictures are being lost'
      : `pictures are lost from ${Math.floor(room)} s on`;
    this.slow = full || backlog > this.leastBacklog + Math.min(SLOW, room / 3) * (this.slow ? CAUGHT_UP : 1);
    reporter.watch('backlog', this.slow && `${what} is ${Math.round(backlog)} s behind; ${state}. ${remedy}`);
  }

  commit(): void {
    if (this.failure) throw this.failure;
    for (const { span, length } of this.open) span.update(length);
  }

  /** Goes on in a new file from the next picture. */
  split(): void {
    const at = this.feed.stream.end;
    const current = this.open.find(({ until }) => until === Infinity);
    if (!current || at <= current.span.first || at >= this.end) return;
    current.until = at;
    this.feed.reporter.note(`It is back, and goes on in ${this.begin(at).path}.`);
  }

  mark(moment: Moment, label: string): void {
    this.parts.at(-1)?.span.mark(moment, label);
  }

  async finish(): Promise<void> {
    this.cutOff = this.feed.stream.end;
    this.pump();
    while (this.active) await Promise.all(this.running);
    this.feed.reporter.watch('backlog', false);
    if (this.failure) throw this.failure;
  }

  files(): TakeFile[] {
    const { stream, simulated } = this.feed;
    return this.parts.flatMap((part) =>
      part.files({ ltc: stream.sound?.ltcTrack, simulated, skipped: this.skippedAfter.get(part) }),
    );
  }

  private get open(): Part[] {
    return this.parts.filter(({ finished }) => !finished);
  }

  private get end(): number {
    return Math.min(this.cutOff, this.parts[0]?.span.end ?? Infinity);
  }

  private begin(oldest: number): Part {
    const { name, stream, job } = this.feed;
    const options = { input: name, oldest, part: this.parts.length > 0 ? this.parts.length + 1 : undefined };
    const part = new Part(this.take, stream, job, options, () => this.end);
    this.parts.push(part);
    const running = part.done.then((why) => {
      this.running.delete(running);
      if (why !== undefined) this.resume(part, why);
    });
    this.running.add(running);
    return part;
  }

  private resume(part: Part, why: string): void {
    const { stream, reporter } = this.feed;
    const end = Math.min(part.until, this.end);
    if (part.written >= end || this.take.folder.working.length === 0) return;
    this.failures = part.length > 0 || this.hopeless.has(part) ? 0 : this.failures + 1;
    if (this.failures >= MAX_FAILURES) {
      this.failure ??= new SiempreError(`ffmpeg fails again and again: ${why}.`, 'Try another codec.');
      return;
    }
    const from = Math.min(end, Math.max(part.written, this.hopeless.has(part) ? stream.end : stream.oldest));
    const skipped = from - part.written;
    this.skipped += skipped;
    if (skipped > 0) this.skippedAfter.set(part, skipped);
    const next = from < end ? this.begin(from) : undefined;
    if (next) next.until = part.until;
    const loss = skipped > 0 ? `${plural(skipped, 'picture')} lost` : 'no picture lost';
    reporter.alarm(
      'encoder',
      `The encoder stopped (${why}), with ${loss}.${next ? ` The take goes on in ${next.path}.` : ''} Check this PC with "siempre doctor".`,
    );
  }
}
