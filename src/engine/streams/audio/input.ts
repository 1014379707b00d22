import { blockSamples, type Capture } from '../../../devices/audio/audio-device.js';
import { openCapture } from '../../../devices/audio/open.js';
import {
  bytesPerSample,
  decodeSamples,
  encodeSamples,
  type SampleFormat,
} from '../../../formats/wav/samples.js';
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
import { Reconnector } from '../../reconnector.js';
import { LtcListener } from '../../clocks/ltc-listener.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import { LossFinder, type LossSign } from './loss-finder.js';
import { Meters } from './meters.js';
import { AudioRecording } from './recording.js';
import { SampleRing } from './sample-ring.js';
import type { AudioSection } from '../../../devices/audio/section.js';
import {
  channelsNeeded,
  formatOf,
  trackPicker,
  tracksOf,
  type AudioTrack,
} from '../../../devices/input/audio-tracks.js';

/** While a device is away, silence is filled in up to this many seconds ago, to leave room for its return. */
const FILL_MARGIN = 1;

export async function openAudioInput(section: AudioSection, context: InputContext): Promise<Input> {
  const request = { sampleRate: section.rate, format: section.format, channelCount: channelsNeeded(section) };
  const wiring = { lab: context.lab, ltcChannel: section.ltc };
  const capture = await openCapture(section.device, request, wiring);
  const same = { ...request, sampleRate: capture.sampleRate, channelCount: capture.channelCount };
  return new AudioInput(section, context, capture, () => openCapture(section.device, same, wiring));
}

class AudioInput implements Input {
  readonly kind = 'audio';
  readonly name: string;
  readonly clock: StreamClock;
  readonly bytesPerSecond: number;
  private readonly sampleRate: number;
  /** Seconds. */
  private readonly offset: number;
  private readonly format: SampleFormat;
  private readonly tracks: AudioTrack[];
  private readonly ltcTrack: number;
  private readonly ring: SampleRing;
  private readonly meters: Meters;
  private readonly ltc: LtcListener | undefined;
  private readonly reporter: Reporter;
  private readonly card: Reconnector<Capture>;
  private readonly losses: LossFinder;
  private readonly values: Float32Array;
  private readonly ltcSamples: Float32Array;
  private readonly silence: Uint8Array;
  private recording: AudioRecording | undefined;
  private ended = false;

  constructor(
    section: AudioSection,
    context: InputContext,
    capture: Capture,
    reopen: () => Promise<Capture>,
  ) {
    const { sampleRate } = capture;
    this.name = section.name;
    this.offset = section.offset / 1000;
    this.sampleRate = sampleRate;
    this.format = formatOf(section, capture);
    this.tracks = tracksOf(section, capture.channelCount);
    this.ltcTrack = this.tracks.findIndex(({ channel }) => channel === section.ltc);
    this.reporter = context.journal.reporter(section.name);
    this.clock = clockFor(section, context, {
      countRate: sampleRate,
      carriesTimecode: section.ltc !== undefined,
    });
    this.ltc =
      section.ltc === undefined
        ? undefined
        : new LtcListener(section.ltc, this.clock, context.session.timecode.fps, this.reporter);
    this.meters = new Meters(
      this.tracks.map(({ name }) => name),
      sampleRate,
    );

    const frameBytes = this.tracks.length * bytesPerSample(this.format);
    this.bytesPerSecond = frameBytes * sampleRate;
    this.ring = new SampleRing(Math.ceil((historyOf(context.session) + 1) * sampleRate), frameBytes);
    this.ltcSamples = new Float32Array(blockSamples(sampleRate));
    this.values = new Float32Array(this.ltcSamples.length * this.tracks.length);
    this.silence = new Uint8Array(this.ltcSamples.length * frameBytes);
    encodeSamples(this.values, this.format, this.silence);
    this.losses = new LossFinder({
      clock: this.clock,
      offset: this.offset,
      frameBytes,
      position: () => this.ring.end,
      ltcOf: this.ltc && ((frames) => this.ltcIn(this.valuesOf(frames))),
      deliver: (frames, time) => {
        this.accept(frames);
        this.clock.arrived(this.ring.end, time);
      },
      fill: (count, sign) => this.fillLoss(count, sign),
    });
    this.card = new Reconnector(capture, reopen, (reopened) => this.listen(reopened, true));
  }

