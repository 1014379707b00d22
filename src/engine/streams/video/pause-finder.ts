/** A picture that comes later than those before it by this many periods, and so many seconds, may follow a pause. */
const SUDDEN = { pictures: 1.5, seconds: 0.05 };
/** The usual lateness is the least of this many pictures. */
const USUAL_PICTURES = 8;
/** Pictures have stopped catching up when two such windows in a row have the same least lateness. */
const WINDOW = { seconds: 0.75, tolerance: 0.01 };
/** The muxer passes the last pictures from before a pause on only after it. */
const HELD_PICTURES = 2;

export interface Pause {
  /** The pictures from this counter on were placed too early. */
  readonly from: number;
  readonly seconds: number;
}

interface Suspicion {
  readonly from: number;
  readonly usual: number;
  /** The sudden steps in lateness add up to this. What builds up little by little is a lag. */
  steps: number;
  /** This is how much later than usual the latest picture came. */
  extra: number;
  window: { readonly until: number; least: number; readonly leastBefore: number };
  /** The pictures' own timecode has shown the pause to be this long. */
  proved?: number;
}

/**
 * Finds where a card's time has stood still, as it may without a signal. Pictures that were held up catch up with
 * the clock and keep their timecode. Those after a pause stay late, and their timecode steps ahead.
 */
export class PauseFinder {
  private readonly sudden: number;
  private recent: number[] = [];
  private suspicion: Suspicion | undefined;
  /** The latest pause's gap ends at this counter. Timecode from before that may still be on its way. */
  private resumedAt = -Infinity;

  constructor(private readonly rate: number) {
    this.sudden = Math.max(SUDDEN.pictures / rate, SUDDEN.seconds);
  }

  get suspectFrom(): number | undefined {
    return this.suspicion?.from;
  }

  /** Gives how many of so many pictures may be recorded. The others wait, so that no take ends before the verdict. */
  cleared(pictures: number): number {
    const longestWait = Math.ceil(3 * WINDOW.seconds * this.rate);
    return Math.max(this.suspectFrom ?? pictures, pictures - longestWait);
  }

  restart(): void {
    this.recent = [];
    this.suspicion = undefined;
  }

  /** Notes by how many seconds a picture was late. Returns a pause once it is sure, and starts anew then. */
  add(counter: number, lateness: number, time: number): Pause | undefined {
    const step = lateness - (this.recent.at(-1) ?? lateness);
    if (step >= this.sudden) {
      const window = { until: time + WINDOW.seconds, least: Infinity, leastBefore: Infinity };
      this.suspicion ??= { from: counter, usual: Math.min(...this.recent), steps: 0, extra: 0, window };
      this.suspicion.steps += step;
    }
    if (this.recent.push(lateness) > USUAL_PICTURES) this.recent.shift();
    const { suspicion } = this;
    if (!suspicion) return undefined;
    suspicion.extra = lateness - suspicion.usual;
    const seconds = suspicion.proved ?? this.lengthByArrival(suspicion, time);
    if (seconds === undefined) return undefined;
    this.suspicion = undefined;
    if (seconds === 0) return undefined;
    this.restart();
    this.resumedAt = counter + Math.round(seconds * this.rate);
    return { from: suspicion.from, seconds };
  }

  /** Hears that the timecode at a counter is `step` seconds further than expected. Returns whether a pause did that. */
  explains(counter: number, step: number): boolean {
    const { suspicion, sudden } = this;
    if (counter < this.resumedAt) return step > sudden;
    if (!suspicion) return false;
    if (step > sudden && step < suspicion.extra + sudden) suspicion.proved = step;
    else if (Math.abs(step) <= sudden && counter > suspicion.from + HELD_PICTURES) suspicion.proved ??= 0;
    return step > sudden && Boolean(suspicion.proved);
  }

  /** Gives 0 if there was no pause, and undefined while that is open. */
  private lengthByArrival(suspicion: Suspicion, time: number): number | undefined {
    const { window, extra, steps } = suspicion;
    if (extra < this.sudden) return 0;
    const least = (window.least = Math.min(window.least, extra));
    if (time < window.until) return undefined;
    suspicion.window = { until: time + WINDOW.seconds, least: Infinity, leastBefore: least };
    if (Math.abs(least - window.leastBefore) > WINDOW.tolerance) return undefined;
    return least < steps + this.sudden ? least : 0;
  }
}
