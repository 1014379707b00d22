import { parseEndpoint } from '../../../devices/network/endpoint.js';
import {
  SensorPorts,
  simulatedSensor,
  type Sensor,
  type SensorMessage,
} from '../../../devices/osc/sensor.js';
import { parseSimulated } from '../../../devices/simulation/simulated-lab.js';
import { systemTime } from '../../../devices/time.js';
import { durationText } from '../../../support/quantities.js';
import { plural, quoted } from '../../../support/text.js';
import type { InputStatus } from '../../control/snapshot.js';
import {
  clockFor,
  historyOf,
  type Input,
  type InputContext,
  type Recording,
  type TakeWindow,
} from '../../input.js';
import type { Reporter } from '../../journal.js';
import { stallWatch } from '../../inputs/stall.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import { SensorRecording } from './recording.js';
import type { SensorSection } from '../../../devices/osc/section.js';
import { SampleStream, SENSOR_CLOCK, type SampleRow } from './stream.js';
import { Trace } from './trace.js';

/** Seconds without a message before the alarm, unless messages are rarer than that anyway. */
const SILENCE = 1.5;
/** Seconds over which samples are counted, and the share by which their rate may then be off. */
const [RATE_WINDOW, RATE_TOLERANCE] = [3, 0.1];
const TIME_UNITS = { s: 1, ms: 1e-3, us: 1e-6 };

const portsOfEngines = new WeakMap<InputContext, SensorPorts>();

export async function openSensorInput(section: SensorSection, context: InputContext): Promise<Input> {
  const { listen, address = '', channels, rate, sequence, time } = section;
  const simulated = parseSimulated(listen);
  if (simulated)
    return new SensorInput(
      section,
      context,
      simulatedSensor(context.lab, channels.length, rate * (1 + simulated.drift)),
    );
  const ports = portsOfEngines.get(context) ?? new SensorPorts();
  portsOfEngines.set(context, ports);
  const shape = { address, channelCount: channels.length, sequence, time };
  return new SensorInput(section, context, await ports.open(parseEndpoint(listen), shape));
}

class SensorInput implements Input {
  readonly kind = 'sensor';
  readonly name: string;
  readonly clock: StreamClock;
  readonly bytesPerSecond: number;
  private readonly reporter: Reporter;
  private readonly stalled = stallWatch();
  private readonly stream: SampleStream;
  private readonly trace: Trace;
  private recording: SensorRecording | undefined;
  private startedAt = systemTime.now();
  private last: { time: number; count: number } | undefined;
  private refusal: { cause: string; time: number } | undefined;
  private refused = 0;
  private flooded = 0;
  private dropped = 0;
  /** Samples since a time, and the rates of the last two windows. */
  private counted = { since: Infinity, samples: 0, rates: [] as number[] };

  constructor(
    private readonly section: SensorSection,
    private readonly context: InputContext,
    private readonly sensor: Sensor,
  ) {
    const { name, channels, rate, time_unit = 's', offset } = section;
    this.name = name;
    this.reporter = context.journal.reporter(name);
    this.clock = clockFor(section, context, { countRate: rate, ...SENSOR_CLOCK, carriesTimecode: false });
    this.stream = new SampleStream(this.clock, {
      channelCount: channels.length,
      timeUnit: TIME_UNITS[time_unit],
      offset: offset / 1000,
      placed: (row) => this.publish(row),
    });
    this.trace = new Trace(channels, rate);
    // Four bytes in a WAV, and about twelve in the table of raw values.
    this.bytesPerSecond = rate * 16 * (channels.length + 1);
  }

  start(): void {
    this.startedAt = systemTime.now();
    this.sensor.start({
      message: (message) => this.accept(message),
      refused: (cause) => {
        this.refused++;
        this.refusal = { cause, time: systemTime.now() };
      },
    });
  }

