import type { Time } from '../../devices/time.js';
import type { TimecodeReading } from '../clocks/source.js';
import type { PlayedContents, PlayedQuery, PlayedView } from '../control/played-view.js';
import { Camera } from './camera.js';
import type { PlaybackTimeline } from './playback-timeline.js';
import { SensorTraces } from './sensor-traces.js';
import { Waveform } from './waveform.js';

/** Decoders end and files close when no console has looked for so long. */
const IDLE_SECONDS = 3;

/** Shows a timeline's cameras, waveform and sensors. Nothing is read or decoded until a console asks. */
export class TakeView {
  readonly contents: PlayedContents;
  readonly cameras: readonly Camera[];
  private readonly sensors: SensorTraces;
  private readonly waveform: Waveform;
  private cancelRest = (): void => undefined;

  constructor(
    timeline: PlaybackTimeline,
    private readonly time: Time,
    warn: (text: string) => void,
  ) {
    this.cameras = timeline.cameras.map((track) => new Camera(track, timeline));
    this.sensors = new SensorTraces(timeline.sensors);
    this.waveform = new Waveform(timeline, warn);
    this.contents = {
      motion: timeline.motions.length > 0,
      waveform: timeline.waveformParts.length > 0,
      cameras: this.cameras.length,
      sensorChannels: this.sensors.channelCount,
    };
  }

  view(
    { picture, columns, channels, filter }: PlayedQuery,
    now: TimecodeReading | undefined,
    soon: TimecodeReading | undefined,
  ): PlayedView {
    this.cancelRest();
    this.cancelRest = this.time.after(IDLE_SECONDS, () => this.rest());
    return {
      cameras: picture && this.cameras.map((camera) => camera.view(now, soon, picture)),
      waveform: columns && this.contents.waveform ? this.waveform.view(columns) : undefined,
      sensors: channels ? this.sensors.view(now?.seconds, channels, filter) : undefined,
    };
  }

  close(): void {
    this.cancelRest();
    this.rest();
    this.waveform.close();
  }

  private rest(): void {
    for (const camera of this.cameras) camera.rest();
    this.sensors.rest();
  }
}
