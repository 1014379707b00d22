/** A protocol is one way of reaching devices. Its section, `devices`, `init` and `doctor` all come from this. */
import type { z } from 'zod';
import type { FrameRate } from '../../timecode/rate.js';
import type { SimulatedLab } from '../simulation/simulated-lab.js';
import type { Time } from '../time.js';
import type { AudioDevice } from './audio.js';
import type { EventsDevice } from './events.js';
import type { Finding } from './finding.js';
import type { MotionDevice } from './motion.js';
import type { Reporter } from './reporter.js';
import type { SendScheme } from './sender.js';
import type { SignalDevice } from './signal.js';
import type { StampedDevice } from './stamped.js';
import type { VideoDevice } from './video.js';

export type AnyDevice =
  AudioDevice | VideoDevice | MotionDevice | SignalDevice | EventsDevice | StampedDevice;

export interface InputConfig {
  readonly name: string;
  /** The input arrives this many milliseconds later than its driver says. */
  readonly offset: number;
  /** An input with LTC on this channel can be the session's source of timecode. */
  readonly ltc?: number | undefined;
}

/** This is for a device that starts and stops our takes. */
export interface TakeControl {
  /** Resolves with the take's name, or with undefined if one is running already or none may start. */
  start(): Promise<string | undefined>;
  stop(take: string): Promise<unknown>;
}

export interface DeviceContext {
  readonly time: Time;
  readonly lab: SimulatedLab;
  readonly reporter: Reporter;
  readonly takes: TakeControl;
  /** These are the session's timecode rate, if it sets one, and whether this input is its source. */
  readonly fps: FrameRate | undefined;
  readonly isSource: boolean;
}

/** `facts` are keys for `--json`, and `rows` are the same as a table or as lines of text. */
export interface Discovery {
  readonly facts: object;
  readonly rows: readonly (readonly string[])[];
  readonly warnings?: readonly string[];
}

/** `toml` is the protocol's share of a first session file. */
export type Draft = Partial<Discovery> & { readonly toml: string };

export interface Protocol<Section extends string = string, Config extends InputConfig = InputConfig> {
  /** Each `[[section]]` in a session file is one input. Its paths are relative to `folder`. */
  readonly section: Section;
  schema(folder: string): z.ZodType<Config>;
  /** Tells whether a device can be the session's source of timecode without an `ltc` channel. */
  bringsTimecode?(config: Config): boolean;
  /** Code that only an open device needs is imported in here, so that other sessions start without it. */
  open(config: Config, context: DeviceContext): Promise<AnyDevice>;
  /** `siempre devices` lists what this finds. It must not use the network. */
  discover?(): Promise<Discovery>;
  /** `siempre devices` searches the network in this way when it is given the flag. */
  readonly search?: {
    readonly flag: string;
    readonly help: string;
    readonly hint: string;
    /** The value is true where the flag may stand alone, and does. */
    readonly run: (value: string | true, seconds: number, tell: (line: string) => void) => Promise<Discovery>;
    /** With this, `siempre init` has the flag too, and then writes what this finds. */
    readonly draft?: (value: string | true) => Promise<Draft>;
  };
  /** `siempre init` writes this. */
  draft?(): Draft | Promise<Draft>;
  /** A `[[send]]` section may name this protocol in its URL. */
  readonly send?: SendScheme;
  /** `siempre doctor` looks for these programs, and runs `check` on each input that opened. */
  readonly programs?: readonly string[];
  check?(config: Config, takesFolder: string): Promise<Finding[]>;
}
