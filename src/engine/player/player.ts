import type { Reporter } from '../../devices/input/reporter.js';
import { Time } from '../../devices/time.js';
import { emptyFrame } from '../../motion/model.js';
import { indexAtTime } from '../../motion/position.js';
import { messageOf } from '../../support/errors.js';
import { clamp, rounded } from '../../support/numbers.js';
import { counterAtIndex, ownTimeAtCounter } from '../../take/streams/motion.js';
import { framesToSeconds, labelAt } from '../../timecode/timecode.js';
import {
  monotonicTimebase,
  type Timebase,
  type TimecodeReading,
  type TimecodeSource,
} from '../clocks/source.js';
import type { CommandOf } from '../control/commands.js';
import type { PlayedQuery, PlayedView } from '../control/played-view.js';
import type { PlayerStatus } from '../control/snapshot.js';
import type { LtcFeed } from '../output/ltc-source.js';
import { markersAround } from '../stage/figures.js';
import type { Outputs } from '../output/outputs.js';
import type { OutputSource } from '../output/sound-output.js';
import type { Stage } from '../stage/stage.js';
import {
  END_MARGIN_SECONDS,
  MAX_EVENTS_SHOWN,
  type PlaybackTimeline,
  type PlayedMotion,
  type PlayedSound,
} from './playback-timeline.js';
import { sourcesFor, type SoundSource } from './sound-source.js';
import { TakeView } from './take-view.js';
import { Transport, type TransportState } from './transport.js';

const FRAME_TIMER_SECONDS = 0.01;
/** Frames that are passed over are still published, unless there are so many that it was a seek. */
const MAX_CATCH_UP_FRAMES = 50;
/** Pictures are decoded for where playing will be after so long, which gives ffmpeg the time to start. */
const LOOK_AHEAD_SECONDS = 0.8;

export interface PlayerParts {
  readonly outputs: Outputs;
  readonly stage: Stage;
  /** The player follows this clock when it chases. */
  readonly clock: TimecodeSource;
  readonly reporter: Reporter;
  readonly time: Time;
}

function indexAt({ reader, clock }: PlayedMotion, seconds: number): number | undefined {
  return indexAtTime(reader, ownTimeAtCounter(reader, clock.counterAt(seconds)));
}

function secondsOfFrame({ reader, clock }: PlayedMotion, index: number): number | undefined {
  return index >= 0 && index < reader.frameCount ? clock.secondsAt(counterAtIndex(reader, index)) : undefined;
}

function withoutLtc(sound: PlayedSound): PlayedSound {
  return { ...sound, channels: sound.channels.filter(({ isLtc }) => !isLtc) };
}

/** Plays a timeline's motion, sound and LTC from one position, which it leads or takes from the session's clock. */
export class Player implements LtcFeed, OutputSource {
  /** This is true while the player chases. */
  following = false;
  private readonly transport: Transport;
  private readonly timebase: Timebase;
  private readonly sources: SoundSource[] = [];
  private readonly motions;
  private readonly takeView: TakeView;
  private readonly stopTimer: () => void;

  constructor(
    private readonly timeline: PlaybackTimeline,
    private readonly parts: PlayerParts,
    initial: Partial<TransportState> = {},
  ) {
    const { leading, playback, monitor } = parts.outputs;
    this.timebase = leading ?? monotonicTimebase(parts.time.now());
    this.transport = new Transport(timeline.duration, leading?.horizon ?? 0, initial);
    this.motions = timeline.motions.map((motion) => ({
      ...motion,
      frame: emptyFrame(motion.reader.layout),
      shown: -1,
    }));
    this.takeView = new TakeView(timeline, parts.time, (text) => parts.reporter.note(text));
    if (playback) {
      const sounds = playback === monitor ? timeline.sounds.map(withoutLtc) : timeline.sounds;
      this.sources = sourcesFor(sounds, playback.channels, playback.output.sampleRate, (time) =>
        this.at(time),
      );
      playback.output.sources.push(this);
    }
    this.stopTimer = parts.time.every(FRAME_TIMER_SECONDS, () => this.showFrames(parts.time.now()));
  }

