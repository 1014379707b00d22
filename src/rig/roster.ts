/** The roster holds what a console knows of the rig's PCs, from their status messages. */
import type { TimecodeReading } from '../engine/clocks/source.js';
import type { EngineState, Lock, TakeStatus } from '../engine/control/snapshot.js';
import { MAX_PCS } from '../engine/session/rig-section.js';
import { shortest } from '../support/numbers.js';
import { durationText } from '../support/quantities.js';
import { parseFrameRate } from '../timecode/rate.js';
import { labelAt, secondsPerDay } from '../timecode/timecode.js';
import type { PcStatus } from './messages.js';

export interface Pc {
  readonly name: string;
  readonly reachable: boolean;
  /** A PC out of reach keeps the state in which it was last seen, or null if it never was. */
  readonly state: EngineState | null;
  /** A PC out of reach was last seen this many seconds ago. */
  readonly lastSeen: number | null;
  readonly lock: Lock;
  readonly timecode: string | null;
  readonly fps: string | null;
  readonly secondsLeft: number | null;
  readonly levels: readonly number[];
  readonly clipped: boolean;
  readonly alarms: number;
  readonly alarm: string | null;
  readonly take: TakeStatus | null;
  readonly lastTake: TakeStatus | null;
  /** This says why the PC is not fit for a take, in words that follow its name in a sentence. */
  readonly trouble: string | null;
}

interface Entry {
  readonly status?: PcStatus;
  readonly state: EngineState | null;
  readonly heard: number;
  /** Two engines share a name if the former one speaks again after its successor, which it last did at `twinHeard`. */
  readonly formerBoot?: string;
  readonly twinHeard?: number;
}

const OUT_OF_REACH_SECONDS = 2;
const SAME_TIMECODE_SECONDS = 0.5;
const SHORT_OF_DISK_SECONDS = 15 * 60;

export class Roster {
  private readonly entries = new Map<string, Entry>();
  private readonly left = new Set<string>();

  hear(name: string, status: PcStatus, now: number): void {
    const before = this.entries.get(name);
    if (!before && this.entries.size >= MAX_PCS) return;
    if (status.left) {
      this.entries.delete(name);
      this.left.add(name);
      return;
    }
    const changed = before?.status !== undefined && before.status.boot !== status.boot;
    const twinHeard = changed && before.formerBoot === status.boot ? now : before?.twinHeard;
    this.entries.set(name, {
      status,
      state: status.state,
      heard: now,
      formerBoot: changed ? before.status.boot : before?.formerBoot,
      twinHeard,
    });
    for (const { name: other, state, age } of status.others ?? []) {
      const known = this.entries.get(other);
      const isNews = known
        ? !known.status && now - age > known.heard
        : this.entries.size < MAX_PCS && (state === null || !this.left.has(other));
      if (isNews) this.entries.set(other, { state, heard: now - age });
    }
  }

  get names(): string[] {
    return [...this.entries.keys()].sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  }

  /** Returns the latest status of each PC within reach. */
  present(now: number): Map<string, PcStatus> {
    const entries = [...this.entries].filter(([, { heard }]) => now - heard < OUT_OF_REACH_SECONDS);
    return new Map(entries.flatMap(([name, { status }]) => (status ? [[name, status] as const] : [])));
  }

  /**
   * Returns the latest take that any PC has told of. The PCs within reach, if there are any, decide whether it
   * runs.
   */
  latestTake(now: number): PcStatus['rigTake'] {
    const takes = [...this.entries.values()].flatMap(({ status }) => status?.rigTake ?? []);
    const [latest] = takes.sort((a, b) => b.issued - a.issued);
    if (!latest) return null;
    const same = takes.filter(({ id }) => id === latest.id);
    const heard = [...this.present(now).values()].flatMap(({ rigTake }) =>
      rigTake?.id === latest.id ? [rigTake] : [],
    );
    return {
      ...latest,
      stopped: same.some(({ stopped }) => stopped),
      joined: (heard.length > 0 ? heard : same).some(({ joined }) => joined),
    };
  }

