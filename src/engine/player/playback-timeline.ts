import { basename, join } from 'node:path';
import { FileSource } from '../../devices/files.js';
import { WavReader } from '../../formats/wav/reader.js';
import type { MotionEvent, MotionReader } from '../../motion/model.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { shortest } from '../../support/numbers.js';
import { ClockRun } from '../../take/clock-file.js';
import { elapsedIn } from '../../take/elapsed.js';
import { mergeMarks } from '../../take/marks.js';
import { partsAt, type OpenedTake } from '../../take/open-take.js';
import type { CountSpan } from '../../take/spans.js';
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
import type { TrackPart } from '../../take/track.js';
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
  readonly input: string;
  readonly reader: WavReader;
  readonly clock: PartClock;
  /** The channels are numbered from 0, and leave out a take's LTC unless its file was named. */
  readonly channels: readonly { readonly index: number; readonly name: string; readonly isLtc: boolean }[];
}

export interface PlayedPart {
  readonly part: TrackPart;
  readonly clock: PartClock;
  /** This is infinite in a take that was cut off, whose files hold more than it says. */
  readonly length: number;
  /** The channel that holds LTC is counted from 1. */
  readonly ltc: number | undefined;
}

/** A camera or a sensor is only looked at, so its files stay closed until then. */
export interface PlayedTrack {
  readonly name: string;
  readonly input: string;
  readonly parts: readonly PlayedPart[];
}

type FoundPart = ReturnType<typeof partsAt>[number];

export function holds(spans: readonly CountSpan[], counter: number): boolean {
  return spans.some(({ at, length }) => counter >= at && counter < at + length);
}

/** A take knows how long after its start a part began, even where the part has no timecode. */
function delayOf({ part, isNamed }: FoundPart): number {
  return !isNamed && part.recorded?.manifest.inputs ? elapsedIn(part, 0) : 0;
}

/** Puts the streams and events of a take on one timeline, and keeps its sound and motion open for playing. */
export class PlaybackTimeline {
  readonly name: string;
  readonly motions: PlayedMotion[] = [];
  readonly sounds: PlayedSound[] = [];
  readonly cameras: PlayedTrack[];
  readonly sensors: PlayedTrack[];
  /** These are the sound files, or without any the cameras. */
  readonly waveformParts: PlayedPart[] = [];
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
      const ofFiles = parts.flatMap((found) => this.add(found));
      const marks = this.addTakes(parts.some(({ isNamed }) => isNamed));
      this.cameras = this.addTracks(parts.filter(({ track }) => track.type === 'video'));
      this.sensors = this.addTracks(parts.filter(({ track }) => track.type === 'signal'));
      if (this.waveformParts.length === 0)
        this.waveformParts.push(...this.cameras.flatMap((one) => one.parts));
      const ofTracks = parts.flatMap(({ track, part }) =>
        track.type === 'events' ? this.eventsOf(part) : [],
      );
      this.events = [...mergeMarks([ofFiles, marks], ({ seconds }) => seconds), ...ofTracks];
      if (!(this.duration > 0))
        throw new SiempreError(`${path} holds nothing to play.`, 'Check it with "siempre info".');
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
  private add(found: FoundPart): MotionEvent[] {
    const { track, part, isNamed } = found;
    if (track.type === 'audio' || (track.type === 'signal' && isNamed && !part.xdf))
      return this.addSound(found);
    return track.type === 'motion' && part.recorded?.entry.length !== 0 ? this.addMotion(found) : [];
  }