  at(time: number): TimecodeReading | undefined {
    const { start, duration, rate } = this.timeline;
    const state = this.stateAt(time);
    if (!state || (state.ended && state.endMode === 'none')) return undefined;
    const position = state.playing
      ? state.position
      : Math.min(state.position, (state.ended ? state.outPoint : duration) - END_MARGIN_SECONDS);
    return { seconds: start + position, speed: state.playing ? state.speed : 0, rate };
  }

  isHeardAt(time: number): boolean {
    return this.sources.length > 0 && (this.at(time)?.speed ?? 0) > 0;
  }

  render(...block: Parameters<OutputSource['render']>): void {
    this.guarded(() => this.sources.forEach((source) => source.render(...block)));
  }

  control(command: CommandOf<'transport'>): void {
    const now = this.parts.time.now();
    const elapsed = this.timebase.elapsedAt(now) ?? 0;
    const horizon = Math.max(elapsed, this.parts.outputs.leading?.horizon ?? 0);
    const { playing, speed, endMode, inPoint, outPoint, chase, step } = command;
    const position = this.target(
      command,
      this.following ? this.positionAt(now) : this.transport.at(horizon).position,
    );
    // Taking the lead again, it rests where the chase had brought it.
    if (this.following && (chase === false || playing !== undefined || position !== undefined)) {
      this.transport.change(elapsed, { position: this.positionAt(now), playing: false });
      this.following = false;
    }
    this.following = chase ?? this.following;
    const settings = { speed, endMode, inPoint, outPoint, position };
    const given = { playing: step !== undefined || chase ? false : playing, ...settings };
    // At rest no sound is on its way, so a change need not wait behind it.
    const atOnce =
      !given.playing && !this.transport.at(elapsed).playing && !this.transport.at(horizon).playing;
    const changes = Object.entries(given).filter(([, value]) => value !== undefined);
    if (changes.length > 0) this.transport.change(atOnce ? elapsed : horizon, Object.fromEntries(changes));
  }

  hasEnded(now: number): boolean {
    const { transport } = this;
    const elapsed = this.timebase.elapsedAt(now) ?? 0;
    const isRestarted = transport.at(Math.max(elapsed, transport.lastChange)).playing;
    return transport.at(elapsed).ended && !isRestarted && !this.following;
  }

  status(now: number): PlayerStatus {
    this.showFrames(now);
    const { name, start, duration, rate, stamped, events } = this.timeline;
    const elapsed = this.timebase.elapsedAt(now) ?? 0;
    // Settings show as soon as they are made; the position shows as it is heard.
    const { playing, speed, endMode, inPoint, outPoint } = this.transport.at(
      Math.max(elapsed, this.transport.lastChange),
    );
    const reading = this.at(now);
    return {
      name,
      playing: this.following ? (reading?.speed ?? 0) !== 0 : playing,
      chasing: this.following,
      ended: this.hasEnded(now),
      position: rounded(this.positionAt(now), 6),
      duration: rounded(duration, 6),
      timecode: reading ? labelAt(reading.seconds, rate) : null,
      startTimecode: labelAt(start, rate),
      endTimecode: this.timeline.endTimecode,
      fps: rate.name,
      stamped,
      frame: this.motions.find(({ shown }) => shown >= 0)?.frame.number ?? null,
      speed,
      endMode,
      inPoint,
      outPoint,
      events: events.slice(0, MAX_EVENTS_SHOWN).map(({ label, seconds }) => ({
        label,
        position: seconds - start,
        timecode: labelAt(seconds, rate),
      })),
      meters: this.sources.flatMap(({ meters }) => meters.read()),
      unheard:
        !this.parts.outputs.playback && this.timeline.sounds.some(({ channels }) => channels.length > 0),
      contents: this.takeView.contents,
    };
  }

