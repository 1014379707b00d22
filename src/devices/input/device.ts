/** Every device offers the engine this, whatever its protocol. A device knows nothing of files or clocks. */
import { SiempreError } from '../../support/errors.js';
import type { DeviceType } from './stream-type.js';

/** This is something that is wrong with an input for a while. */
export interface Condition {
  /** `kind` names its alarm, and `trouble` is the few words that the console shows beside the input. */
  readonly kind: string;
  readonly trouble: string;
  /** The alarm says what happened, then what to do. Without a text there is no alarm. */
  readonly text?: string | undefined;
}

/** This is what `doctor --report` tells of a device, so that a fault can be mended from afar. */
export interface Diagnosis {
  readonly asked: string;
  readonly gave: string;
  /** These are the driver's own last lines. */
  readonly messages: readonly string[];
}

/** A device that does not open may say what it was asked, and what its driver printed. */
export class DeviceError extends SiempreError {
  constructor(
    problem: string,
    remedy: string,
    readonly diagnosis: Diagnosis,
  ) {
    super(problem, remedy);
  }
}

/** This is something that works, and deserves a warning in `doctor` and in the log. */
export interface Caution {
  readonly detail: string;
  readonly remedy: string;
}

export interface DeviceListener {
  /** The device has gone and delivers no more. The engine closes it, and opens it again until it is back. */
  failed(cause: string): void;
  /** A file that stands in for a device has run out, or could not be read to its end. */
  ended(cause?: string): void;
}

/** A device that keeps a recording of its own hears of our takes through this. */
export interface TakeListener {
  started(): void;
  marked(label: string): void;
  stopped(take: string): void;
  /** Resolves when it has acted on all that it has heard. */
  idle(): Promise<void>;
}

export interface Device<Type extends DeviceType, Layout, Listener> {
  readonly stream: Type;
  /** A device that comes back with another layout is refused. */
  readonly layout: Layout;
  readonly description: string;
  readonly simulated: boolean;
  /** These are for a device that knows better than its type: how long it may be silent, and what is wrong. */
  readonly silenceSeconds?: number | undefined;
  readonly condition?: Condition | undefined;
  /** This counts the packets that were malformed, oversized or part of a flood. */
  readonly dropped?: number;
  /** Each says what the operator can do about the alarm of that kind. */
  readonly remedies?: Readonly<Partial<Record<string, string>>>;
  readonly diagnosis?: Diagnosis | undefined;
  readonly cautions?: readonly Caution[] | undefined;
  readonly takeListener?: TakeListener | undefined;
  start(listener: Listener & DeviceListener): void;
  /** A device that has failed is tried this often. The default is twice a second. */
  readonly retrySeconds?: number;
  /** Without this, the protocol opens the device again as it did the first time. */
  reopen?(cancel: AbortSignal): Promise<Device<Type, Layout, Listener>>;
  close(): void | Promise<void>;
}

export function remedyOf(
  { remedies }: Pick<Device<DeviceType, unknown, unknown>, 'remedies'>,
  kind: string,
): string {
  return remedies?.[kind] ?? 'Check the device and its link.';
}
