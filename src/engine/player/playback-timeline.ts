import { basename } from 'node:path';
import { FileSource } from '../../devices/files.js';
import { WavReader } from '../../formats/wav/reader.js';
import type { MotionEvent, MotionReader } from '../../motion/model.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { shortest } from '../../support/numbers.js';
import { ClockRun } from '../../take/clock-file.js';
import { mergeMarks } from '../../take/marks.js';
import { partsAt, type OpenedTake } from '../../take/open-take.js';
import { bextStampOf } from '../../take/streams/audio.js';
import { readEvents } from '../../take/streams/events.js';
import {
  counterAtIndex,
  counterAtOwnTime,
  motionStampOf,
  motionWarnings,
  openMotionPart,
} from '../../take/streams/motion.js';
import { shiftedClock, type PartClock } from '../../take/take-clocks.js';
import type { Track, TrackPart } from '../../take/track.js';
import { DEFAULT_RATE, parseFrameRate, type FrameRate } from '../../timecode/rate.js';
import { framesToSeconds, labelAt, parseTimecodeSeconds, secondsPerDay } from '../../timecode/timecode.js';

/** The end belongs to the last frame, and not to the one after it. */
export const END_MARGIN_SECONDS = 1e-4;
export const MAX_EVENTS_SHOWN = 500;

export interface PlaybackOptions {
  readonly path: string;
  /** Stamps a file that has no timecode. */
  readonly start?: string;
  readonly fps?: FrameRate;
  /** Sets the frames a second of a motion file without a header. */
  readonly rate?: number;
}

/** Each clock gives seconds on the timeline, which are on the same side of midnight as its start. */
export interface PlayedMotion {
  readonly name: string;
  readonly reader: MotionReader;
  readonly clock: PartClock;
}

export interface PlayedSound {
  readonly reader: WavReader;
  readonly clock: PartClock;
  /** The channels are numbered from 0, and leave out a take's LTC. */
  readonly channels: readonly { readonly index: number; readonly name: string }[];
}

/** Puts the sound, motion and events of a take on one timeline, and keeps their files open for playing. */
export class PlaybackTimeline {
  readonly name: string;
  readonly motions: PlayedMotion[] = [];
  readonly sounds: PlayedSound[] = [];
  readonly warnings: string[] = [];
  /** The events are in seconds of timecode. */
  readonly events: MotionEvent[];
  rate: FrameRate;
  stamped = false;
  start = Infinity;
  private end = -Infinity;
  private readonly opened: { close(): void }[] = [];

  constructor(
    private readonly take: OpenedTake,
    private readonly options: PlaybackOptions,
  ) {
    const { path } = options;
    this.name = basename(path);
    this.rate = options.fps ?? DEFAULT_RATE;
    try {
      const parts = partsAt(take, path);
      const ofFiles = parts.flatMap(({ track, part, isNamed }) => this.add(track, part, isNamed));
      const marks = this.addTakes(parts.some(({ isNamed }) => isNamed));
      const ofTracks = parts.flatMap(({ track, part }) =>
        track.type === 'events' ? this.eventsOf(part) : [],
      );
      this.events = [...mergeMarks([ofFiles, marks], ({ seconds }) => seconds), ...ofTracks];
      if (!(this.duration > 0))
        throw new SiempreError(`${path} holds no sound or motion to play.`, 'Check it with "siempre info".');
    } catch (error) {
      this.close();
      throw error;
    }
    this.warnings.push(...take.warnings);
    this.events.sort((a, b) => a.seconds - b.seconds);
    if (this.stamped && options.start !== undefined)
      this.warnings.push(`${this.name} has its own timecode, so the start given is not used.`);
  }

  get duration(): number {
    return this.end - this.start;
  }

  get endTimecode(): string {
    return labelAt(this.end - END_MARGIN_SECONDS, this.rate);
  }

  /** Converts seconds of timecode, on either side of midnight, to seconds from the start. */
  positionAt(seconds: number): number {
    const middle = this.duration / 2;
    return shortest(seconds - this.start - middle, secondsPerDay(this.rate)) + middle;
  }

  /** Converts a typed timecode, which must lie within the timeline, to seconds from the start. */
  positionOf(timecode: string): number {
    const position = this.positionAt(parseTimecodeSeconds(timecode, this.rate));
    if (position > -framesToSeconds(1, this.rate) && position < this.duration) return position;
    const span = `${labelAt(this.start, this.rate)} to ${this.endTimecode}`;
    throw new SiempreError(`${this.name} runs from ${span}.`, 'Give a timecode within that.');
  }

  close(): void {
    for (const file of this.opened.splice(0)) file.close();
  }

