/** Finds the card that a first session file should name, and the LTC on it. */
import { decodeSamples } from '../../formats/wav/samples.js';
import { deferred } from '../../support/deferred.js';
import { messageOf } from '../../support/errors.js';
import { LtcDecoder } from '../../timecode/ltc/decoder.js';
import { CRYSTAL_TOLERANCE, RateWatch } from '../../timecode/rate-watch.js';
import { sampleRateOf } from '../../timecode/sample-rates.js';
import { tomlText } from '../input/fields.js';
import type { Draft } from '../input/protocol.js';
import { deniedCards, listCards, openCardCapture } from './card.js';
import type { SoundCard } from './driver/messages.js';
import { DEFAULT_SAMPLE_RATE } from './sound-card.js';

export interface Survey {
  readonly cards: readonly SoundCard[];
  readonly card: SoundCard | null;
  readonly sampleRate: number;
  /** The card has this many inputs at that rate. */
  readonly channelCount?: number;
  readonly cautions?: readonly string[];
  readonly ltc: { readonly channel: number; readonly fps: string } | null;
}

/** These ALSA names are routes to a card, and not cards. */
const ROUTES =
  /^(default|sysdefault|pulse|pipewire|jack|dmix|dsnoop|lavrate|samplerate|speex.*|upmix|vdownmix|front|surround\d+|iec958|spdif|hdmi)$/;
const LISTEN_SECONDS = 2.5;
/** Plug-ins claim dozens of channels, whatever is behind them. */
const MAX_PLUGIN_CHANNELS = 8;

type Heard = Pick<Survey, 'card' | 'sampleRate' | 'channelCount' | 'ltc' | 'cautions'>;

const isHardware = ({ name }: SoundCard): boolean => /\(hw:\d/.test(name);

export async function surveyCards(): Promise<Survey> {
  const complaints: string[] = [];
  const { cards: all } = await listCards().catch((error: unknown) => {
    complaints.push(messageOf(error));
    return { cards: [] };
  });
  const rank = (card: SoundCard): number =>
    isHardware(card) ? card.inputs : ROUTES.test(card.name) ? -1 : 0;
  const cards = all
    .filter(({ inputs, busy }) => inputs > 0 || busy?.includes('capture'))
    .sort((a, b) => rank(b) - rank(a));
  const real = cards.filter((card) => rank(card) >= 0);
  // A plug-in may lead to a card that is being listened to, so routes are tried only when no card opens.
  const outcomes = await Promise.allSettled(real.map((card) => listenTo(card)));
  const route = cards.find((card) => rank(card) < 0);
  if (route && outcomes.every(({ status }) => status === 'rejected'))
    outcomes.push(...(await Promise.allSettled([listenTo(route)])));
  const heard = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value : []));
  const best = heard.find(({ ltc }) => ltc) ?? heard[0];
  const refusals = outcomes.flatMap((outcome, index) =>
    outcome.status === 'rejected' && real[index] && isHardware(real[index]) ? (outcome.reason as Error) : [],
  );
  const problems = [deniedCards() ?? [], refusals].flat();
  // A lab that has a card must not be handed a simulated session.
  if (!best && problems[0]) throw problems[0];
  const found = best ?? { card: null, sampleRate: DEFAULT_SAMPLE_RATE, ltc: null };
  return {
    cards,
    ...found,
    cautions: [...complaints, ...problems.map(messageOf), ...(best?.cautions ?? [])],
  };
}

/** Where LTC bleeds into several channels, the loudest is its own. */
async function listenTo(card: SoundCard, trueRate?: number): Promise<Heard> {
  const capture = await openCardCapture(card.lastingName, {
    sampleRate: trueRate,
    format: 'float32',
    channelCount: isHardware(card) ? 'all' : Math.min(card.inputs, MAX_PLUGIN_CHANNELS),
  });
  const { sampleRate, channelCount } = capture;
  const rates = new RateWatch({ rate: sampleRate, tolerance: CRYSTAL_TOLERANCE });
  const channels = Array.from({ length: channelCount }, (_, index) => {
    const channel = {
      number: index + 1,
      levelDb: -Infinity,
      decoder: new LtcDecoder({ sampleRate }, ({ levelDb }) => void (channel.levelDb = levelDb)),
    };
    return channel;
  });
  const { promise: heardEnough, resolve: finish } = deferred();
  let heard = 0;
  capture.start({
    samples(bytes, time) {
      const values = new Float32Array(bytes.length / 4);
      decodeSamples(bytes, 'float32', values);
      const track = new Float32Array(values.length / channelCount);
      channels.forEach(({ decoder }, first) => {
        for (let sample = 0; sample < track.length; sample++)
          track[sample] = values[sample * channelCount + first]!;
        decoder.write(track);
      });
      rates.add(track.length, time);
      // Samples are counted, and not seconds, so that a slow PC hears as much as a fast one.
      if ((heard += track.length) > LISTEN_SECONDS * sampleRate) finish();
    },
    failed: () => finish(),
    ended: () => finish(),
  });
  await heardEnough;
  await capture.close();
  // A card on a word clock runs at that clock's rate, whatever it is asked for.
  const measured = rates.wrong && sampleRateOf(rates.wrong);
  const atTrueRate = measured && !trueRate && (await listenTo(card, measured).catch(() => undefined));
  if (atTrueRate) return atTrueRate;
  // Half a decibel keeps the first of several equal copies ahead.
  const [loudest] = channels
    .filter(({ decoder }) => decoder.rate)
    .sort((a, b) => Math.trunc(2 * (b.levelDb - a.levelDb)));
  const fps = loudest?.decoder.rate?.name;
  const ltc = loudest && fps ? { channel: loudest.number, fps } : null;
  const cautions = (capture.cautions ?? []).map(({ detail, remedy }) => `${detail} ${remedy}`);
  return { card, sampleRate, channelCount, ltc, cautions };
}

export function draftFor(survey: Survey): Draft {
  const { cards, card, sampleRate, ltc } = survey;
  const device = tomlText(card ? card.lastingName : 'sim');
  const ltcChannel = card ? ltc?.channel : 5;
  const count =
    card && isHardware(card) ? (survey.channelCount ?? card.inputs) : Math.max(2, ltcChannel ?? 0);
  const tracks = Array.from({ length: count }, (_, index) =>
    index + 1 === ltcChannel ? 'LTC' : `Channel ${index + 1}`,
  );
  const others = cards
    .filter((other) => other !== card)
    .map((other) => `#   ${tomlText(other.lastingName)}, ${other.inputs} inputs\n`);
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
  return { toml, facts: survey, rows: [...lines, ...(survey.cautions ?? [])].map((line) => [line]) };
}
