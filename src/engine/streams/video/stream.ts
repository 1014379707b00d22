import { remedyOf, type Condition, type DeviceListener } from '../../../devices/input/device.js';
import type { VideoDevice, VideoLayout } from '../../../devices/input/video.js';
import { bytesPerSecondOf, SOUND_RATE } from '../../../devices/programs/codecs.js';
import { pictureBytes } from '../../../formats/video-mode.js';
import { rounded } from '../../../support/numbers.js';
import { framesPerSecond } from '../../../timecode/rate.js';
import { CRYSTAL_TOLERANCE, type StatedRate, type WrongRate } from '../../../timecode/rate-watch.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import type { InputStatus } from '../../control/snapshot.js';
import type { LiveStream, Outage, PartWriter, SplitPart, StreamContext } from '../../inputs/live-stream.js';
import type { PartTiming } from '../../inputs/part-timing.js';
import { SoundHistory } from '../audio/sound-history.js';
import { EmbeddedTimecode } from './embedded-timecode.js';
import { Encoders } from './encoders.js';
import { pictureBudget } from './memory.js';
import { PauseFinder } from './pause-finder.js';
import { PictureRing } from './picture-ring.js';
import { PicturePlacer } from './placer.js';
import { previewOf } from './preview.js';

/** A device that comes back gets this long before a new part begins, so that the part's timecode is known. */
const SETTLING_SECONDS = 0.5;
const NO_SIGNAL = 'It has no signal.';

/** Holds a camera's recent pictures and sound, and has them encoded for each take. */
export class VideoStream implements LiveStream<VideoDevice> {
  readonly clock: StreamClock;
  readonly bytesPerSecond: number;
  readonly silence = { alarmAfter: 1, reopenAfter: 5, lateBy: 3, giveUpAfter: 5 };
  readonly stated: StatedRate;
  private readonly layout: VideoLayout;
  private readonly placer: PicturePlacer;
  private readonly encoders: Encoders;
  private readonly embedded: EmbeddedTimecode | undefined;

  constructor(
    private device: VideoDevice,
    private readonly context: StreamContext,
  ) {
    const { layout } = device;
    const { picture, codec } = (this.layout = layout);
    const countRate = framesPerSecond(picture.rate);
    this.stated = { rate: countRate, tolerance: CRYSTAL_TOLERANCE };
    const budget = pictureBudget(layout, context.session.preroll, context.historySeconds);
    const clock = (this.clock = context.createClock({
      countRate,
      carriesTimecode: layout.sound?.ltcChannel !== undefined || layout.timecode === 'always',
    }));
    const sound =
      layout.sound && new SoundHistory(layout.sound, budget.capacity / countRate + 1, clock, context);
    const pictures = new PictureRing(pictureBytes(picture), budget);
    this.placer = new PicturePlacer(
      pictures,
      sound,
      clock,
      context.reporter,
      context.offsetSeconds,
      () => remedyOf(this.device, 'skipped'),
      layout.timeMayPause ? new PauseFinder(countRate) : undefined,
    );
    this.embedded = layout.timecode && new EmbeddedTimecode(layout, clock, context);
    this.encoders = new Encoders(this.placer, layout, context);
    this.bytesPerSecond = bytesPerSecondOf(codec, picture) + (sound?.ring.frameBytes ?? 0) * SOUND_RATE;
  }

  get sound(): SoundHistory | undefined {
    return this.placer.sound;
  }

  get end(): number {
    return this.placer.end;
  }

  connect(device: VideoDevice, listener: DeviceListener): void {
    const { placer, context, encoders, embedded } = this;
    let awaitsSplit = placer.pictures.end > 0;
    let returnedAt: number | undefined;
    this.device = device;
    placer.restart();
    embedded?.restart();
    device.start({
      ...listener,
      room: () => placer.pictures.room(),
      picture: (seconds, time) => {
        const isKept = placer.addPicture(seconds, time, encoders.firstNeeded);
        if (isKept || placer.isRunning) context.heard({ count: 1, time, stamp: seconds });
        if (!isKept) return;
        encoders.standing?.feed();
        embedded?.picture(placer.pictures.end - 1, seconds);
        returnedAt ??= placer.pictures.end - 1;
        if (awaitsSplit && placer.pictures.end > returnedAt + SETTLING_SECONDS * this.clock.countRate) {
          awaitsSplit = false;
          encoders.splitAt(this.end, returnedAt);
        }
        context.pump();
      },
      timecode: (label, seconds) => embedded?.add(label, seconds),
      sound: (bytes, seconds, time) => {
        placer.addSound(bytes, seconds, time);
        context.pump();
      },
    });
  }

  describe(outage: Outage): Condition {
    if (outage.why === 'ended')
      return {
        kind: 'ended',
        trouble: 'file ended',
        text: 'The file has ended, and its last picture follows. Restart the engine to play it again.',
      };
    const isUnexplained = outage.why === 'silent' || outage.cause === NO_SIGNAL;
    const text = isUnexplained
      ? `${NO_SIGNAL} The last picture keeps its place; check the camera and its cable.`
      : `${outage.cause} The last picture keeps its place.`;
    return { kind: 'signal', trouble: 'no signal', text };
  }

  /** Pictures keep their places by their stamps, so their times are in doubt only where the stamps are wrong too. */
  atWrongRate(wrong: WrongRate): Condition {
    const rate = Number(wrong.rate.toPrecision(4));
    const by = wrong.by === 'clock' ? 'come' : 'are stamped';
    if (!wrong.doStampsAgree && !this.clock.hasOwnTimecode)
      this.clock.doubtLatest(this.stated.rate * wrong.seconds);
    const text = `${rate} pictures ${by} a second, but its mode is ${this.layout.picture.name}. ${remedyOf(this.device, 'rate')}`;
    return { kind: 'picture-rate', trouble: `${rate} a second`, text };
  }

  tick(now: number): void {
    this.placer.sound?.ltc?.check();
    this.embedded?.check();
    this.encoders.tick(now);
  }

  fillUntil(counter: number): void {
    this.placer.fillUntil(counter);
  }

  startOf(): { clock: StreamClock; oldest: number } {
    return { clock: this.clock, oldest: this.placer.oldest };
  }

  createWriter(part: PartTiming, split: SplitPart): PartWriter {
    return this.encoders.start(part, split);
  }

  status(_: number, preview: boolean, isAbsent: boolean): Pick<InputStatus, 'format' | 'lost' | 'video'> {
    const { placer, clock, encoders, layout } = this;
    const latest = isAbsent ? undefined : placer.pictures.latest;
    return {
      format: layout.picture.name,
      lost: clock.gaps.total + encoders.skipped,
      ...placer.sound?.status(),
      video: {
        signal: !isAbsent,
        codec: layout.codec,
        timedBy: this.embedded?.isUsed
          ? 'embedded'
          : placer.sound?.ltc && clock.hasOwnTimecode
            ? 'ltc'
            : 'arrival',
        frames: encoders.pictures,
        backlog: rounded(encoders.backlogSeconds, 1),
        bufferSeconds: rounded(encoders.bufferSeconds, 1),
        preview: preview ? (latest ? previewOf(latest, layout.picture) : null) : undefined,
      },
    };
  }

  clearClips(): void {
    this.placer.sound?.clearClips();
  }

  async close(): Promise<void> {
    await this.encoders.standing?.close();
  }
}