  /** Lists the PCs whose sessions have a study, within reach or not. Those with a plan come first. */
  get withStudy(): string[] {
    const hasPlan = (name: string): number => Number(Boolean(this.entries.get(name)?.status?.study?.plan));
    return this.names
      .filter((name) => this.entries.get(name)?.status?.study)
      .sort((a, b) => hasPlan(b) - hasPlan(a));
  }

  /** Returns the timecode that most PCs agree on; a locked one counts for more. */
  reference(
    now: number,
    pcs = [...this.present(now).keys()],
  ): (TimecodeReading & { readonly lock: Lock }) | undefined {
    const readings = pcs.toSorted().flatMap((name) => this.readingOf(name, now) ?? []);
    const support = (one: TimecodeReading & { lock: Lock }): number =>
      readings.filter((other) => agree(one, other)).length + (one.lock === 'locked' ? 0.5 : 0);
    return readings.toSorted((a, b) => support(b) - support(a))[0];
  }

  /**
   * Returns the reference, or in an outage counts on from the last one. It times a key press, and never shows as
   * locked.
   */
  lastKnown(now: number): TimecodeReading | undefined {
    return (
      this.reference(now) ?? (this.present(now).size === 0 ? this.reference(now, this.names) : undefined)
    );
  }

  list(now: number): Pc[] {
    const present = this.present(now);
    const reference = this.reference(now);
    return this.names.map((name) => {
      const { state, heard, twinHeard = -Infinity, status: last } = this.entries.get(name)!;
      const status = present.get(name);
      const reading = status && this.readingOf(name, now);
      const trouble = !status
        ? absence(state, now - heard)
        : now - twinHeard < OUT_OF_REACH_SECONDS
          ? 'is the name of two engines'
          : troubleOf(status, reading, reference);
      const {
        lock = 'searching',
        fps = null,
        secondsLeft = null,
        levels = [],
        clipped = false,
        alarms = 0,
        alarm = null,
      } = status ?? {};
      return {
        name,
        reachable: status !== undefined,
        state,
        lastSeen: status || state === null ? null : Math.round(now - heard),
        lock,
        timecode: reading ? labelAt(reading.seconds, reading.rate) : null,
        fps,
        secondsLeft,
        levels,
        clipped,
        alarms,
        alarm,
        take: last?.take ?? null,
        lastTake: last?.lastTake ?? null,
        trouble,
      };
    });
  }

  private readingOf(name: string, now: number): (TimecodeReading & { lock: Lock }) | undefined {
    const { status, heard } = this.entries.get(name)!;
    if (!status?.fps || status.seconds === null) return undefined;
    return {
      seconds: status.seconds + now - heard,
      speed: 1,
      rate: parseFrameRate(status.fps),
      lock: status.lock,
    };
  }
}

function agree(one: TimecodeReading, other: TimecodeReading): boolean {
  return (
    one.rate.name === other.rate.name &&
    Math.abs(shortest(one.seconds - other.seconds, secondsPerDay(one.rate))) < SAME_TIMECODE_SECONDS
  );
}

function absence(state: EngineState | null, seconds: number): string {
  return state === null ? 'is absent' : `is absent, last seen ${state} ${durationText(seconds)} ago`;
}

function troubleOf(
  { lock, secondsLeft, offAir }: PcStatus,
  reading: TimecodeReading | undefined,
  reference: TimecodeReading | undefined,
): string | null {
  const troubles = [
    lock !== 'locked' && 'is not locked',
    offAir && 'has a take loaded, so its own LTC is off',
    reading &&
      reference &&
      reading.rate.name !== reference.rate.name &&
      `is on another rate, ${reading.rate.name} fps`,
    reading &&
      reading.rate.name === reference?.rate.name &&
      !agree(reading, reference) &&
      `is on another timecode, ${labelAt(reading.seconds, reading.rate)}`,
    secondsLeft !== null &&
      secondsLeft < SHORT_OF_DISK_SECONDS &&
      `is short of disk, ${durationText(secondsLeft)} left`,
  ];
  return troubles.filter((trouble) => typeof trouble === 'string').join(' and ') || null;
}
