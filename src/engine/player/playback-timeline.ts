/** Opens what the player plays: a motion file, a sound file, a take, or a folder with one take from each PC. */
import { statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { FileSource, onFile, readingFile } from '../../devices/files.js';
import { isWav, WavReader } from '../../formats/wav/reader.js';
import type { MotionReader, MotionTimecode } from '../../motion/model.js';
import { secondsAt } from '../../motion/position.js';
import { SiempreError } from '../../support/errors.js';
import { shortest } from '../../support/numbers.js';
import { DEFAULT_RATE, parseFrameRate, type FrameRate } from '../../timecode/rate.js';
import { framesToSeconds, labelAt, parseTimecodeSeconds, secondsPerDay } from '../../timecode/timecode.js';
import { openMotionFile } from '../../devices/media/motion-file.js';
import { readManifest, takesAt, type TakeFile } from '../../take/manifest.js';

/** Seconds. The end belongs to the last frame, and not to the one after it. */
export const INSIDE = 1e-4;

export interface PlaybackOptions {
  /** Stamps a file that has no timecode. */
  readonly start?: string;
  readonly fps?: FrameRate;
  /** Frames a second, for a motion file without a header. */
  readonly rate?: number;
}

/** `start` is in timecode seconds, on the same side of midnight as the timeline's. */
export interface Motion {
  readonly name: string;
  readonly reader: MotionReader;
  readonly timecode: MotionTimecode;
}

export interface Sound {
  readonly reader: WavReader;
  readonly start: number;
  /** Samples per second of timecode. */
  readonly sampleRate: number;
  /** From 0, without the LTC track. */
  readonly tracks: readonly { readonly index: number; readonly name: string }[];
}

export class PlaybackTimeline {
  readonly name: string;
  readonly motions: Motion[] = [];
  readonly sounds: Sound[] = [];
  readonly warnings: string[] = [];
  /** Timecode seconds. */
  readonly events: { readonly label: string; readonly seconds: number }[] = [];
  rate: FrameRate;
  stamped = false;
  start = Infinity;
  private end = -Infinity;
  private readonly opened: { close(): void }[] = [];

  constructor(
    path: string,
    private readonly options: PlaybackOptions,
  ) {
    this.name = basename(path);
    this.rate = options.fps ?? DEFAULT_RATE;
    try {
      if (onFile('read', path, () => statSync(path)).isDirectory())
        for (const folder of takesAt(path)) this.addTake(folder);
      else if (readingFile(path, isWav)) this.addSound(path);
      else this.addMotion(path);
      if (!(this.duration > 0))
        throw new SiempreError(`${path} holds no sound or motion to play.`, 'Check it with "siempre info".');
    } catch (error) {
      this.close();
      throw error;
    }
    this.events.sort((a, b) => a.seconds - b.seconds);
    if (this.stamped && options.start !== undefined)
      this.warnings.push(`${this.name} has its own timecode, so the start given is not used.`);
  }

  get duration(): number {
    return this.end - this.start;
  }

  get endTimecode(): string {
    return labelAt(this.end - INSIDE, this.rate);
  }

  /** Seconds from the start, for timecode seconds on either side of midnight. */
  positionAt(seconds: number): number {
    const middle = this.duration / 2;
    return shortest(seconds - this.start - middle, secondsPerDay(this.rate)) + middle;
  }

  /** The same for a typed timecode, which must be that of one of its frames. */
  positionOf(timecode: string): number {
    const position = this.positionAt(parseTimecodeSeconds(timecode, this.rate));
    if (position > -framesToSeconds(1, this.rate) && position < this.duration) return position;
    const span = `${labelAt(this.start, this.rate)} to ${this.endTimecode}`;
    throw new SiempreError(`${this.name} runs from ${span}.`, 'Give a timecode within that.');
  }

  close(): void {
    for (const file of this.opened.splice(0)) file.close();
  }

  private addTake(folder: string): void {
    const take = readManifest(folder);
    for (const file of take.files) {
      if (file.kind === 'audio') this.addSound(join(folder, file.path), file);
      if (file.kind === 'motion' && file.length !== 0) this.addMotion(join(folder, file.path), file);
    }
    const start = this.place(
      take.startSeconds ?? undefined,
      take.fps === null ? undefined : parseFrameRate(take.fps),
      take.duration,
    );
    for (const { label, seconds } of take.marks) {
      const known = this.events.some(
        (event) => event.label === label && Math.abs(event.seconds - start - (seconds ?? 0)) < 0.5,
      );
      if (seconds !== null && !known) this.events.push({ label, seconds: start + seconds });
    }
  }

  private addSound(path: string, entry?: TakeFile): void {
    const source = new FileSource(path);
    this.opened.push(source);
    const reader = new WavReader(source);
    const { timeReference, rate, tracks: names = [], cues = [] } = reader.metadata;
    const sampleRate = entry?.measuredRate ?? reader.sampleRate;
    const own =
      entry?.startSeconds ?? (timeReference === undefined ? undefined : timeReference / reader.sampleRate);
    const start = this.place(own, rate, reader.sampleCount / sampleRate);
    const tracks = Array.from({ length: reader.channelCount }, (_, index) => ({
      index,
      name: names[index] ?? `Channel ${index + 1}`,
    }));
    this.sounds.push({
      reader,
      start,
      sampleRate,
      tracks: tracks.filter(({ index }) => index + 1 !== entry?.ltc),
    });
    if (!entry)
      this.events.push(...cues.map(({ label, sample }) => ({ label, seconds: start + sample / sampleRate })));
    this.warnings.push(...reader.warnings);
  }

  private addMotion(path: string, entry?: TakeFile): void {
    const fps = entry?.fps ? parseFrameRate(entry.fps) : this.options.fps;
    const reader = openMotionFile(path, { fps, rate: this.options.rate, siblings: true });
    this.opened.push(reader);
    this.warnings.push(...reader.warnings);
    if (reader.frameCount === 0) return;
    const first = secondsAt(reader, 0);
    const speed = reader.timecode?.speed ?? 1;
    const length = (secondsAt(reader, reader.frameCount - 1) - first + 1 / reader.layout.rate) * speed;
    const start = this.place(
      entry?.startSeconds ?? reader.timecode?.start,
      reader.timecode?.rate ?? fps,
      length,
    );
    this.motions.push({ name: basename(path), reader, timecode: { rate: this.rate, start, speed } });
    this.events.push(
      ...reader.events.map(({ label, seconds }) => ({ label, seconds: start + (seconds - first) * speed })),
    );
  }

  /** Puts a file on the timeline, by its own stamp or else at the start, and returns where it begins. */
  private place(own: number | undefined, rate: FrameRate | undefined, length: number): number {
    const isFirst = this.start === Infinity;
    if (isFirst && own !== undefined) [this.stamped, this.rate] = [true, rate ?? this.rate];
    const given = this.options.start;
    let start = own ?? (given === undefined ? 0 : parseTimecodeSeconds(given, this.rate));
    if (!isFirst)
      start =
        own === undefined || !this.stamped
          ? this.start
          : this.start + shortest(own - this.start, secondsPerDay(this.rate));
    this.start = Math.min(this.start, start);
    this.end = Math.max(this.end, start + length);
    return start;
  }
}