  view(query: PlayedQuery, now: number): PlayedView {
    const reading = this.at(now);
    const soon =
      this.following && reading
        ? { ...reading, seconds: reading.seconds + LOOK_AHEAD_SECONDS * reading.speed }
        : this.at(now + LOOK_AHEAD_SECONDS);
    return this.takeView.view(query, reading, soon);
  }

  close(): void {
    this.stopTimer();
    this.takeView.close();
    const sources = this.parts.outputs.playback?.output.sources;
    sources?.splice(sources.indexOf(this), 1);
    for (const { name } of this.motions) this.parts.stage.withdraw(name);
    this.timeline.close();
  }

  private positionAt(time: number): number {
    return clamp(this.stateAt(time)?.position ?? 0, 0, this.timeline.duration);
  }

  private stateAt(time: number): TransportState | undefined {
    return this.following ? this.chased(time) : this.transport.at(this.timebase.elapsedAt(time) ?? 0);
  }

  /** A chase runs while the timecode does, and rests where that was last heard. Outside the timeline it shows nothing. */
  private chased(time: number): TransportState | undefined {
    const { clock } = this.parts;
    const { duration } = this.timeline;
    const reading =
      clock.lock(Math.min(time, this.parts.time.now())) === 'locked' ? clock.at(time) : undefined;
    const seconds = reading?.seconds ?? clock.lastHeard;
    if (seconds === undefined) return undefined;
    const position = this.timeline.positionAt(seconds);
    const ended = position < 0 || position >= duration;
    const motion = { position, playing: reading !== undefined, speed: reading?.speed ?? 0, ended };
    return { ...motion, inPoint: 0, outPoint: duration, endMode: 'none' };
  }

  private target(
    { position, timecode, skip, step }: CommandOf<'transport'>,
    from: number,
  ): number | undefined {
    const { start, duration, rate } = this.timeline;
    if (timecode !== undefined) return this.timeline.positionOf(timecode);
    if (step === undefined) return skip === undefined ? position : from + skip;
    const here = start + Math.min(from, duration - END_MARGIN_SECONDS);
    for (const motion of this.motions) {
      const index = indexAt(motion, here);
      const seconds = index === undefined ? undefined : secondsOfFrame(motion, index + step);
      if (seconds !== undefined) return seconds - start;
    }
    for (const camera of this.takeView.cameras) {
      const seconds = camera.stepFrom(here, step);
      if (seconds !== undefined) return seconds - start;
    }
    return from + framesToSeconds(step, rate);
  }

  private showFrames(now: number): void {
    const reading = this.at(now);
    this.guarded(() => {
      for (const motion of this.motions) {
        const { name: source, reader, frame, shown } = motion;
        const index = (reading && indexAt(motion, reading.seconds)) ?? -1;
        motion.shown = index;
        if (index < 0) this.parts.stage.withdraw(source);
        if (!reading || index < 0 || index === shown) continue;
        const runsOn =
          shown >= 0 && index > shown && index - shown <= MAX_CATCH_UP_FRAMES && reading.speed > 0;
        for (let next = runsOn ? shown + 1 : index; next <= index; next++) {
          const at = { ...reading, seconds: secondsOfFrame(motion, next) ?? reading.seconds };
          reader.read(next, frame);
          const glimpse = (): Iterable<Float64Array> => markersAround(reader, next);
          this.parts.stage.publish({
            source,
            played: true,
            layout: reader.layout,
            frame,
            timecode: at,
            glimpse,
          });
        }
      }
    });
  }

  /** A file is read as it plays, so a damaged part turns up late. It must not bring the engine down. */
  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      for (const { name } of this.motions) this.parts.stage.withdraw(name);
      this.parts.reporter.alarm('file', messageOf(error));
    }
  }
}