  private addSound(found: FoundPart): MotionEvent[] {
    const { track, part, isNamed } = found;
    const { fps, ltc } = track;
    const source = new FileSource(part.path);
    this.opened.push(source);
    const reader = new WavReader(source);
    const { rate = fps, tracks: names = [], cues = [] } = reader.metadata;
    // The header of an unfinished take may have got its stamp after take.json was last written.
    const own = this.take.clockOf(part) ?? bextStampOf(reader);
    const clock = this.place(own, rate, part.rate, reader.sampleCount, delayOf(found));
    if (track.type === 'audio') this.waveformParts.push({ part, clock, length: reader.sampleCount, ltc });
    const channels = [...Array(reader.channelCount).keys()]
      .map((index) => ({ index, name: names[index] ?? `Channel ${index + 1}`, isLtc: index + 1 === ltc }))
      .filter(({ isLtc }) => isNamed || !isLtc);
    this.sounds.push({ input: track.input, reader, clock, channels });
    this.warnings.push(...reader.warnings);
    if (part.recorded) return [];
    return cues.map(({ label, sample }) => ({ label, seconds: clock.secondsAt(sample) }));
  }

  private addMotion(found: FoundPart): MotionEvent[] {
    const { track, part } = found;
    const fps = (track.take && track.fps) ?? this.options.fps;
    const reader = openMotionPart(part, { fps, rate: this.options.rate, positionsOnly: true });
    this.opened.push(reader);
    this.warnings.push(...motionWarnings(reader, track, part, this.options.fps));
    if (reader.frameCount === 0) return [];
    const length = counterAtIndex(reader, reader.frameCount - 1) + 1;
    const own = this.take.clockOf(part) ?? motionStampOf(reader);
    const clock = this.place(own, reader.timecode?.rate ?? fps, reader.layout.rate, length, delayOf(found));
    this.motions.push({ name: basename(part.path), reader, clock });
    const onClock = (seconds: number): number => clock.secondsAt(counterAtOwnTime(reader, seconds));
    return reader.events.map(({ label, seconds }) => ({ label, seconds: onClock(seconds) }));
  }

  /** Adds cameras or sensors. They begin up to a count before their take does, and must not move its start. */
  private addTracks(all: readonly FoundPart[]): PlayedTrack[] {
    const clocks = new Map<string, PartClock>();
    const played = (found: FoundPart): PlayedPart => {
      const { track, part } = found;
      const { recorded, rate, length } = part;
      const { start, end } = this;
      // The channels of a sensor share a clock file, which is read once for all.
      const key = recorded?.entry.clock ? join(recorded.folder, recorded.entry.clock) : part.path;
      const clock =
        clocks.get(key) ?? this.place(this.take.clockOf(part), track.fps, rate, length, delayOf(found));
      clocks.set(key, clock);
      if (recorded?.manifest.state !== 'recording' && !found.isNamed && end > start)
        [this.start, this.end] = [start, end];
      return {
        part,
        clock,
        ltc: track.ltc,
        length: recorded?.manifest.state === 'recording' ? Infinity : length,
      };
    };
    return [...new Set(all.map(({ track }) => track))].map((track) => ({
      name: track.type === 'video' ? track.input : track.name,
      input: track.input,
      parts: all.filter((found) => found.track === track).map(played),
    }));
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

  /** Puts `length` counts on the timeline, by their own clock or else `delay` after its start, and returns their clock there. */
  private place(
    own: PartClock | undefined,
    fps: FrameRate | undefined,
    countRate: number,
    length: number,
    delay = 0,
  ): PartClock {
    const isFirst = this.start === Infinity;
    if (isFirst && own) [this.stamped, this.rate] = [true, fps ?? this.rate];
    const given = this.options.start;
    const ownStart = own?.secondsAt(0);
    let start = ownStart ?? (given === undefined ? 0 : parseTimecodeSeconds(given, this.rate));
    if (!isFirst)
      start = this.start + (own && this.stamped ? shortest(start - this.start, secondsPerDay(this.rate)) : 0);
    const clock = shiftedClock(own ?? ClockRun.straight(0, countRate), start - (ownStart ?? -delay));
    this.start = Math.min(this.start, start);
    this.end = Math.max(this.end, clock.secondsAt(length));
    return clock;
  }
}
