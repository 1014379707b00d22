import { readMatroska, type MatroskaBlock, type MatroskaTrack } from '../../formats/matroska/reader.js';
import { pictureBytes } from '../../formats/video-mode.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import type { DeviceListener } from '../input/device.js';
import type { VideoListener } from '../input/video.js';
import { openPipe, type ChildPipe } from '../programs/pipe.js';
import { checkInstalled, GST_LAUNCH } from '../programs/program.js';
import type { SimulatedWiring } from '../simulation/simulated-lab.js';
import { systemTime } from '../time.js';
import { timecodeIn } from './embedded-timecode.js';
import { GstLaunch, START_WAIT_SECONDS } from './gst-launch.js';
import { formatIn, pipelineOf } from './pipeline.js';
import { sourceFor } from './sources.js';
import type { PipelineSource, VideoCapture, VideoRequest } from './video-device.js';

/** A camera gets the shorter wait for its first picture, and a source that cannot be switched off the longer. */
const SIGNAL_WAIT_SECONDS = 10;
const STARTS = 3;
/** An older complaint does not explain pictures that have just gone missing. */
const RECENT_SECONDS = 3;
const VIDEO = 1;
const AUDIO = 2;

type Listener = VideoListener & DeviceListener;

/** Resolves once pictures come, so that their format is known. `cancel` gives the wait up. */
export async function openVideoCapture(
  request: VideoRequest,
  wiring: SimulatedWiring,
  cancel?: AbortSignal,
): Promise<VideoCapture> {
  checkInstalled(GST_LAUNCH);
  const source = await sourceFor(request, wiring, cancel);
  for (let start = 1; ; start++) {
    const pipeline = new Pipeline(source, request);
    const giveUp = (): void => pipeline.fail(new Error('It was closed.'));
    cancel?.addEventListener('abort', giveUp);
    if (cancel?.aborted) giveUp();
    try {
      return await pipeline.open();
    } catch (error) {
      await pipeline.close();
      if (start === STARTS || !source.passingFault?.test(pipeline.complaints))
        throw pipeline.program?.diagnosed(error) ?? error;
    } finally {
      cancel?.removeEventListener('abort', giveUp);
    }
  }
}

/** Runs gst-launch once. */
class Pipeline {
  program: GstLaunch | undefined;
  private announce: (outcome: readonly MatroskaTrack[] | Error) => void = () => undefined;
  private readonly announced = new Promise<readonly MatroskaTrack[] | Error>(
    (resolve) => (this.announce = resolve),
  );
  private channel: ChildPipe | undefined;
  private listener: Listener | undefined;
  /** Tells a listener that comes later how the pipeline ended. */
  private outcome: ((listener: Listener) => void) | undefined;
  private pictures: { track: number | undefined; size: number } | undefined;
  private scratch = new Uint8Array();
  private lastPictureSeconds = -Infinity;
  private closed = false;

  constructor(
    private readonly source: PipelineSource,
    private readonly request: VideoRequest,
  ) {}

  get complaints(): string {
    return this.program?.complaints ?? '';
  }

  async open(): Promise<VideoCapture> {
    const { source, request } = this;
    const program = await this.launch();
    const tracks = await systemTime.within(
      source.noPicture ? SIGNAL_WAIT_SECONDS : START_WAIT_SECONDS,
      this.announced,
    );
    if (!tracks)
      throw source.noPicture?.(/video|image/.test(program.diagnosis.gave)) ?? this.explain(program);
    if (tracks instanceof Error) throw tracks;
    const picture = tracks.find(({ type }) => type === VIDEO) ?? {};
    const sound = tracks.find(({ type }) => type === AUDIO);
    const format = formatIn(picture, request.pixels, source);
    const channelCount = sound ? (sound.channels ?? 1) : 0;
    if (channelCount < (request.channelCount ?? 0)) {
      throw new SiempreError(
        `${source.description} has ${plural(channelCount, 'audio channel')}, and the session asks for channel ${request.channelCount ?? 0}.`,
        'Correct ltc, tracks or channels.',
      );
    }
    this.pictures = { track: picture.number, size: pictureBytes(format) };
    return {
      description: source.description,
      simulated: source.simulated,
      format,
      channelCount,
      found: source.found,
      cautions: source.cautions,
      diagnosis: () => program.diagnosis,
      remedies: () => source.remedies?.(program.complaintsWithin(RECENT_SECONDS)),
      start: (listener) => {
        this.listener = listener;
        source.start?.();
        this.outcome?.(listener);
      },
      close: () => this.close(),
    };
  }

  fail(error: unknown): void {
    this.announce(error instanceof Error ? error : new Error(messageOf(error)));
    this.end((listener) => listener.failed(messageOf(error)));
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    this.listener = undefined;
    this.source.close?.();
    this.channel?.ownEnd.destroy();
    await this.program?.kill();
  }

  private async launch(): Promise<GstLaunch> {
    const { source } = this;
    const { childEnd, closed } = (this.channel = await openPipe(
      readMatroska({
        tracks: this.announce,
        room: (block) => this.room(block),
        block: (block, bytes) => this.deliver(block, bytes),
      }),
    ));
    const program = (this.program = new GstLaunch(pipelineOf(source, this.request), {
      descriptors: [childEnd, ...(source.descriptors ?? [])],
      read: (line) => {
        const stamp = timecodeIn(line);
        if (stamp) this.listener?.timecode(stamp.label, stamp.seconds);
      },
    }));
    childEnd.destroy();
    source.launched?.(program.child);
    void closed.then(async (fault) => {
      if (fault) return this.fail(fault);
      if ((await program.exited) === 0 && source.finite) this.end((listener) => listener.ended());
      this.fail(this.explain(program));
    });
    return program;
  }

  private end(outcome: (listener: Listener) => void): void {
    if (this.outcome) return;
    this.outcome = outcome;
    if (this.listener) outcome(this.listener);
  }

  private explain(program: GstLaunch): SiempreError {
    const { source } = this;
    const known = program.child.signalCode
      ? undefined
      : (program.missingPlugIn ?? source.explain?.(program.complaints));
    return known ?? program.failure(source.description);
  }

  private room({ track, seconds, size }: MatroskaBlock): Uint8Array {
    const { listener, pictures } = this;
    if (listener && track === pictures?.track) {
      // The muxer would hold the sound back until the new time had caught up with the old, so capture starts anew.
      if (seconds < this.lastPictureSeconds && !this.source.simulated)
        throw new SiempreError(
          'Its driver started its time again.',
          'If that recurs, check the camera and its cable.',
        );
      this.lastPictureSeconds = seconds;
      if (size === pictures.size) return listener.room();
      throw new SiempreError('The pictures changed their size.', 'Keep the camera in one mode.');
    }
    if (this.scratch.length < size) this.scratch = new Uint8Array(size);
    return this.scratch.subarray(0, size);
  }

  private deliver({ track, seconds }: MatroskaBlock, bytes: Uint8Array): void {
    if (track !== this.pictures?.track) this.listener?.sound(bytes, seconds, systemTime.now());
    else if (bytes.buffer !== this.scratch.buffer) this.listener?.picture(seconds, systemTime.now());
  }
}
