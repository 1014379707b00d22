/** The one interface of audio, video, motion and sensor inputs, so that take logic names no device. */
import type { SimulatedLab } from '../devices/simulation/simulated-lab.js';
import type { TakeFolder } from '../devices/storage/take-folder.js';
import type { ArrivalOptions } from '../timecode/arrival-clock.js';
import type { ControlApi } from './control/commands.js';
import type { InputStatus } from './control/snapshot.js';
import type { Journal } from './journal.js';
import type { InputKind, Session } from './session/schema.js';
import type { Stage } from './stage/stage.js';
import type { TakeFile } from '../take/manifest.js';
import type { Moment, TimeSource } from './clocks/source.js';
import { StreamClock } from './clocks/stream-clock.js';

/** An input runs all the time, into a buffer of `historyOf(session)` seconds, so that a take can start in the past. */
export interface Input {
  readonly name: string;
  readonly kind: InputKind;
  /** Undefined until the stream's rate is known. */
  readonly clock: StreamClock | undefined;
  /** What a take of it writes, for the estimate of the time left on the disk. */
  readonly bytesPerSecond: number;
  /** Called once, when all inputs have opened. */
  start(): void;
  /** Called about twenty times a second, for watchdogs. */
  tick(now: number): void;
  /** `preview` asks for what is costly to make or send. */
  status(now: number, preview: boolean): InputStatus;
  clearClips?(): void;
  /** Must not wait for the disk or the device. The previous recording has had its `finish` called. */
  record(take: TakeWindow): Recording;
  close(): Promise<void>;
}

/** One input's part in one take. */
export interface Recording {
  /** Called four times a second: writes what has come, and leaves the files valid. */
  commit(): void;
  /** Whether it holds everything up to the take's end. */
  readonly complete: boolean;
  mark(moment: Moment, label: string): void;
  /** Called once it is complete, or has had a few seconds to be. Nothing is written after this resolves. */
  finish(): void | Promise<void>;
  /** Its files as they stand, for take.json. */
  files(): TakeFile[];
}

export interface TakeWindow {
  readonly name: string;
  /** The engine's name. */
  readonly project: string;
  readonly created: Date;
  readonly folder: TakeFolder;
  readonly start: Moment;
  /** In seconds of each stream's nominal rate, where the length was given beforehand. */
  readonly duration: number | undefined;
  /** Set when the take is told to stop. */
  readonly end: Moment | undefined;
}

export interface InputContext {
  readonly session: Session;
  readonly clock: TimeSource;
  readonly lab: SimulatedLab;
  readonly journal: Journal;
  /** Where motion is published, for the console and for senders. */
  readonly stage: Stage;
  /** The engine's own control API, for an input that starts and stops takes. */
  readonly api: ControlApi;
}

/** Seconds by which a command may come late and still start a take on its timecode. */
const LATE_COMMAND = 5;

export function historyOf(session: Session): number {
  return session.preroll + LATE_COMMAND;
}

export function clockFor(
  input: { readonly name: string; readonly offset: number },
  { session, clock, journal }: InputContext,
  stream: ArrivalOptions & { readonly carriesTimecode: boolean },
): StreamClock {
  return new StreamClock({
    ...stream,
    offset: input.offset,
    fallback: session.timecode.source === input.name ? undefined : clock,
    freewheel: session.timecode.freewheel,
    reporter: journal.reporter(input.name),
  });
}
