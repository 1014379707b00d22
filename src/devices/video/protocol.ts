/** This protocol reaches DeckLink cards and V4L2 cameras through GStreamer, and their twins `sim` and `file:PATH`. */
import { SiempreError } from '../../support/errors.js';
import { printable } from '../../support/text.js';
import { trackPicker, wiredChannels } from '../input/audio.js';
import { tomlText } from '../input/fields.js';
import type { DeviceContext, Draft, Protocol } from '../input/protocol.js';
import type { VideoDevice } from '../input/video.js';
import { checkEncoder, SOUND_RATE } from '../programs/codecs.js';
import { checkInstalled, GST_LAUNCH } from '../programs/program.js';
import { listVideoDevices } from './list.js';
import { requestOf, videoSection, type VideoSection } from './section.js';

async function open(
  section: VideoSection,
  context: DeviceContext,
  cancel?: AbortSignal,
): Promise<VideoDevice> {
  const { name, format, codec, ltc: ltcChannel } = section;
  const { openVideoCapture } = await import('./capture.js');
  const capture = await openVideoCapture(requestOf(section), { lab: context.lab, ltcChannel }, cancel);
  const { description, simulated, channelCount } = capture;
  // The meters of all inputs share one panel, so a track without a name gets the input's.
  const tracks = wiredChannels(section, channelCount).map(({ channel }, index) => ({
    channel,
    name: section.tracks?.[index] ?? `${name} ${channel === ltcChannel ? 'LTC' : channel}`,
  }));
  const sound = { sampleRate: SOUND_RATE, format, tracks, ltcChannel };
  const pick = trackPicker({ channelCount, format }, sound);
  return {
    stream: 'video',
    layout: {
      picture: capture.format,
      sound: channelCount > 0 ? sound : undefined,
      codec,
      bufferMegabytes: section.buffer,
    },
    description,
    simulated,
    // Each attempt starts a process.
    retrySeconds: 1,
    start: (listener) =>
      capture.start({
        ...listener,
        sound: (bytes, seconds, time) => listener.sound(pick(bytes), seconds, time),
      }),
    async reopen(signal) {
      const again = await open(section, context, signal);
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

async function draft(): Promise<Draft> {
  const video = await listVideoDevices();
  const cameras = video.length > 0 ? video : [{ device: 'decklink:0', description: 'none was found' }];
  const sections = cameras.map(({ device, description }, index) => {
    // A laptop's own camera is rarely meant, so only a DeckLink card is switched on.
    const off = video.length > 0 && device.startsWith('decklink:') ? '' : '# ';
    const keys = [
      '[[video]]',
      `name = "camera${index + 1}"`,
      `device = ${tomlText(device)}`,
      'mode = "auto"',
    ];
    return `# Video: ${printable(description)}\n${keys.map((key) => off + key).join('\n')}\n# ltc = 1  # the embedded audio channel that carries LTC\n`;
  });
  const rows = video.map(({ device, description }) => [`Video: ${description} (${device})`]);
  return { toml: sections.join('\n'), facts: { video }, rows };
}

export const videoProtocol: Protocol<'video', VideoSection> = {
  section: 'video',
  schema: videoSection,
  async open(section, context) {
    checkInstalled(GST_LAUNCH);
    await checkEncoder(section.codec);
    return open(section, context);
  },
  async discover() {
    const video = await listVideoDevices();
    const heading = video.length > 0 ? ['Video devices', ''] : ['No video device was found.'];
    return {
      facts: { video },
      rows: [heading, ...video.map(({ device, description }) => [device, description])],
    };
  },
  draft,
  programs: [GST_LAUNCH, 'ffmpeg', 'ffprobe'],
  check: async (section, folder) => [await (await import('./trial.js')).measureCodec(section, folder)],
};
