/** Opens real sound cards, each stream in a driver process of its own. */
import { SiempreError } from '../../support/errors.js';
import { clamp, rounded } from '../../support/numbers.js';
import { quoted } from '../../support/text.js';
import type { Caution } from '../input/device.js';
import { hasDeniedDevice, joinGroupRemedy } from '../permissions.js';
import { systemTime } from '../time.js';
import type { Answer, HeldCard, Opened, StreamJob } from './driver/messages.js';
import { DriverProcess } from './driver/process.js';
import {
  blockSamples,
  blocksIn,
  DEFAULT_FORMAT,
  type Capture,
  type CaptureRequest,
  type CardStream,
  type Playback,
  type PlaybackRequest,
} from './sound-card.js';

/** A large buffer costs no latency, as samples are read when they come. */
const CAPTURE_BUFFER_SECONDS = 1.5;
/** A driver process may stand still for this long without a loss. */
const PROMISED_STALL_SECONDS = 1;
/** This much of an output's sound is on its way to the card, and the rest waits in the card, where no stall of ours can hold it up. */
const ON_THE_WAY_SECONDS = 0.14;
/** A small buffer has this share of its sound on the way at most. */
const MOST_ON_THE_WAY = 0.35;
/** A card waits for up to this long for the one before it to open. */
const TURN_SECONDS = 3;

type CardJob = Omit<StreamJob, 'held'>;

/** These cards are open in this engine. */
const held = new Set<HeldCard>();
let lastOpening: Promise<unknown> = Promise.resolve();

/** Says so if there are sound cards that this user may not open. ALSA passes over them in silence. */
export function deniedCards(): SiempreError | undefined {
  if (!hasDeniedDevice('/dev/snd', /^controlC\d+$/)) return undefined;
  return new SiempreError('This user may not open the sound cards.', joinGroupRemedy('audio'));
}

export async function listCards(): Promise<Extract<Answer, { kind: 'cards' }>> {
  const process = await DriverProcess.start({ kind: 'list' });
  const answer = await process.answer('cards');
  await process.close();
  return answer;
}

function* cautionsOf({ kind, format, buffer: asked }: CardJob, opened: Opened): Generator<Caution> {
  const { card, formats, buffer = Infinity } = opened;
  if (process.platform === 'linux' && !card.name.includes('(hw:')) {
    const harm = kind === 'capture' ? 'resample, mix or hide a loss' : 'resample, or send to other outputs';
    yield {
      detail: `${quoted(card.name)} is a sound server or a plug-in, which may ${harm}.`,
      remedy: 'Name the card itself; "siempre devices" lists it with hw:.',
    };
  }
  if (opened.maySwap)
    yield {
      detail: 'It has a twin, and the two may swap their numbers at the next start.',
      remedy: `Set device = ${quoted(card.lastingName, Infinity)}.`,
    };
  if (kind === 'capture' && format !== 'pcm16' && formats.join() === 'S16_LE')
    yield {
      detail: 'The card gives only 16 bits at this rate.',
      remedy: 'Set format = "pcm16" to save room.',
    };
  if (buffer < PROMISED_STALL_SECONDS && asked > PROMISED_STALL_SECONDS)
    yield {
      detail: `The card holds only ${rounded(buffer, 2)} s, so a longer stall of this PC ${kind === 'capture' ? 'loses sound' : 'breaks what it sends'}.`,
      remedy: 'Run nothing else on it during a take.',
    };
}