  /** Returns the events in the file. A sensor's file is played as sound only when it is named. */
  private add(track: Track, part: TrackPart, isNamed: boolean): MotionEvent[] {
    if (track.type === 'audio' || (track.type === 'signal' && isNamed))
      return this.addSound(track, part, isNamed);
    return track.type === 'motion' && part.recorded?.entry.length !== 0 ? this.addMotion(track, part) : [];
  }

  private addSound({ fps, ltc }: Track, part: TrackPart, isNamed: boolean): MotionEvent[] {
    const source = new FileSource(part.path);
    this.opened.push(source);
    const reader = new WavReader(source);
    const { rate = fps, tracks: names = [], cues = [] } = reader.metadata;
    // The header of an unfinished take may have got its stamp after take.json was last written.
    const own = this.take.clockOf(part) ?? bextStampOf(reader);
    const clock = this.place(own, rate, part.rate, reader.sampleCount);
    const channels = [...Array(reader.channelCount).keys()]
      .filter((index) => isNamed || index + 1 !== ltc)
      .map((index) => ({ index, name: names[index] ?? `Channel ${index + 1}` }));
    this.sounds.push({ reader, clock, channels });
    this.warnings.push(...reader.warnings);
    if (part.recorded) return [];
    return cues.map(({ label, sample }) => ({ label, seconds: clock.secondsAt(sample) }));
  }

  private addMotion(track: Track, part: TrackPart): MotionEvent[] {
    const fps = (track.take && track.fps) ?? this.options.fps;
    const reader = openMotionPart(part, { fps, rate: this.options.rate, positionsOnly: true });
    this.opened.push(reader);
    this.warnings.push(...motionWarnings(reader, track, part, this.options.fps));
    if (reader.frameCount === 0) return [];
    const length = counterAtIndex(reader, reader.frameCount - 1) + 1;
    const own = this.take.clockOf(part) ?? motionStampOf(reader);
    const clock = this.place(own, reader.timecode?.rate ?? fps, reader.layout.rate, length);
    this.motions.push({ name: basename(part.path), reader, clock });
    const onClock = (seconds: number): number => clock.secondsAt(counterAtOwnTime(reader, seconds));
    return reader.events.map(({ label, seconds }) => ({ label, seconds: onClock(seconds) }));
  }

  /** Extends the timeline over the takes unless only one file plays, and returns their marks. */
  private addTakes(isOneFile: boolean): MotionEvent[] {
    for (const { manifest } of isOneFile ? [] : this.take.takes) {
      const { startSeconds, fps, duration } = manifest;
      const own = startSeconds === null ? undefined : ClockRun.straight(startSeconds, 1);
      this.place(own, fps === null ? undefined : parseFrameRate(fps), 1, duration);
    }
    return this.take.marks.flatMap(({ label, seconds, elapsed }) =>
      elapsed === null ? [] : [{ label, seconds: this.onTimeline(seconds, elapsed) }],
    );
  }

  private eventsOf(part: TrackPart): MotionEvent[] {
    const clock = this.take.clockOf(part);
    const events: MotionEvent[] = [];
    try {
      for (const { label, counter } of readEvents(part)) {
        const seconds = this.onTimeline(clock?.secondsAt(counter), counter / part.rate);
        if (events.push({ label, seconds }) === MAX_EVENTS_SHOWN) break;
      }
    } catch (error) {
      this.warnings.push(messageOf(error));
    }
    return events;
  }

  /** What has no timecode, or meets a timeline without any, is counted from the timeline's start. */
  private onTimeline(seconds: number | undefined, elapsed: number): number {
    return this.start + (seconds === undefined || !this.stamped ? elapsed : this.positionAt(seconds));
  }

  /** Puts `length` counts on the timeline, by their own clock or else at its start, and returns their clock there. */
  private place(
    own: PartClock | undefined,
    fps: FrameRate | undefined,
    countRate: number,
    length: number,
  ): PartClock {
    const isFirst = this.start === Infinity;
    if (isFirst && own) [this.stamped, this.rate] = [true, fps ?? this.rate];
    const given = this.options.start;
    const ownStart = own?.secondsAt(0);
    let start = ownStart ?? (given === undefined ? 0 : parseTimecodeSeconds(given, this.rate));
    if (!isFirst)
      start = this.start + (own && this.stamped ? shortest(start - this.start, secondsPerDay(this.rate)) : 0);
    const clock = shiftedClock(own ?? ClockRun.straight(0, countRate), start - (ownStart ?? 0));
    this.start = Math.min(this.start, start);
    this.end = Math.max(this.end, clock.secondsAt(length));
    return clock;
  }
}