  tick(now: number): void {
    if (this.stalled(now)) return;
    const { reporter, section, stream, sensor } = this;
    stream.tick(now);
    this.recording?.copy();
    stream.backlog.forgetBefore(now - historyOf(this.context.session) - 1);
    const { address = 'it', rate } = section;
    const [refusal, wrongRate] = [this.refusalAt(now), this.wrongRate];
    const silence = durationText(now - (this.last?.time ?? this.startedAt));
    const hint =
      !this.last && sensor.otherAddress
        ? `${quoted(sensor.otherAddress)} comes there; is the address right?`
        : `Is the sensor on, and sending to ${section.listen}?`;
    reporter.watch(
      'silent',
      this.isSilent(now) && !refusal && `Nothing on ${address} for ${silence}. ${hint}`,
    );
    reporter.watch(
      'misfit',
      refusal &&
        `A message on ${address} ${refusal}; ${this.refused} dropped so far. Correct channels, sequence or time in the session.`,
    );
    reporter.watch(
      'rate',
      wrongRate !== undefined &&
        `${Math.round(wrongRate)} samples come a second, but its rate is ${rate}. Correct that, or its channels, or check the network.`,
    );
    if (sensor.dropped + this.flooded > this.dropped) {
      this.dropped = sensor.dropped + this.flooded;
      reporter.alarm(
        'dropped',
        `Dropped ${plural(this.dropped, 'malformed or flooding packet')}. Check what sends to ${section.listen}.`,
      );
    }
  }

  status(now: number): InputStatus {
    const { clock, sensor, last } = this;
    const isSilent = this.isSilent(now);
    const troubles = [
      this.refusalAt(now) && 'messages do not fit',
      !last && 'nothing heard',
      last && isSilent && `silent for ${durationText(now - last.time)}`,
      this.wrongRate !== undefined && `comes at ${Math.round(this.wrongRate)} Hz`,
    ];
    return {
      name: this.name,
      kind: this.kind,
      stream: 'signal',
      description: sensor.description,
      simulated: sensor.simulated,
      format: `${last ? clock.arrival.measuredRate.toFixed(1) : clock.countRate} Hz × ${this.section.channels.length}`,
      ...clock.status(now),
      trouble: troubles.find((trouble) => typeof trouble === 'string') ?? null,
      sensor: this.trace.read(now, isSilent),
    };
  }

  record(take: TakeWindow): Recording {
    const { section, stream } = this;
    const isSilent = (): boolean => this.isSilent(systemTime.now());
    return (this.recording = new SensorRecording(take, {
      section,
      stream,
      isSilent,
      simulated: this.sensor.simulated,
    }));
  }

  close(): Promise<void> {
    return this.sensor.close();
  }

  private isSilent(now: number): boolean {
    const { time = this.startedAt, count = 1 } = this.last ?? {};
    return now - time > Math.max(SILENCE, (1.5 * count) / this.section.rate);
  }

  private refusalAt(now: number): string | undefined {
    return this.refusal && now - this.refusal.time < SILENCE ? this.refusal.cause : undefined;
  }

  /** One window alone can be off for a stall or a loss. */
  private get wrongRate(): number | undefined {
    const errors = this.counted.rates.map((rate) => rate / this.section.rate - 1);
    const isWrong =
      errors.length === 2 && errors.every((error) => error * Math.sign(errors[0]!) > RATE_TOLERANCE);
    return isWrong ? this.counted.rates[1] : undefined;
  }

  private publish({ counter, count, message }: SampleRow): void {
    const { name: source, channels, rate } = this.section;
    const { map } = this.clock;
    for (let sample = 0; sample < count; sample++) {
      const seconds = map?.secondsAt(counter + sample);
      const timecode = map && seconds !== undefined ? { seconds, speed: 1, rate: map.rate } : undefined;
      const values = message.values.slice(sample * channels.length, (sample + 1) * channels.length);
      this.context.stage.publishSensor({ source, channels, rate, values, timecode });
    }
  }

  private accept(message: SensorMessage): void {
    const { time } = message;
    const count = message.values.length / this.section.channels.length;
    const { since, samples, rates } = this.counted;
    if (!this.last || this.isSilent(time)) this.counted = { since: time, samples: 0, rates: [] };
    else if (time - since < RATE_WINDOW) this.counted.samples += count;
    else
      this.counted = {
        since: time,
        samples: 0,
        rates: [...rates.slice(-1), (samples + count) / (time - since)],
      };
    this.last = { time, count };
    if (this.stream.add(message)) this.trace.add(message);
    else this.flooded++;
  }
}
