/** What the engine tells of itself. All of it is plain JSON, with null for what is not known. */
import type { StreamType } from '../../devices/input/stream-type.js';
import type { InputKind } from '../session/schema.js';
import type { StageView } from './stage-view.js';

export type Lock = 'locked' | 'freewheel' | 'searching';
export type EngineState = 'idle' | 'armed' | 'recording' | 'playing';

export interface Snapshot {
  readonly name: string;
  readonly state: EngineState;
  readonly lock: Lock;
  readonly timecode: string | null;
  readonly fps: string | null;
  /** An input's name, or `generator`. */
  readonly source: string;
  /** The session file. */
  readonly session: string | null;
  readonly preroll: number;
  /** Whether every input has its timecode and a full pre-roll. */
  readonly ready: boolean;
  /** Whether it starts a take whenever LTC runs. */
  readonly autoRecord: boolean;
  /** The timecode that an armed take waits for. */
  readonly armedFor: string | null;
  readonly take: TakeStatus | null;
  readonly lastTake: TakeStatus | null;
  readonly disks: readonly DiskStatus[];
  readonly output: OutputStatus | null;
  readonly inputs: readonly InputStatus[];
  readonly player: PlayerStatus | null;
  readonly alarms: readonly Alarm[];
  /** These two come only when asked for. */
  readonly stage?: StageView | null;
  readonly log?: readonly LogEntry[];
}

export interface TakeStatus {
  readonly name: string;
  readonly folder: string;
  /** A take is `closing` while its files are written out and given their checksums. */
  readonly state: 'recording' | 'closing' | 'complete' | 'cut';
  readonly seconds: number;
  readonly startTimecode: string | null;
  readonly stopsAt: string | null;
  readonly marks: number;
  readonly faults: number;
}

export interface DiskStatus {
  readonly folder: string;
  readonly freeBytes: number | null;
  readonly secondsLeft: number | null;
}

export interface OutputStatus {
  readonly description: string;
  readonly channels: readonly number[];
  readonly sending: boolean;
  /** Whether the LTC chases a source on another clock. The next three are about that. */
  readonly following: boolean;
  readonly differenceMs: number | null;
  readonly thresholdMs: number;
  readonly jumps: number;
}

/** Levels are in dBFS, and no lower than `SILENCE_DB`. */
export interface Meter {
  readonly name: string;
  readonly peak: number;
  readonly rms: number;
  readonly hold: number;
  /** Latched until the operator clears it. */
  readonly clipped: boolean;
}

export const SILENCE_DB = -120;

export interface LtcStatus {
  readonly channel: number;
  readonly heard: boolean;
  readonly levelDb: number | null;
  readonly quality: number | null;
  readonly speed: number | null;
  readonly userBits: string | null;
  /** How far this LTC lags the session's clock. For a master that hears itself, the round trip that is left. */
  readonly lagMs: number | null;
}

export interface InputStatus {
  readonly name: string;
  /** `kind` is its section in the session file, and `stream` is the type of data that it gives. */
  readonly kind: InputKind;
  readonly stream?: StreamType;
  readonly description: string;
  readonly simulated: boolean;
  /** A few characters, such as `48 kHz × 5`. */
  readonly format: string;
  readonly lock: Lock;
  readonly timecode: string | null;
  readonly driftPpm: number | null;
  /** Samples or frames that were lost and filled in. */
  readonly lost: number;
  /** A few words on what is wrong right now. */
  readonly trouble: string | null;
  readonly meters?: readonly Meter[];
  readonly ltc?: LtcStatus;
  readonly sensor?: SensorStatus;
  readonly video?: VideoStatus;
  /** These are the latest events of an input that gives events, with the newest last. */
  readonly events?: readonly { readonly label: string; readonly timecode: string | null }[];
}

export interface SensorStatus {
  readonly channels: readonly {
    readonly name: string;
    /** Null while the sensor is silent. */
    readonly value: number | null;
    /** The last few seconds in even steps, the oldest first. Null in a gap. */
    readonly recent: readonly (number | null)[];
  }[];
}

/** Square pixels, row by row, as red, green and blue bytes in base64. */
export interface Preview {
  readonly width: number;
  readonly height: number;
  readonly pixels: string;
}

export interface VideoStatus {
  readonly signal: boolean;
  readonly codec: string;
  /** Pictures in the running take's files; null between takes. */
  readonly frames: number | null;
  /** Seconds of pictures that wait for the encoder, and how many the buffer holds. */
  readonly backlog: number;
  readonly bufferSeconds: number;
  /** Comes only when asked for; null while there is no picture. */
  readonly preview?: Preview | null;
}

export const END_MODES = ['pause', 'loop', 'stop', 'none'] as const;
export type EndMode = (typeof END_MODES)[number];

/** Positions are in seconds from the start of what is loaded. */
export interface PlayerStatus {
  readonly name: string;
  readonly playing: boolean;
  readonly chasing: boolean;
  readonly ended: boolean;
  readonly position: number;
  readonly duration: number;
  readonly timecode: string | null;
  readonly startTimecode: string;
  readonly endTimecode: string;
  readonly fps: string;
  /** False when the file has no timecode of its own. */
  readonly stamped: boolean;
  /** The file's own number for the motion frame shown. */
  readonly frame: number | null;
  readonly speed: number;
  readonly endMode: EndMode;
  readonly inPoint: number;
  readonly outPoint: number;
  readonly events: readonly {
    readonly label: string;
    readonly position: number;
    readonly timecode: string;
  }[];
  readonly meters: readonly Meter[];
}

export interface Alarm {
  readonly id: number;
  readonly source: string;
  readonly kind: string;
  readonly text: string;
  readonly timecode: string | null;
  readonly count: number;
  /** A condition that still holds. */
  readonly ongoing: boolean;
  /** A condition that has passed. */
  readonly over: boolean;
  readonly acknowledged: boolean;
}

export interface LogEntry {
  readonly id: number;
  /** ISO 8601. */
  readonly time: string;
  readonly timecode: string | null;
  readonly level: 'note' | 'alarm';
  readonly source: string;
  readonly text: string;
}

export interface FolderEntry {
  readonly name: string;
  readonly path: string;
  readonly kind: 'folder' | 'take' | 'file';
}

export interface FolderListing {
  readonly folder: string;
  readonly entries: readonly FolderEntry[];
}
