/** This protocol reaches sound cards, and their twins `sim` and `file:PATH`. */
import type { z } from 'zod';
import { SiempreError } from '../../support/errors.js';
import {
  channelsNeeded,
  listsAChannelForEachTrack,
  trackPicker,
  wiredChannels,
  type AudioDevice,
  type AudioLayout,
} from '../input/audio.js';
import * as field from '../input/fields.js';
import type { DeviceContext, Discovery, Protocol } from '../input/protocol.js';
import { parseFileDevice } from '../simulation/simulated-lab.js';
import { DEFAULT_FORMAT, RECORDING_FORMATS, type Capture } from './sound-card.js';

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

function deviceOf(capture: Capture, layout: AudioLayout, openAgain: () => Promise<Capture>): AudioDevice {
  const { description, simulated, cautions, diagnosis } = capture;
  const pick = trackPicker(capture, layout);
  return {
    stream: 'audio',
    layout,
    description,
    simulated,
    cautions,
    diagnosis,
    // Each attempt starts a process.
    retrySeconds: 1,
    start: (listener) =>
      capture.start({
        ...listener,
        samples: (bytes, time, afterLoss) => listener.samples(pick(bytes), time, afterLoss),
      }),
    reopen: async () => deviceOf(await openAgain(), layout, openAgain),
    close: () => capture.close(),
  };
}

async function open(section: AudioSection, { lab }: DeviceContext): Promise<AudioDevice> {
  const { openCapture } = await import('./open.js');
  const needed = channelsNeeded(section);
  const openWith = (sampleRate: number | undefined, channelCount: number | undefined): Promise<Capture> =>
    openCapture(
      section.device,
      { sampleRate, format: section.format, channelCount },
      { lab, ltcChannel: section.ltc },
    );
  const capture = await openWith(section.rate, needed);
  const { simulated, sampleRate, channelCount } = capture;
  // A file keeps its own format unless the session says otherwise, so that its samples stay as they are.
  const format =
    section.format ?? (parseFileDevice(section.device) === undefined ? DEFAULT_FORMAT : capture.format);
  // A card may open only with all of its channels, which does not make them tracks.
  const offered = simulated ? channelCount : Math.min(channelCount, Math.max(2, needed ?? 0));
  const layout = { sampleRate, format, tracks: wiredChannels(section, offered), ltcChannel: section.ltc };
  return deviceOf(capture, layout, () => capture.reopen?.() ?? openWith(sampleRate, channelCount));
}

async function discover(): Promise<Discovery> {
  try {
    const { listCards, deniedCards } = await import('./card.js');
    const { driver, versions, cards } = await listCards();
    const rows = cards.map(({ lastingName, inputs, outputs, defaultSampleRate, system, address, busy }) => [
      lastingName,
      busy?.includes('capture') ? 'busy' : String(inputs),
      busy?.includes('playback') ? 'busy' : String(outputs),
      String(defaultSampleRate),
      address ? `${system} ${address}` : system,
    ]);
    const heading =
      cards.length > 0
        ? [`Sound cards (${driver})`, 'In', 'Out', 'Rate', 'System']
        : ['No sound card was found.'];
    const warnings = [deniedCards()?.message ?? []].flat();
    return { facts: { driver, driverVersions: versions, audio: cards }, rows: [heading, ...rows], warnings };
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