  start(): void {
    this.listen(this.card.device, false);
  }

  tick(now: number): void {
    const { failure } = this.card;
    this.reporter.watch(
      'device',
      failure && `${failure} Silence keeps its place while it is opened again; check its cable.`,
    );
    if (failure && this.clock.steady) {
      this.fill(Math.round(this.clock.arrival.counterAt(now - this.offset - FILL_MARGIN)) - this.ring.end);
    }
    this.ltc?.check();
  }

  status(now: number): InputStatus {
    const { description, simulated } = this.card.device;
    return {
      name: this.name,
      kind: this.kind,
      stream: 'audio',
      description,
      simulated,
      format: `${this.sampleRate / 1000} kHz × ${this.tracks.length}`,
      ...this.clock.status(now),
      trouble: this.card.failure ? 'device gone' : this.ended ? 'file ended' : null,
      meters: this.meters.read(),
      ltc: this.ltc?.status(),
    };
  }

  clearClips(): void {
    this.meters.clearClips();
  }

  record(take: TakeWindow): Recording {
    const { name, clock, ring, format, tracks, ltcTrack } = this;
    return (this.recording = new AudioRecording(take, {
      name,
      clock,
      ring,
      format,
      tracks,
      ltcTrack,
      simulated: this.card.device.simulated,
    }));
  }

  close(): Promise<void> {
    return this.card.close();
  }

  private listen(capture: Capture, returning: boolean): void {
    const pick = trackPicker(capture, this.tracks, this.format);
    let away = returning;
    capture.start({
      samples: (bytes, time, afterLoss) => {
        this.losses.push(pick(bytes), time, away ? 'reopened' : afterLoss ? 'overrun' : undefined);
        away = false;
      },
      failed: (cause) => {
        this.losses.release();
        this.card.failed(cause);
      },
      ended: () => {
        this.ended = true;
        this.reporter.alarm(
          'ended',
          'The file has ended, and silence follows. Restart the engine to play it again.',
        );
      },
    });
  }

  private fill(count: number): void {
    this.clock.gaps.add(this.ring.end, count);
    for (let left = count * this.ring.frameBytes; left > 0; left -= this.silence.length) {
      this.accept(this.silence.subarray(0, left));
    }
  }

  private fillLoss(count: number, sign: LossSign): void {
    this.fill(count);
    if (sign === 'reopened') return;
    const cause = sign === 'overrun' ? 'The card overran' : 'Sound went missing';
    const milliseconds = Math.round((1000 * count) / this.sampleRate);
    this.reporter.alarm(
      'overrun',
      `${cause}: ${milliseconds} ms were filled with silence. Close other programs on this PC.`,
    );
  }

  /** Takes one block at most. */
  private accept(frames: Uint8Array): void {
    this.ring.push(frames);
    this.recording?.keepUp();
    const values = this.valuesOf(frames);
    this.meters.write(values);
    this.ltc?.write(this.ltcIn(values));
  }

  private valuesOf(frames: Uint8Array): Float32Array {
    const values = this.values.subarray(0, frames.length / bytesPerSample(this.format));
    decodeSamples(frames, this.format, values);
    return values;
  }

  private ltcIn(values: Float32Array): Float32Array {
    const { ltcTrack, tracks } = this;
    const samples = this.ltcSamples.subarray(0, values.length / tracks.length);
    for (let sample = 0; sample < samples.length; sample++)
      samples[sample] = values[sample * tracks.length + ltcTrack]!;
    return samples;
  }
}
