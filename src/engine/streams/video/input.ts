import { openVideoCapture } from '../../../devices/video/capture.js';
import { bytesPerSecondOf, checkEncoder } from '../../../devices/programs/codecs.js';
import { pictureBytes, type PictureFormat } from '../../../formats/video-mode.js';
import { SOUND_RATE, type VideoCapture } from '../../../devices/video/video-device.js';
import { messageOf, SiempreError } from '../../../support/errors.js';
import { rounded } from '../../../support/numbers.js';
import { framesPerSecond } from '../../../timecode/rate.js';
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
import { EmbeddedSound } from './embedded-sound.js';
import { allowanceFor } from './memory.js';
import { PictureRing } from './picture-ring.js';
import { previewOf } from './preview.js';
import { VideoRecording } from './recording.js';
import { requestOf, type VideoSection } from '../../../devices/video/section.js';
import { VideoStream } from './stream.js';

/**
 * Ticks without a picture, twenty to the second, until the signal counts as lost, and until the pipeline
 * is started anew. Ticks and not time, so that a stall of our own thread is not blamed on the camera.
 */
const NO_SIGNAL = 20;
const RESTART = 100;
/** While nothing comes, pictures are filled in up to this many seconds ago, to leave room for late ones. */
const FILL_MARGIN = 1.5;
/** Seconds that a device gets after its return before a new part begins, so that the part's timecode is known. */
const SETTLING = 0.5;

export async function openVideoInput(section: VideoSection, context: InputContext): Promise<Input> {
  const open = (cancel?: AbortSignal): Promise<VideoCapture> =>
    openVideoCapture(requestOf(section), { lab: context.lab, ltcChannel: section.ltc }, cancel);
  const capture = await open();
  try {
    await checkEncoder(section.codec);
    return new VideoInput(section, context, capture, open);
  } catch (error) {
    await capture.close();
    throw error;
  }
}

class VideoInput implements Input {
  readonly kind = 'video';
  readonly name: string;
  readonly clock: StreamClock;
  readonly bytesPerSecond: number;
  private readonly format: PictureFormat;
  private readonly stream: VideoStream;
  private readonly reporter: Reporter;
  private readonly card: Reconnector<VideoCapture>;
  private readonly closing = new AbortController();
  private recording: VideoRecording | undefined;
  private skippedBefore = 0;
  private quietTicks = 0;
  /** Why the device did not open again, the last time that it was tried. */
  private refusal: string | undefined;
  private returning = false;
  private splitAt = Infinity;
  private ended = false;

  constructor(
    private readonly section: VideoSection,
    context: InputContext,
    capture: VideoCapture,
    open: (cancel: AbortSignal) => Promise<VideoCapture>,
  ) {
    const { session } = context;
    const { format, channelCount } = capture;
    const countRate = framesPerSecond(format.rate);
    const { history, capacity } = allowanceFor(format, section.buffer, session.preroll, historyOf(session));
    const reporter = (this.reporter = context.journal.reporter(section.name));
    const clock = (this.clock = clockFor(section, context, {
      countRate,
      carriesTimecode: section.ltc !== undefined,
    }));
    const ltc =
      section.ltc === undefined
        ? undefined
        : new LtcListener(section.ltc, clock, session.timecode.fps, reporter, SOUND_RATE);
    const sound =
      channelCount > 0 ? new EmbeddedSound(section, channelCount, capacity / countRate + 1, ltc) : undefined;
    const pictures = new PictureRing(pictureBytes(format), history, capacity);
    this.name = section.name;
    this.format = format;
    this.stream = new VideoStream(pictures, sound, clock, reporter, section.offset / 1000);
    this.bytesPerSecond =
      bytesPerSecondOf(section.codec, format) + (sound?.ring.frameBytes ?? 0) * SOUND_RATE;
    this.card = new Reconnector(
      capture,
      () => this.reopen(open),
      (reopened) => {
        this.returning = true;
        this.listen(reopened);
      },
    );
  }

  start(): void {
    this.listen(this.card.device);
  }

