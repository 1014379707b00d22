/** This protocol reaches DeckLink cards and V4L2 cameras through GStreamer, and their twins `sim` and `file:PATH`. */
import type { PictureFormat } from '../../formats/video-mode.js';
import { SiempreError } from '../../support/errors.js';
import { trackPicker, wiredChannels } from '../input/audio.js';
import type { DeviceContext, Protocol } from '../input/protocol.js';
import type { VideoDevice, VideoLayout } from '../input/video.js';
import { checkEncoder, SOUND_RATE } from '../programs/codecs.js';
import { checkInstalled, GST_LAUNCH } from '../programs/program.js';
import { DECKLINK_NAME } from './decklink/inputs.js';
import { namesTimecode, readsTimecode, requestOf, videoSection, type VideoSection } from './section.js';
import { NO_SIGNAL } from './video-device.js';

/** A stall of a second in GStreamer loses nothing, and must not pass for a lost signal. */
const SILENCE_SECONDS = 1.5;

function timecodeUse(section: VideoSection, isSource: boolean): VideoLayout['timecode'] {
  if (!readsTimecode(section)) return undefined;
  if (isSource || namesTimecode(section)) return 'always';
  // With a measured offset, arrival places a picture better than a label does.
  return section.offset === 0 ? 'if it agrees' : undefined;
}

/** GStreamer does not pass on whether timecode drops frames, and a guess would be wrong by 3.6 s an hour. */
function dropFrameDoubt({ rate }: PictureFormat, { fps }: DeviceContext): SiempreError | undefined {
  if (fps || rate.denominator === 1 || rate.base % 30 !== 0) return undefined;
  return new SiempreError(
    'Its embedded timecode may be drop frame or not.',
    'Set fps = "29.97df" or "29.97" in [timecode], as the camera has it.',
  );
}

async function open(
  section: VideoSection,
  context: DeviceContext,
  cancel?: AbortSignal,
): Promise<VideoDevice> {
  const { name, format, codec, ltc: ltcChannel } = section;
  const { openVideoCapture } = await import('./capture.js');
  const timecode = timecodeUse(section, context.isSource);
  const request = requestOf(timecode ? section : { ...section, timecode: 'off' });
  const capture = await openVideoCapture(request, { lab: context.lab, ltcChannel }, cancel);
  const { description, simulated, channelCount, cautions } = capture;
  const refusal = timecode && context.isSource && dropFrameDoubt(capture.format, context);
  if (refusal) {
    await capture.close();
    throw refusal;
  }
  // The meters of all inputs share one panel, so a track without a name gets the input's.
  const tracks = wiredChannels(section, channelCount).map(({ channel }, index) => ({
    channel,
    name: section.tracks?.[index] ?? `${name} ${channel === ltcChannel ? 'LTC' : channel}`,
  }));
  const sound = { sampleRate: SOUND_RATE, format, tracks, ltcChannel };
  let lastRefusal: string | undefined;
  const pick = trackPicker({ channelCount, format }, sound);
  return {
    stream: 'video',
    layout: {
      picture: capture.format,
      sound: channelCount > 0 ? sound : undefined,
      timecode,
      timeMayPause: DECKLINK_NAME.test(section.device),
      codec,
      bufferMegabytes: section.buffer,
    },
    description,
    simulated,
    cautions,
    silenceSeconds: simulated ? undefined : SILENCE_SECONDS,
    get diagnosis() {
      return capture.diagnosis();
    },
    get remedies() {
      return capture.remedies() ?? {};
    },
    // Each attempt starts a process.
    retrySeconds: 1,
    start: (listener) =>
      capture.start({
        ...listener,
        sound: (bytes, seconds, time) => listener.sound(pick(bytes), seconds, time),
      }),
    async reopen(signal) {
      const again = await open({ ...section, ...capture.found }, context, signal).catch((error: unknown) => {
        // The alarm of a lost signal is logged once, before its cause is known.
        if (
          error instanceof SiempreError &&
          error.message !== lastRefusal &&
          !error.problem.includes(NO_SIGNAL)
        )
          context.reporter.fault('refused', (lastRefusal = error.message));
        throw error;
      });
      const [before, now] = [capture.format.name, again.layout.picture.name];
      if (now === before) return again;
      await again.close();
      throw new SiempreError(
        `It now sends ${now}, and began with ${before}.`,
        'Set it back, or restart the engine.',
      );
    },
    close: () => capture.close(),
  };
}

export const videoProtocol: Protocol<'video', VideoSection> = {
  section: 'video',
  schema: videoSection,
  bringsTimecode: readsTimecode,
  async open(section, context) {
    checkInstalled(GST_LAUNCH);
    await checkEncoder(section.codec);
    return open(section, context);
  },
  async discover() {
    const { video, warnings } = await (await import('./list.js')).listVideoDevices();
    const heading = video.length > 0 ? ['Video devices', ''] : ['No video device was found.'];
    return {
      facts: { video },
      rows: [
        heading,
        ...video.map(({ device, description, alias }) => [
          device,
          alias ? `${description}, also ${alias}` : description,
        ]),
      ],
      warnings,
    };
  },
  draft: async () => (await import('./draft.js')).draftVideo(),
  programs: [GST_LAUNCH, 'ffmpeg', 'ffprobe'],
  check: async (section, folder) => [await (await import('./trial.js')).measureCodec(section, folder)],
};
