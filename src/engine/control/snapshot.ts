/** A snapshot is what the engine tells of itself. All of it is plain JSON, with null for what is not known. */
import type { StreamType } from '../../devices/input/stream-type.js';
import type { Fields } from '../../take/fields.js';
import type { InputKind } from '../session/schema.js';
import type { PlayedContents, PlayedView, Preview, SensorChannel } from './played-view.js';
import type { StageView } from './stage-view.js';
import type { StudyStatus } from './study-view.js';

export type { Preview };

export type Lock = 'locked' | 'freewheel' | 'searching';
export type EngineState = 'idle' | 'armed' | 'recording' | 'playing';

export interface Snapshot {
  readonly name: string;
  readonly state: EngineState;
  readonly lock: Lock;
  readonly timecode: string | null;
  readonly fps: string | null;
  /** The source of timecode is an input's name, or `generator`. */
  readonly source: string;
  /** This is the path of the session file, if there is one. */
  readonly session: string | null;
  readonly preroll: number;
  /** It is ready when every input has its timecode and a full pre-roll. */
  readonly ready: boolean;
  /** With this on, it starts a take whenever LTC runs. */
  readonly autoRecord: boolean;
  /** An armed take waits for this timecode. */
  readonly armedFor: string | null;
  readonly take: TakeStatus | null;
  readonly lastTake: TakeStatus | null;
  /** This changes when a stored take is changed, moved or checked. */
  readonly takesRevision?: number;
  /** Only a session with a study has this. */
  readonly study?: StudyStatus | undefined;
  readonly disks: readonly DiskStatus[];
  readonly output: OutputStatus | null;
  readonly inputs: readonly InputStatus[];
  readonly player: PlayerStatus | null;
  /** An engine has a monitor where it has live sound besides LTC. */
  readonly monitor?: MonitorStatus;
  readonly alarms: readonly Alarm[];
  /** These three come only when asked for. */
  readonly played?: PlayedView;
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
  readonly fields?: Fields | undefined;
  /** These marks have a start and no end yet. The latest comes last. */
  readonly spans?: readonly OpenSpan[] | undefined;
  readonly faults: number;
  /** Once all its data is in, there is a sentence for each input that lacks any, such as `emg holds 4.0 s of 6.0 s`. */
  readonly short?: readonly string[];
  /** These come with `short`. They name the inputs that lack data, and those of them that have none at all. */
  readonly shortInputs?: readonly string[];
  readonly emptyInputs?: readonly string[];
}

export const MAX_OPEN_SPANS = 32;

export interface OpenSpan {
  readonly label: string;
  /** A span that a rig started has the id of that order. */
  readonly id?: string | undefined;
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
  /** This is true while the LTC chases a source on another clock. The difference, threshold and jumps describe that. */
  readonly following: boolean;
  readonly differenceMs: number | null;
  readonly thresholdMs: number;
  readonly jumps: number;
}

export interface HeardTrack {
  readonly input: string;
  readonly name: string;
  /** `channel` is the device's, from 1, and `index` is the track's place among the input's meters, from 0. */
  readonly channel: number;
  readonly index: number;
}

export interface MonitorStatus {
  /** This describes the output of `[monitor]`. */
  readonly output: string | null;
  readonly listeners: number;
  readonly solo: HeardTrack | null;
}

/** A listener gets its sound in this form. */
export const LISTENING = { sampleRate: 48_000, channelCount: 2, format: 'pcm16' } as const;

/** Levels are in dBFS, and no lower than `SILENCE_DB`. */
export interface Meter {
  readonly name: string;
  readonly peak: number;
  readonly rms: number;
  readonly hold: number;
  /** This stays true until the operator clears it. */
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
  /**
   * This LTC lags the session's clock by so much. For a master that hears itself, it is the round trip that is
   * left.
   */
  readonly lagMs: number | null;
}

export interface InputStatus {
  readonly name: string;
  /** `kind` is its section in the session file, and `stream` is the type of data that it gives. */
  readonly kind: InputKind;
  readonly stream?: StreamType;
  readonly description: string;
  readonly simulated: boolean;
  /** The format is a few characters, such as `48 kHz × 5`. */
  readonly format: string;
  readonly lock: Lock;
  readonly timecode: string | null;
  readonly driftPpm: number | null;
  /** Counts the samples or frames that were lost and filled in. */
  readonly lost: number;
  /** These few words say what is wrong right now. */
  readonly trouble: string | null;
  readonly meters?: readonly Meter[];
  readonly ltc?: LtcStatus;
  readonly sensor?: SensorStatus;
  readonly video?: VideoStatus;
  /** These are the latest events of an input that gives events, with the newest last. */
  readonly events?: readonly { readonly label: string; readonly timecode: string | null }[];
}

export interface SensorStatus {
  readonly channels: readonly SensorChannel[];
}

export interface VideoStatus {
  readonly signal: boolean;
  readonly codec: string;
  /** The pictures are timed by the LTC in their sound, by the timecode embedded in them, or by their arrival. */
  readonly timedBy?: 'ltc' | 'embedded' | 'arrival';
  /** Counts the pictures in the running take's files, and is null between takes. */
  readonly frames: number | null;
  /** This many seconds of pictures wait for the encoder. */
  readonly backlog: number;
  readonly bufferSeconds: number;
  /** The preview comes only when asked for, and is null while there is no picture. */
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
  /** This is false when the file has no timecode of its own. */
  readonly stamped: boolean;
  /** This is the file's own number for the motion frame shown. */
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
  /** This is true when there is sound, and no output to play it on. */
  readonly unheard?: boolean;
  /** An engine that leaves this out takes no `played` query. */
  readonly contents?: PlayedContents;
}

export interface Alarm {
  readonly id: number;
  readonly source: string;
  readonly kind: string;
  readonly text: string;
  readonly timecode: string | null;
  readonly count: number;
  /** `ongoing` marks a condition that still holds, and `over` one that has passed. */
  readonly ongoing: boolean;
  readonly over: boolean;
  readonly acknowledged: boolean;
}

export interface LogEntry {
  readonly id: number;
  /** The time is in ISO 8601. */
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