  tick(now: number): void {
    const { card, stream } = this;
    if (++this.quietTicks > RESTART && !this.ended) card.failed('It has no signal.');
    const cause = card.failure === undefined ? 'It has no signal.' : (this.refusal ?? card.failure);
    this.reporter.watch(
      'signal',
      !this.signal &&
        !this.ended &&
        `${cause} The last picture keeps its place; check the camera and its cable.`,
    );
    if (!this.signal) stream.fillUntil(now - FILL_MARGIN);
    stream.sound?.ltc?.check();
    if (this.recording?.active) this.recording.tick(now);
  }

  status(now: number, preview: boolean): InputStatus {
    const { stream, clock, format, signal } = this;
    const { description, simulated } = this.card.device;
    const recording = this.recording?.active ? this.recording : undefined;
    const latest = signal ? stream.pictures.at(Infinity) : undefined;
    return {
      name: this.name,
      kind: this.kind,
      stream: 'video',
      description,
      simulated,
      format: format.name,
      ...clock.status(now),
      lost: clock.gaps.total + this.skipped,
      trouble: this.ended ? 'file ended' : signal ? null : 'no signal',
      meters: stream.sound?.meters.read(),
      ltc: stream.sound?.ltc?.status(),
      video: {
        signal,
        codec: this.section.codec,
        frames: recording?.frames ?? null,
        backlog: rounded(recording?.backlog ?? 0, 1),
        bufferSeconds: rounded(stream.pictures.capacity / clock.countRate, 1),
        preview: preview ? (latest ? previewOf(latest, format) : null) : undefined,
      },
    };
  }

  clearClips(): void {
    this.stream.sound?.meters.clearClips();
  }

  record(take: TakeWindow): Recording {
    const { name, stream, reporter, format } = this;
    const job = { codec: this.section.codec, format, sound: stream.sound };
    this.skippedBefore = this.skipped;
    this.splitAt = Infinity;
    return (this.recording = new VideoRecording(take, {
      name,
      stream,
      job,
      reporter,
      simulated: this.card.device.simulated,
    }));
  }

  close(): Promise<void> {
    this.closing.abort();
    return this.card.close();
  }

  private get signal(): boolean {
    return this.quietTicks < NO_SIGNAL && this.card.failure === undefined && !this.returning && !this.ended;
  }

  private get skipped(): number {
    return this.skippedBefore + (this.recording?.skipped ?? 0);
  }

  private async reopen(open: (cancel: AbortSignal) => Promise<VideoCapture>): Promise<VideoCapture> {
    try {
      const capture = await open(this.closing.signal);
      const shapeOf = ({ format, channelCount }: VideoCapture): string =>
        JSON.stringify([format, channelCount]);
      if (shapeOf(capture) === shapeOf(this.card.device)) {
        this.refusal = undefined;
        return capture;
      }
      await capture.close();
      throw new SiempreError(
        `It now sends ${capture.format.name}, and began with ${this.format.name}.`,
        'Set it back, or restart the engine.',
      );
    } catch (error) {
      this.refusal = messageOf(error);
      throw error;
    }
  }

  private listen(capture: VideoCapture): void {
    const { stream } = this;
    this.quietTicks = 0;
    stream.restart();
    capture.start({
      room: () => stream.pictures.room(),
      picture: (seconds, time) => {
        if (stream.addPicture(seconds, time, this.recording?.needed ?? Infinity)) this.pictureCame();
      },
      sound: (bytes, seconds, time) => {
        stream.addSound(bytes, seconds, time);
        this.recording?.pump();
      },
      failed: (cause) => this.card.failed(cause),
      ended: () => {
        this.ended = true;
        this.reporter.alarm(
          'ended',
          'The file has ended, and its last picture follows. Restart the engine to play it again.',
        );
      },
    });
  }

  private pictureCame(): void {
    const { end } = this.stream.pictures;
    this.quietTicks = 0;
    if (this.returning) this.splitAt = end + SETTLING * this.clock.countRate;
    this.returning = false;
    if (end >= this.splitAt) {
      this.splitAt = Infinity;
      this.recording?.split();
    }
    this.recording?.pump();
  }
}
