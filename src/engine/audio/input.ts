import { blockSamples, type Capture } from '../../devices/audio/audio-device.js';
import { openCapture } from '../../devices/audio/open.js';
import {
  bytesPerSample,
  decodeSamples,
  encodeSamples,
  type SampleFormat,
} from '../../formats/wav/samples.js';
import type { InputStatus } from '../door/snapshot.js';
import {
  clockFor,
  historyOf,
  type Input,
  type InputContext,
  type Recording,
  type TakeWindow,
} from '../input.js';
import type { Reporter } from '../journal.js';
import { Reopening } from '../reopening.js';
import { LtcListener } from '../time/ltc-listener.js';
import type { StreamClock } from '../time/stream-clock.js';
import { Meters } from './meters.js';
import { AudioRecording } from './recording.js';
import { SampleRing } from './sample-ring.js';
import type { AudioSection } from './section.js';
import { channelsNeeded, formatOf, trackPicker, tracksOf, type Track } from './tracks.js';

/** Seconds of steady lateness that mean samples went missing, and not that the PC was busy. */
const UNREPORTED_LOSS = 0.015;
/** Lateness is judged over two seconds, so LTC must vouch for a little longer. */
const VOUCHING_SECONDS = 3;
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
  private readonly format: SampleFormat;
  private readonly tracks: Track[];
  private readonly ltcTrack: number;
  private readonly ring: SampleRing;
  private readonly meters: Meters;
  private readonly ltc: LtcListener | undefined;
  private readonly reporter: Reporter;
  private readonly card: Reopening<Capture>;
  private readonly values: Float32Array;
  private readonly ltcSamples: Float32Array;
  private readonly silence: Uint8Array;
  private recording: AudioRecording | undefined;
  private ended = false;

  constructor(
    private readonly section: AudioSection,
    context: InputContext,
    capture: Capture,
    reopen: () => Promise<Capture>,
  ) {
    const { sampleRate } = capture;
    this.name = section.name;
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
    this.card = new Reopening(capture, reopen, (reopened) => this.listen(reopened, true));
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
    if (failure) this.fillUntil(now - FILL_MARGIN);
    this.ltc?.check();
  }

  status(now: number): InputStatus {
    const { description, simulated } = this.card.device;
    return {
      name: this.name,
      kind: this.kind,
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
        const frames = pick(bytes);
        const began = time - frames.length / this.bytesPerSecond;
        if (away) this.bridge(began);
        else if (afterLoss) this.reportLoss(this.bridge(began), 'The card overran');
        away = false;
        this.accept(frames);
        this.clock.arrived(this.ring.end, time);
        this.checkLateness();
      },
      failed: (cause) => this.card.failed(cause),
      ended: () => {
        this.ended = true;
        this.reporter.alarm(
          'ended',
          'The file has ended, and silence follows. Restart the engine to play it again.',
        );
      },
    });
  }

  /** Sound servers and naudiodon lose samples without a word. Only the clock shows it. */
  private checkLateness(): void {
    const { lateness } = this.clock.arrival;
    if (lateness < UNREPORTED_LOSS) return;
    // With unbroken LTC every sample is there, and it is the card's clock that paused.
    if (!this.clock.unbrokenFor(VOUCHING_SECONDS)) {
      this.reportLoss(
        this.fill(Math.round(lateness * this.sampleRate)),
        'Sound went missing about 2 s before this',
      );
    }
    this.clock.arrival.restart();
  }

  private bridge(time: number): number {
    const filled = this.fillUntil(time - this.section.offset / 1000);
    this.clock.arrival.restart();
    return filled;
  }

  private fillUntil(time: number): number {
    return this.clock.steady ? this.fill(Math.round(this.clock.arrival.counterAt(time)) - this.ring.end) : 0;
  }

  private fill(count: number): number {
    this.clock.gaps.add(this.ring.end, count);
    for (let left = count * this.ring.frameBytes; left > 0; left -= this.silence.length) {
      this.accept(this.silence.subarray(0, left));
    }
    return Math.max(0, count);
  }

  private reportLoss(count: number, cause: string): void {
    const milliseconds = Math.round((1000 * count) / this.sampleRate);
    this.reporter.alarm(
      'overrun',
      `${cause}: ${milliseconds} ms were filled with silence. Close other programs on this PC.`,
    );
  }

  /** Takes one block at most. */
  private accept(frames: Uint8Array): void {
    const count = frames.length / this.ring.frameBytes;
    const stride = this.tracks.length;
    const values = this.values.subarray(0, count * stride);
    this.ring.push(frames);
    this.recording?.keepUp();
    decodeSamples(frames, this.format, values);
    this.meters.write(values);
    if (!this.ltc) return;
    for (let sample = 0; sample < count; sample++)
      this.ltcSamples[sample] = values[sample * stride + this.ltcTrack]!;
    this.ltc.write(this.ltcSamples.subarray(0, count));
  }
}
