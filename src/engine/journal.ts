/** The journal keeps the engine's alarms and its log, and tells whoever listens of takes and their marks. */
import { EventEmitter } from 'node:events';
import type { Reporter } from '../devices/input/reporter.js';
import type { TakeEvent } from '../devices/input/sender.js';
import type { Time } from '../devices/time.js';
import type { Alarm, LogEntry } from './control/snapshot.js';

export interface Problem {
  readonly source: string;
  readonly kind: string;
  readonly text: string;
}

const MAX_LOG_ENTRIES = 1000;
const MAX_TEXT = 500;
/** The same thing again within this long is counted, and not logged anew. */
const REPEAT_SECONDS = 2;

type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

export class Journal extends EventEmitter<{ problem: [Problem]; take: [TakeEvent] }> {
  readonly log: LogEntry[] = [];
  /** These alarms still hold, or nobody has acknowledged them. They are keyed by source and kind. */
  private readonly standing = new Map<string, Writable<Alarm>>();
  private readonly lastTold = new Map<string, number>();
  private readonly ofOneTake = new Set<string>();
  /** This keeps the last fault of each source and kind. */
  private readonly betweenTakes = new Map<string, Problem & { readonly time: number }>();
  private serial = 0;

  constructor(
    private readonly time: Time,
    private readonly engine: { timecode(): string | null; recording(): boolean },
  ) {
    super();
  }

  /** Lists the alarms, with the newest last. */
  get alarms(): Alarm[] {
    return [...this.standing.values()].map((alarm) => ({ ...alarm }));
  }

  /** Lists the problems that still hold, and that concern any take that starts now. */
  get ongoing(): Problem[] {
    return [...this.standing].flatMap(([key, alarm]) =>
      alarm.ongoing && !this.ofOneTake.has(key) ? alarm : [],
    );
  }

  /** Reports what concerns one take alone. That take logs it itself, and no other take hears of it. */
  takeReporter(source: string): Pick<Reporter, 'watch' | 'alarm'> {
    const reporter = this.reporter(source);
    const apart = (kind: string): string => {
      this.ofOneTake.add(`${source}/${kind}`);
      return kind;
    };
    return {
      watch: (kind, text) => reporter.watch(apart(kind), text),
      alarm: (kind, text) => this.raise({ source, kind, text }, false, true),
    };
  }

  reporter(source: string): Reporter {
    return {
      watch: (kind, text) => this.watch({ source, kind, text: text || '' }),
      alarm: (kind, text) => this.raise({ source, kind, text }, false),
      fault: (kind, text) => {
        if (this.engine.recording()) this.raise({ source, kind, text }, false);
        else this.noteFault({ source, kind, text });
      },
      note: (text) => this.write('note', source, text),
    };
  }

  /** An alarm whose cause still holds stays listed, as acknowledged. */
  acknowledge(): void {
    for (const [key, alarm] of this.standing) {
      if (alarm.ongoing) alarm.acknowledged = true;
      else this.standing.delete(key);
    }
  }

  /** Lists the faults that came while nothing was recorded, for a take that starts before them. */
  faultsSince(time: number): (Problem & { readonly time: number })[] {
    return [...this.betweenTakes.values()].filter((fault) => fault.time > time);
  }

  private noteFault(problem: Problem): void {
    const key = `${problem.source}/${problem.kind}`;
    this.betweenTakes.set(key, { ...problem, text: problem.text.slice(0, MAX_TEXT), time: this.time.now() });
    // A note must not keep the alarm for the same thing out of the log.
    if (!this.isRepeat(`note/${key}`)) this.write('note', problem.source, problem.text);
  }

  private watch(problem: Problem): void {
    const key = `${problem.source}/${problem.kind}`;
    const alarm = this.standing.get(key);
    if (!alarm?.ongoing) {
      if (problem.text) this.raise(problem, true);
    } else if (problem.text) {
      alarm.text = problem.text.slice(0, MAX_TEXT);
    } else {
      alarm.ongoing = false;
      alarm.over = true;
      if (alarm.acknowledged) this.standing.delete(key);
      this.write('note', problem.source, `Over: ${alarm.text.split('. ')[0] ?? ''}`);
    }
  }

  private raise({ source, kind, text: whole }: Problem, ongoing: boolean, isOfOneTake = false): void {
    const key = `${source}/${kind}`;
    const text = whole.slice(0, MAX_TEXT);
    const earlier = this.standing.get(key);
    this.standing.delete(key);
    // Keeping the id while it is unacknowledged keeps a repeated fault from ringing the bell again.
    const id = earlier && !earlier.acknowledged ? earlier.id : ++this.serial;
    const count = (earlier?.count ?? 0) + 1;
    const timecode = this.engine.timecode();
    this.standing.set(key, {
      id,
      source,
      kind,
      text,
      timecode,
      count,
      ongoing,
      over: false,
      acknowledged: false,
    });
    if (!this.isRepeat(key)) this.write('alarm', source, text);
    if (!isOfOneTake && !this.ofOneTake.has(key)) this.emit('problem', { source, kind, text });
  }

  private isRepeat(key: string): boolean {
    const now = this.time.now();
    if (now - (this.lastTold.get(key) ?? -Infinity) < REPEAT_SECONDS) return true;
    this.lastTold.set(key, now);
    return false;
  }

  private write(level: LogEntry['level'], source: string, text: string): void {
    const entry = {
      id: ++this.serial,
      time: this.time.date().toISOString(),
      timecode: this.engine.timecode(),
      level,
      source,
      text: text.slice(0, MAX_TEXT),
    };
    if (this.log.push(entry) > MAX_LOG_ENTRIES) this.log.shift();
  }
}
