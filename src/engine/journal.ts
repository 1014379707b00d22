/** The engine's alarms and its log. */
import { EventEmitter } from 'node:events';
import type { Alarm, LogEntry } from './control/snapshot.js';

/** How one part of the engine speaks up. A text says what happened, then what to do. `kind` is a short fixed word. */
export interface Reporter {
  /** A condition, told again and again: its text while it holds, something falsy once it is over. */
  watch(kind: string, text: string | false | undefined): void;
  /** Something that went wrong once. */
  alarm(kind: string, text: string): void;
  /** Something that is an alarm during a take, and otherwise only worth a line in the log. */
  fault(kind: string, text: string): void;
  note(text: string): void;
}

export interface Problem {
  readonly source: string;
  readonly kind: string;
  readonly text: string;
}

const MAX_LOG_ENTRIES = 1000;
const MAX_TEXT = 500;
/** Milliseconds within which the same thing again is counted and not logged anew. */
const REPEAT_WINDOW = 2000;

type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

export class Journal extends EventEmitter<{ problem: [Problem] }> {
  readonly log: LogEntry[] = [];
  /** Alarms that still hold or that nobody has acknowledged, by source and kind. */
  private readonly standing = new Map<string, Writable<Alarm>>();
  private readonly lastTold = new Map<string, number>();
  private serial = 0;

  constructor(private readonly engine: { timecode(): string | null; recording(): boolean }) {
    super();
  }

  /** The newest last. */
  get alarms(): Alarm[] {
    return [...this.standing.values()].map((alarm) => ({ ...alarm }));
  }

  reporter(source: string): Reporter {
    return {
      watch: (kind, text) => this.watch({ source, kind, text: text || '' }),
      alarm: (kind, text) => this.raise({ source, kind, text }, false),
      fault: (kind, text) => {
        if (this.engine.recording()) this.raise({ source, kind, text }, false);
        else if (!this.isRepeat(`${source}/${kind}`)) this.write('note', source, text);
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

  private raise({ source, kind, text: whole }: Problem, ongoing: boolean): void {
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
    this.emit('problem', { source, kind, text });
  }

  private isRepeat(key: string): boolean {
    const now = performance.now();
    if (now - (this.lastTold.get(key) ?? -Infinity) < REPEAT_WINDOW) return true;
    this.lastTold.set(key, now);
    return false;
  }

  private write(level: LogEntry['level'], source: string, text: string): void {
    const entry = {
      id: ++this.serial,
      time: new Date().toISOString(),
      timecode: this.engine.timecode(),
      level,
      source,
      text: text.slice(0, MAX_TEXT),
    };
    if (this.log.push(entry) > MAX_LOG_ENTRIES) this.log.shift();
  }
}
