/** Finds the card that a first session file should name, and the LTC on it. */
import { setTimeout } from 'node:timers/promises';
import { decodeSamples } from '../../formats/wav/samples.js';
import { LtcDecoder } from '../../timecode/ltc/decoder.js';
import { tomlText } from '../input/fields.js';
import type { Draft } from '../input/protocol.js';
import { listCards, openCardCapture } from './card.js';
import type { SoundCard } from './driver/messages.js';
import { DEFAULT_SAMPLE_RATE } from './sound-card.js';

export interface Survey {
  readonly cards: readonly SoundCard[];
  readonly card: SoundCard | null;
  readonly sampleRate: number;
  readonly ltc: { readonly channel: number; readonly fps: string } | null;
}

/** These ALSA names are routes to a card, and not cards. */
const ROUTES =
  /^(default|sysdefault|pulse|pipewire|jack|dmix|dsnoop|lavrate|samplerate|speex.*|upmix|vdownmix|front|surround\d+|iec958|spdif|hdmi)$/;
const LISTEN_MILLISECONDS = 2500;
/** Plug-ins claim dozens of channels, whatever is behind them. */
const MAX_PLUGIN_CHANNELS = 8;

const isHardware = ({ name }: SoundCard): boolean => /\(hw:\d/.test(name);

function channelsOf(card: SoundCard): number {
  return isHardware(card) ? card.inputs : Math.min(card.inputs, MAX_PLUGIN_CHANNELS);
}

export async function surveyCards(): Promise<Survey> {
  const { cards: all } = await listCards().catch(() => ({ cards: [] }));
  const rank = (card: SoundCard): number =>
    isHardware(card) ? card.inputs : ROUTES.test(card.name) ? -1 : 0;
  const cards = all.filter(({ inputs }) => inputs > 0).sort((a, b) => rank(b) - rank(a));
  const real = cards.filter((card) => rank(card) >= 0);
  const heard = await Promise.all((real.length > 0 ? real : cards.slice(0, 1)).map(listenTo));
  const best = heard.find((one) => one?.ltc) ?? heard.find(Boolean);
  return { cards, ...(best ?? { card: null, sampleRate: DEFAULT_SAMPLE_RATE, ltc: null }) };
}

/** Gives undefined for a card that does not open. Where LTC bleeds into several channels, the loudest is its own. */
async function listenTo(card: SoundCard): Promise<Pick<Survey, 'card' | 'sampleRate' | 'ltc'> | undefined> {
  const open = (sampleRate: number) =>
    openCardCapture(card.name, { sampleRate, format: 'float32', channelCount: channelsOf(card) });
  const capture = await open(DEFAULT_SAMPLE_RATE)
    .catch(() => open(card.defaultSampleRate))
    .catch(() => undefined);
  if (!capture) return undefined;
  const { sampleRate, channelCount } = capture;
  const channels = Array.from({ length: channelCount }, (_, index) => {
    const channel = {
      number: index + 1,
      levelDb: -Infinity,
      decoder: new LtcDecoder({ sampleRate }, ({ levelDb }) => void (channel.levelDb = levelDb)),
    };
    return channel;
  });
  capture.start({
    samples(bytes) {
      const values = new Float32Array(bytes.length / 4);
      decodeSamples(bytes, 'float32', values);
      channels.forEach(({ decoder }, first) =>
        decoder.write(values.filter((_, index) => index % channelCount === first)),
      );
    },
    failed: () => undefined,
    ended: () => undefined,
  });
  await setTimeout(LISTEN_MILLISECONDS);
  await capture.close();
  // Half a decibel keeps the first of several equal copies ahead.
  const [loudest] = channels
    .filter(({ decoder }) => decoder.rate)
    .sort((a, b) => Math.trunc(2 * (b.levelDb - a.levelDb)));
  const fps = loudest?.decoder.rate?.name;
  return { card, sampleRate, ltc: loudest && fps ? { channel: loudest.number, fps } : null };
}

/** ALSA renumbers cards from boot to boot, so `(hw:1,0)` is left out where the rest is enough. */
function stableName({ name }: SoundCard, cards: readonly SoundCard[]): string {
  const bare = name.replace(/ \(hw:\d+,\d+\)$/, '');
  return cards.filter((card) => card.name.includes(bare)).length === 1 ? bare : name;
}

export function draftFor(survey: Survey): Draft {
  const { cards, card, sampleRate, ltc } = survey;
  const device = tomlText(card ? stableName(card, cards) : 'sim');
  const ltcChannel = card ? ltc?.channel : 5;
  const count = card && isHardware(card) ? card.inputs : Math.max(2, ltcChannel ?? 0);
  const tracks = Array.from({ length: count }, (_, index) =>
    index + 1 === ltcChannel ? 'LTC' : `Channel ${index + 1}`,
  );
  const others = cards
    .filter((other) => other !== card)
    .map((other) => `#   ${tomlText(other.name)}, ${other.inputs} inputs\n`);
  const heard = ltc
    ? `LTC: ${ltc.fps} fps on channel ${ltc.channel}`
    : 'No LTC was heard, so the session uses its own generator.';
  const lines = card
    ? [`Sound card: ${card.name}`, heard]
    : ['No sound card was found, so the session uses a simulated one.'];
  const toml = `[timecode]
source = ${ltcChannel ? '"desk"  # an input with LTC, or "generator"' : '"generator"  # or "desk", once its ltc channel is set below'}
${ltc ? `fps = "${ltc.fps}"  # as heard` : '# fps = "25"'}

# To send LTC to the other PCs:
# [timecode.output]
# device = ${device}
# channels = [1, 2]

${card ? '' : '# No sound card was found, so this one is SIMULATED. "siempre devices" lists the real ones.\n'}[[audio]]
name = "desk"  # writes desk.wav
device = ${device}
rate = ${sampleRate}
format = "pcm24"  # pcm16, pcm24 or float32
tracks = [${tracks.map(tomlText).join(', ')}]
${ltcChannel ? `ltc = ${ltcChannel}` : `# ltc = ${count}`}  # the channel that carries LTC
${others.length > 0 ? `# Other cards:\n${others.join('')}` : ''}`;
  return { toml, facts: survey, rows: lines.map((line) => [line]) };
}