async function openNow(job: CardJob): Promise<[DriverProcess, Opened, CardStream]> {
  const process = await DriverProcess.start({ ...job, held: [...held] });
  const opened = await process.answer('opened').catch((error: unknown) => {
    throw (
      (error instanceof SiempreError && error.problem.startsWith('No sound card') && deniedCards()) || error
    );
  });
  const { card, driver, sampleRate, channelCount, format, formats, buffer } = opened;
  const hold = { name: card.name, kind: job.kind, sampleRate };
  held.add(hold);
  const gave = [
    `${card.name}: ${channelCount} channels, ${sampleRate} Hz, ${format}`,
    ...(formats.length > 0 ? [`the card has ${formats.join(', ')}`] : []),
    ...(buffer === undefined ? [] : [`a buffer of ${rounded(buffer, 2)} s`]),
    opened.versions,
  ].join('; ');
  const stream = {
    description: `${card.name} (${driver})`,
    simulated: false,
    sampleRate,
    channelCount,
    cautions: [...cautionsOf(job, opened)],
    diagnosis: {
      asked: process.asked,
      gave,
      get messages() {
        return process.messages;
      },
    },
    close: () => process.close().finally(() => held.delete(hold)),
  };
  return [process, opened, stream];
}

/** Cards open one after another, because a driver that starts makes every card busy for a moment. */
function openCard(job: CardJob): ReturnType<typeof openNow> {
  const opening = systemTime.within(TURN_SECONDS, lastOpening).then(() => openNow(job));
  lastOpening = opening.catch(() => undefined);
  return opening;
}

function again(job: CardJob, { card, sampleRate }: Opened): CardJob {
  return { ...job, first: job.first ?? card, sampleRate };
}

async function capture(job: CardJob): Promise<Capture> {
  const [process, opened, card] = await openCard(job);
  return {
    ...card,
    format: opened.format,
    reopen: () => capture(again(job, opened)),
    start: (listener) =>
      process.listen({
        packet: ({ payload, time, afterBreak }) => listener.samples(payload, time, afterBreak),
        failed: (cause) => listener.failed(cause),
      }),
  };
}

export function openCardCapture(
  device: string,
  request: Omit<CaptureRequest, 'channelCount'> & Partial<Pick<StreamJob, 'channelCount'>>,
): Promise<Capture> {
  const { sampleRate, format = DEFAULT_FORMAT, channelCount = 1 } = request;
  return capture({
    kind: 'capture',
    device,
    sampleRate,
    format,
    channelCount,
    buffer: CAPTURE_BUFFER_SECONDS,
  });
}

async function playback(job: CardJob, onTheWay: number): Promise<Playback> {
  const [process, opened, card] = await openCard(job);
  const block = new Float32Array(blockSamples(card.sampleRate) * card.channelCount);
  const blocksInCard = blocksIn(job.buffer);
  return {
    ...card,
    reopen: () => playback(again(job, opened), onTheWay),
    start(listener) {
      const sendBlock = (): void => {
        listener.render(block.fill(0));
        // A sum of tracks may pass full scale, and not every driver or card clips it.
        for (let at = 0; at < block.length; at++) block[at] = clamp(block[at]!, -1, 1);
        process.send(new Uint8Array(block.buffer));
      };
      // While its buffer fills, a card's count says nothing about when a sample is heard.
      let filling = 0;
      let broke = false;
      const refill = (): number => (filling = blocksInCard + 5);
      refill();
      // The blocks of the first write go straight into the card, and only a few need to follow them.
      let unanswered = blocksInCard - blocksIn(onTheWay);
      process.listen({
        packet({ count, time, afterBreak }) {
          if (afterBreak) refill();
          broke ||= afterBreak;
          if (--filling < 0) {
            listener.played(count, time, broke);
            broke = false;
          }
          if (--unanswered < 0) sendBlock();
        },
        failed: (cause) => listener.failed(cause),
      });
      for (let sent = 0; sent < blocksInCard; sent++) sendBlock();
    },
  };
}

export function openCardPlayback(device: string, request: PlaybackRequest): Promise<Playback> {
  const onTheWay = Math.min(ON_THE_WAY_SECONDS, MOST_ON_THE_WAY * request.buffer);
  return playback(
    {
      kind: 'playback',
      device,
      sampleRate: request.mayFitRate ? undefined : request.sampleRate,
      channelCount: request.channelCount,
      format: 'float32',
      buffer: request.buffer - onTheWay,
    },
    onTheWay,
  );
}
