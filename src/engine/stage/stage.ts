import { EventEmitter } from 'node:events';
import { systemTime, type Time } from '../../devices/time.js';
import type { MotionFrame, MotionLayout } from '../../motion/model.js';
import type { TimecodeReading } from '../clocks/source.js';
import type { PlotQuery, StageQuery, StageView, Trace } from '../control/stage-view.js';
import { ensembleOptions, type StageKeys } from '../session/stage-section.js';
import { MotionFeed } from './motion-feed.js';
import { LiveMeasures } from './live-measures.js';
import { SensorFeed, type SensorRow } from './sensor-feed.js';

export interface StageFrame {
  /** The frame comes from this input or file. */
  readonly source: string;
  /** This is true for the player's frames, which take the place of live ones on the console. */
  readonly played: boolean;
  /** This is the same object for as long as the labels stay the same. */
  readonly layout: MotionLayout;
  /** The frame stays valid until the source's next frame. */
  readonly frame: MotionFrame;
  readonly timecode: TimecodeReading | undefined;
  /** A file can give the markers of some frames to come, so that it has bones before it has moved. */
  readonly glimpse?: () => Iterable<ArrayLike<number>>;
}

/** Passes live and played motion to whoever shows it or sends it on. */
export class Stage extends EventEmitter<{ frame: [StageFrame] }> {
  private readonly feeds = new Map<string, MotionFeed>();
  private readonly sensors = new Map<string, SensorFeed>();
  private readonly measured = new WeakMap<MotionFeed, LiveMeasures>();

  constructor(
    private readonly keys?: StageKeys,
    private readonly time: Time = systemTime,
  ) {
    super();
  }

  publish(latest: StageFrame): void {
    const { source, played, layout } = latest;
    let feed = this.feeds.get(source);
    if (feed?.layout !== layout)
      this.feeds.set(source, (feed = new MotionFeed(source, played, layout, latest.glimpse)));
    feed.add(latest.frame, latest.timecode);
    this.emit('frame', latest);
  }

  publishSensor(row: SensorRow): void {
    let feed = this.sensors.get(row.source);
    if (feed?.channels !== row.channels)
      this.sensors.set(row.source, (feed = new SensorFeed(this.time, row)));
    feed.add(row);
  }

  /** The source has nothing to show, so its last frame must not pass for the present. */
  withdraw(source: string): void {
    this.feeds.delete(source);
  }

  view({ source, live, scene, trails, measures, channels, plot }: StageQuery = {}): StageView | null {
    const feeds = [...this.feeds.values()].filter(({ played }) => !(live && played));
    const feed = feeds.find((one) => one.source === source) ?? feeds.find(({ played }) => played) ?? feeds[0];
    const sensors = channels ? [...this.sensors.values()].flatMap((sensor) => sensor.view()) : [];
    if (!feed && sensors.length === 0) return null;
    return {
      source: feed?.source ?? null,
      played: feed?.played ?? false,
      sources: [...this.feeds.keys()],
      units: feed?.layout.units ?? null,
      markers: feed?.markers() ?? [],
      bodies: feed?.bodies() ?? [],
      unidentified: feed?.latest.unidentified ?? [],
      ...(feed && scene && { scene: this.measuresOf(feed).scene(trails) }),
      ...(feed && measures && { measures: this.measuresOf(feed).measures() }),
      ...(channels && { channels: [...sensors, ...(feed?.channels() ?? [])] }),
      ...(plot && { trace: this.trace(feed, plot) }),
    };
  }

  private trace(feed: MotionFeed | undefined, plot: PlotQuery): Trace | undefined {
    if (plot.id.startsWith('sensor:'))
      return [...this.sensors.values()].map((sensor) => sensor.trace(plot)).find(Boolean);
    return feed && (plot.id.startsWith('measure:') ? this.measuresOf(feed) : feed).trace(plot);
  }

  private measuresOf(feed: MotionFeed): LiveMeasures {
    const measures = this.measured.get(feed) ?? new LiveMeasures(feed, ensembleOptions(this.keys));
    this.measured.set(feed, measures);
    return measures;
  }
}
