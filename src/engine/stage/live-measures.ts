import { Ensemble, type EnsembleSpec } from '../../motion/ensemble/ensemble.js';
import { barycentre, direction, isSeen, scaled, type Point } from '../../motion/ensemble/geometry.js';
import { notOnBody } from '../../motion/ensemble/labels.js';
import { EnsembleMeter, speedFrames, type MeterOptions } from '../../motion/ensemble/meter.js';
import {
  orNull,
  type MeasuresView,
  type PlotQuery,
  type SceneView,
  type Trace,
} from '../control/stage-view.js';
import type { MotionFeed } from './motion-feed.js';
import { GuessedBones, trailsOf } from './figures.js';
import { History } from './history.js';

/** One snapshot may spend this much of the capture thread's time on catching up. */
const MAX_CATCH_UP_MILLISECONDS = 15;

/** Measures a feed's ensemble, but only while a console looks. It catches up from the feed's history. */
export class LiveMeasures {
  private readonly ensemble: Ensemble;
  private readonly meter: EnsembleMeter;
  private readonly history: History;
  private readonly hidden: readonly number[];
  private guessed: GuessedBones | undefined;
  private values: ArrayLike<number> = [];
  /** This row of the feed is the next to be measured. */
  private next = 0;

  constructor(
    private readonly feed: MotionFeed,
    private readonly options: EnsembleSpec & MeterOptions,
  ) {
    this.ensemble = new Ensemble(feed.layout, options);
    this.hidden = notOnBody(feed.layout);
    this.meter = new EnsembleMeter(this.ensemble, options);
    this.history = new History(this.meter.measures.length, feed.layout.rate);
  }

  scene(withTrails = false): SceneView {
    const { ensemble, hidden } = this;
    const { markers } = this.feed.latest;
    const known = (point: Point): Point | null => (isSeen(point) ? point : null);
    const inUnits = (point: Point): Point | null => known(scaled(point, 1 / ensemble.scale));
    const centre = (some: readonly number[]): Point => barycentre(ensemble.pointsOf(markers, some));
    const areGuessed = ensemble.bones.length === 0;
    const bones = areGuessed
      ? (this.guessed ??= new GuessedBones(this.feed, ensemble)).now()
      : ensemble.bones;
    return {
      up: ensemble.findUp(markers),
      scale: ensemble.scale,
      bones: ensemble.bones,
      ...(areGuessed && { guessedBones: bones }),
      ...(withTrails && { trails: trailsOf(this.feed, bones, hidden) }),
      hidden,
      performers: ensemble.performers.map(({ name, markers: own, head, back, front }) => ({
        name,
        markers: own,
        head: inUnits(centre(head)),
        facing: known(direction(centre(back), centre(front))),
      })),
      ear: inUnits(ensemble.earIn(markers)),
      faults: ensemble.faults,
    };
  }

  measures(): MeasuresView {
    this.catchUp();
    const { meter, ensemble } = this;
    const values = this.present();
    const firstLead = meter.measures.length - 2 * meter.pairs.length;
    return {
      values: meter.measures.map(({ name, unit }, at) => ({
        id: `measure:${at}`,
        label: name,
        unit,
        value: orNull(values[at]),
      })),
      leads: meter.pairs.map(([first, second], pair) => ({
        first: ensemble.performers[first]!.name,
        second: ensemble.performers[second]!.name,
        milliseconds: orNull(values[firstLead + 2 * pair]),
        correlation: orNull(values[firstLead + 2 * pair + 1]),
      })),
      signal: meter.signal,
      window: meter.window,
    };
  }

  trace(plot: PlotQuery): Trace | undefined {
    const column = Number(/^measure:(\d+)$/.exec(plot.id)?.[1]);
    if (!(column < this.meter.measures.length)) return undefined;
    this.catchUp();
    return this.history.trace(plot, (row) => this.history.at(row, column));
  }

  private catchUp(): void {
    const { history: frames } = this.feed;
    const deadline = performance.now() + MAX_CATCH_UP_MILLISECONDS;
    for (this.next = Math.max(this.next, frames.start); this.next < frames.end; this.next++) {
      if (performance.now() > deadline) return;
      const seconds = frames.timeOf(this.next);
      this.values = this.meter.measure(frames.row(this.next), seconds);
      this.history.values.set(this.values, this.history.add(seconds, frames.timecodeOf(this.next)));
    }
  }

  /** Until the meter has caught up, its values are of the past. These are of the newest frame, less the leads. */
  private present(): ArrayLike<number> {
    const { history: frames, layout } = this.feed;
    if (this.next === frames.end) return this.values;
    const meter = new EnsembleMeter(this.ensemble, this.options);
    const measure = (row: number): Float64Array => meter.measure(frames.row(row), frames.timeOf(row));
    measure(Math.max(frames.start, frames.end - 1 - speedFrames(layout.rate)));
    return measure(frames.end - 1);
  }
}
