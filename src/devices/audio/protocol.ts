/** This protocol reaches sound cards, and their twins `sim` and `file:PATH`. */
import type { z } from 'zod';
import { SiempreError } from '../../support/errors.js';
import {
  channelsNeeded,
  listsAChannelForEachTrack,
  trackPicker,
  wiredChannels,
  type AudioDevice,
} from '../input/audio.js';
import * as field from '../input/fields.js';
import type { DeviceContext, Discovery, Protocol } from '../input/protocol.js';
import { parseSimulated } from '../simulation/simulated-lab.js';
import { DEFAULT_FORMAT, RECORDING_FORMATS, type CaptureRequest } from './sound-card.js';

function schema(folder: string) {
  return field
    .section({
      name: field.name,
      device: field.device(folder),
      rate: field.sampleRate.optional(),
      format: field.oneOf(RECORDING_FORMATS).optional(),
      tracks: field.list(field.text).optional(),
      channels: field.channels.optional(),
      ltc: field.channel.optional(),
      offset: field.offset,
    })
    .refine(...listsAChannelForEachTrack);
}

type AudioSection = z.output<ReturnType<typeof schema>>;

/** A card that comes back is asked for the rate and channels that it gave the first time. */
async function open(
  section: AudioSection,
  context: DeviceContext,
  first?: CaptureRequest & Pick<AudioDevice, 'layout'>,
): Promise<AudioDevice> {
  const { openCapture } = await import('./open.js');
  const request = first ?? {
    sampleRate: section.rate,
    format: section.format,
    channelCount: channelsNeeded(section),
  };
  const capture = await openCapture(section.device, request, { lab: context.lab, ltcChannel: section.ltc });
  const { description, simulated, sampleRate, channelCount } = capture;
  // A file keeps its own format unless the session says otherwise, so that its samples stay as they are.
  const format = section.format ?? (parseSimulated(section.device) ? DEFAULT_FORMAT : capture.format);
  const layout = first?.layout ?? {
    sampleRate,
    format,
    tracks: wiredChannels(section, channelCount),
    ltcChannel: section.ltc,
  };
  const pick = trackPicker(capture, layout);
  return {
    stream: 'audio',
    layout,
    description,
    simulated,
    // Each attempt starts a process.
    retrySeconds: 1,
    start: (listener) =>
      capture.start({
        ...listener,
        samples: (bytes, time, afterLoss) => listener.samples(pick(bytes), time, afterLoss),
      }),
    reopen: () => open(section, context, first ?? { ...request, sampleRate, channelCount, layout }),
    close: () => capture.close(),
  };
}

async function discover(): Promise<Discovery> {
  try {
    const { driver, cards } = await (await import('./card.js')).listCards();
    const rows = cards.map((card) =>
      [card.name, card.inputs, card.outputs, card.defaultSampleRate, card.system].map(String),
    );
    const heading =
      cards.length > 0
        ? [`Sound cards (${driver})`, 'In', 'Out', 'Rate', 'System']
        : ['No sound card was found. One that another program holds is not listed.'];
    return { facts: { driver, audio: cards }, rows: [heading, ...rows] };
  } catch (error) {
    if (!(error instanceof SiempreError)) throw error;
    return { facts: { driver: null, audio: [] }, rows: [], warnings: [error.message] };
  }
}

export const audioProtocol: Protocol<'audio', AudioSection> = {
  section: 'audio',
  schema,
  open,
  discover,
  draft: () => import('./draft.js').then(async ({ draftFor, surveyCards }) => draftFor(await surveyCards())),
};
