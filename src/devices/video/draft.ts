/** Writes the video sections of a first session file. Only those that would start are switched on. */
import { formatOf, pictureBytes } from '../../formats/video-mode.js';
import { messageOf } from '../../support/errors.js';
import { printable } from '../../support/text.js';
import { framesPerSecond } from '../../timecode/rate.js';
import { tomlText } from '../input/fields.js';
import type { Draft } from '../input/protocol.js';
import { checkEncoder } from '../programs/codecs.js';
import { DECKLINK_NAME } from './decklink/inputs.js';
import { findSignal } from './decklink/signal.js';
import { listVideoDevices, type FoundVideo } from './list.js';
import { DEFAULT_BUFFER_MEGABYTES, DEFAULT_CODEC } from './section.js';
import { NO_SIGNAL } from './video-device.js';

/** This holds the pre-roll of a first session, and room for an encoder to start and to stall. */
const BUFFER_SECONDS = 6;
const SIGNAL_WAIT_SECONDS = 1;

interface Trial {
  readonly isOn: boolean;
  readonly state: string;
  readonly buffer?: number;
}

async function tryOut({ device }: FoundVideo): Promise<Trial> {
  const number = DECKLINK_NAME.exec(device)?.[1];
  // A laptop's own camera is rarely meant.
  if (number === undefined) return { isOn: false, state: '' };
  try {
    const port = { name: device, number: Number(number), connector: 'auto' } as const;
    const { mode } = await findSignal(port, { mode: undefined, pixels: 'uyvy' }, SIGNAL_WAIT_SECONDS);
    await checkEncoder(DEFAULT_CODEC);
    const bytes = BUFFER_SECONDS * framesPerSecond(mode.rate) * pictureBytes(formatOf(mode, 'uyvy'));
    return { isOn: true, state: `It receives ${mode.name}.`, buffer: Math.ceil(bytes / 1e6) };
  } catch (error) {
    const cause = messageOf(error);
    return { isOn: false, state: cause.includes(NO_SIGNAL) ? `It ${NO_SIGNAL}.` : cause };
  }
}

function sectionOf(
  { device, description, isOn, state, buffer = 0 }: FoundVideo & Trial,
  index: number,
): string {
  const keys = ['[[video]]', `name = "camera${index + 1}"`, `device = ${tomlText(device)}`, 'mode = "auto"'];
  if (buffer > DEFAULT_BUFFER_MEGABYTES) keys.push(`buffer = ${buffer}  # megabytes of memory`);
  return [
    `# Video: ${printable(`${description}. ${state}`).trim()}`,
    ...keys.map((key) => (isOn ? key : `# ${key}`)),
    ...(device.startsWith('v4l2:') ? [] : ['# ltc = 1  # the embedded audio channel that carries LTC']),
  ].join('\n');
}

export async function draftVideo(): Promise<Draft> {
  const { video, warnings } = await listVideoDevices();
  const tried = await Promise.all(video.map(async (found) => ({ ...found, ...(await tryOut(found)) })));
  const example = {
    device: 'decklink:0',
    description: 'none was found',
    isOn: false,
    state: warnings.join(' '),
  };
  return {
    toml: (tried.length > 0 ? tried : [example]).map(sectionOf).join('\n\n'),
    facts: { video },
    rows: tried.map(({ device, description, state }) => [
      `Video: ${description} (${device}). ${state}`.trim(),
    ]),
    warnings,
  };
}
