/** A first session file, from what is plugged in. */
import { setTimeout } from 'node:timers/promises';
import { DEFAULT_SAMPLE_RATE } from '../../devices/audio/audio-device.js';
import { listCards, openCardCapture } from '../../devices/audio/card.js';
import type { SoundCard } from '../../devices/audio/driver/protocol.js';
import { listVideoDevices } from '../../devices/video/list.js';
import { decodeSamples } from '../../formats/wav/samples.js';
import { printable } from '../../support/text.js';
import { LtcDecoder } from '../../timecode/ltc/decoder.js';
import { nameFault } from '../../support/file-name.js';

export interface Survey {
  readonly cards: readonly SoundCard[];
  readonly card: SoundCard | null;
  readonly sampleRate: number;
  readonly ltc: { readonly channel: number; readonly fps: string } | null;
  readonly video: readonly { readonly device: string; readonly description: string }[];
}

/** ALSA's names for ways to a card, and not for cards. */
const ROUTES =
  /^(default|sysdefault|pulse|pipewire|jack|dmix|dsnoop|lavrate|samplerate|speex.*|upmix|vdownmix|front|surround\d+|iec958|spdif|hdmi)$/;
const LISTEN_MILLISECONDS = 2500;
/** Plug-ins claim dozens of channels, whatever is behind them. */
const MAX_PLUGIN_CHANNELS = 8;

const isHardware = ({ name }: SoundCard): boolean => /\(hw:\d/.test(name);

function channelsOf(card: SoundCard): number {
  return isHardware(card) ? card.inputs : Math.min(card.inputs, MAX_PLUGIN_CHANNELS);
}

export async function surveyDevices(): Promise<Survey> {
  const [{ cards: all }, video] = await Promise.all([
    listCards().catch(() => ({ cards: [] })),
    listVideoDevices(),
  ]);
  const rank = (card: SoundCard): number =>
    isHardware(card) ? card.inputs : ROUTES.test(card.name) ? -1 : 0;
  const cards = all.filter(({ inputs }) => inputs > 0).sort((a, b) => rank(b) - rank(a));
  const real = cards.filter((card) => rank(card) >= 0);
  const heard = await Promise.all((real.length > 0 ? real : cards.slice(0, 1)).map(listenTo));
  const best = heard.find((one) => one?.ltc) ?? heard.find(Boolean);
  return { cards, video, ...(best ?? { card: null, sampleRate: DEFAULT_SAMPLE_RATE, ltc: null }) };
}

/** Undefined for a card that does not open. Where LTC bleeds into several channels, the loudest is its own. */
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

/** A TOML string. */
const text = (value: string): string => JSON.stringify(printable(value));

/** ALSA renumbers cards from boot to boot, so `(hw:1,0)` is left out where the rest is enough. */
function stableName({ name }: SoundCard, cards: readonly SoundCard[]): string {
  const bare = name.replace(/ \(hw:\d+,\d+\)$/, '');
  return cards.filter((card) => card.name.includes(bare)).length === 1 ? bare : name;
}

export function draftSession(name: string, { cards, card, sampleRate, ltc, video }: Survey): string {
  const device = text(card ? stableName(card, cards) : 'sim');
  const ltcChannel = card ? ltc?.channel : 5;
  const count = card && isHardware(card) ? card.inputs : Math.max(2, ltcChannel ?? 0);
  const tracks = Array.from({ length: count }, (_, index) =>
    index + 1 === ltcChannel ? 'LTC' : `Channel ${index + 1}`,
  );
  const others = cards
    .filter((other) => other !== card)
    .map((other) => `#   ${text(other.name)}, ${other.inputs} inputs\n`);
  const cameras = video.length > 0 ? video : [{ device: 'decklink:0', description: 'none was found' }];
  const videoSections = cameras.map(({ device: source, description }, index) => {
    // A laptop's own camera is rarely meant, so only a DeckLink card is switched on.
    const off = video.length > 0 && source.startsWith('decklink:') ? '' : '# ';
    const keys = ['[[video]]', `name = "camera${index + 1}"`, `device = ${text(source)}`, 'mode = "auto"'];
    return `# Video: ${printable(description)}\n${keys.map((key) => off + key).join('\n')}\n# ltc = 1  # the embedded audio channel that carries LTC\n`;
  });
  return `# A session for siempre. Paths are relative to this file. Check it with "siempre doctor".
name = ${text(nameFault(name) ? 'siempre' : name)}  # takes are called NAME-001, NAME-002, …
takes = "takes"
preroll = 2  # seconds kept from before the key press
# mirror = "/mnt/second-disk/takes"  # a second copy, written at the same time

[timecode]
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
tracks = [${tracks.map(text).join(', ')}]
${ltcChannel ? `ltc = ${ltcChannel}` : `# ltc = ${count}`}  # the channel that carries LTC
${others.length > 0 ? `# Other cards:\n${others.join('')}` : ''}
${videoSections.join('\n')}
# Motion capture from Qualisys Track Manager:
# [[mocap]]
# name = "body"
# url = "qtm://qtm-pc:22223"

# A body sensor; "siempre devices --listen ADDRESS:PORT" shows what comes in:
# [[sensor]]
# name = "emg"
# listen = "127.0.0.1:9000"
# address = "/emg"
# channels = ["left", "right"]
# rate = 250

# To start and stop with other PCs; "siempre init --rig" sets that up:
# [rig]
# url = "nats://lab-server:4222"
`;
}
