/** Opens a card with a rate, a number of channels and a sample format that it has. */
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { attempt, messageOf, SiempreError } from '../../../support/errors.js';
import { plural, quoted } from '../../../support/text.js';
import { joinGroupRemedy } from '../../permissions.js';
import { DEFAULT_SAMPLE_RATE } from '../sound-card.js';
import type { Alsa, Modes, Refusal } from './alsa.js';
import { channelsOf, nameOf } from './card-names.js';
import type { Driver, DriverStream } from './driver.js';
import type { SoundCard, StreamJob, StreamShape } from './messages.js';

/** Every program that starts PortAudio holds each card for a moment, so a busy one is tried for this long. */
const BUSY = { tries: 40, milliseconds: 50 };
/** A plug-in does not say which numbers of channels it takes, so this many are tried. */
const MAX_PLUGIN_TRIES = 16;

export interface FittedStream extends StreamShape {
  readonly stream: DriverStream;
  readonly formats: readonly string[];
}

const wordFor = ({ kind }: StreamJob): string => (kind === 'capture' ? 'input' : 'output');

/** Names the program that holds a card, where the system tells. */
function holderOf({ address = '' }: SoundCard, { kind }: StreamJob): string | undefined {
  const [card, device] = address.slice('hw:'.length).split(',');
  return attempt(() => {
    const status = readFileSync(`/proc/asound/card${card}/pcm${device}${kind[0]}/sub0/status`, 'utf8');
    const owner = /owner_pid\s*:\s*(\d+)/.exec(status)![1];
    return `${quoted(readFileSync(`/proc/${owner}/comm`, 'utf8').trim())}, process ${owner}`;
  });
}

function refused(card: SoundCard, job: StreamJob, { code, text }: Refusal, isOurs: boolean): SiempreError {
  const name = nameOf(card);
  if (code === 'EACCES') return new SiempreError(`This user may not open ${name}.`, joinGroupRemedy('audio'));
  if (code !== 'EBUSY') return new SiempreError(`${name} does not open: ${text}.`, 'Plug it in again.');
  if (!isOurs)
    return new SiempreError(
      `The ${wordFor(job)}s of ${name} are held by ${holderOf(card, job) ?? 'another program'}.`,
      'Close that program; or, if it is a sound server, switch the card off in its settings.',
    );
  return new SiempreError(
    `This session has the ${wordFor(job)}s of ${name} open already, and a card opens only once.`,
    job.kind === 'capture'
      ? 'Put all of its tracks into one [[audio]] section.'
      : 'Write its name in the same way in [playback], [monitor] and [timecode.output].',
  );
}

async function modesOf(alsa: Alsa, card: SoundCard, job: StreamJob, sampleRate: number): Promise<Modes> {
  const isOurs = job.held.some(({ name, kind }) => name === card.name && kind === job.kind);
  for (let tries = 1; ; tries++) {
    const modes = alsa.modes(card.address!, job.kind, sampleRate);
    if (!('code' in modes)) return modes;
    if (modes.code !== 'EBUSY' || isOurs || tries === BUSY.tries) throw refused(card, job, modes, isOurs);
    await setTimeout(BUSY.milliseconds);
  }
}

/**
 * An odd number of outputs is never asked for, since PortAudio would copy the last to the next. A sound server
 * mixes a mono stream from, or onto, all of a card's channels.
 */
function guessedModes(card: SoundCard, job: StreamJob, sampleRate: number): Modes {
  const most = channelsOf(card, job.kind);
  const channelCounts = Array.from({ length: most }, (_, index) => index + 1).filter(
    (count) => count === most || (job.kind === 'capture' ? count > 1 : count % 2 === 0),
  );
  return { sampleRate, channelCounts, formats: [], sampleRates: [] };
}

export async function openFitted(
  driver: Driver,
  alsa: Alsa | undefined,
  card: SoundCard,
  index: number,
  job: StreamJob,
): Promise<FittedStream> {
  const { kind, buffer } = job;
  // Most cards have one clock for both directions.
  const running = job.held.find(({ name }) => name === card.name)?.sampleRate;
  const wantedRate = job.sampleRate ?? running ?? DEFAULT_SAMPLE_RATE;
  const isDirect = alsa !== undefined && card.address !== undefined;
  const modes = isDirect ? await modesOf(alsa, card, job, wantedRate) : guessedModes(card, job, wantedRate);
  const { sampleRate, formats } = modes;
  if (job.sampleRate !== undefined && sampleRate !== job.sampleRate)
    throw new SiempreError(
      `${nameOf(card)} does not run at ${job.sampleRate} Hz${running ? ` while this session has it open at ${running} Hz` : ''}.`,
      `Set rate to ${(modes.sampleRates.length > 0 ? modes.sampleRates : [sampleRate]).join(', ').replace(/, (\d+)$/, ' or $1')}.`,
    );

  const most = modes.channelCounts.at(-1) ?? 0;
  // A card's first two inputs are recorded where a session names none.
  const fewest = job.channelCount === 'all' ? 0 : Math.max(job.channelCount, Math.min(2, most));
  const counts = modes.channelCounts.filter((count) => count >= fewest);
  if (job.channelCount === 'all') counts.reverse();
  if (counts.length === 0) {
    const atRate = most < channelsOf(card, kind) ? ` at ${sampleRate} Hz` : '';
    throw new SiempreError(
      `${nameOf(card)} has ${plural(most, wordFor(job))}${atRate}, so there is no channel ${job.channelCount}.`,
      `Use lower channels${atRate && ', a lower rate'} or another card.`,
    );
  }

  // PortAudio's own conversion from floats is not exact, so a card that has nothing else is read as it is.
  const format = formats.join() === 'FLOAT_LE' ? 'float32' : job.format;
  // Where PortAudio picks a format that does not go with these channels, or knows none, ALSA converts it and no more.
  const addresses = isDirect ? [card.address, `plug${card.address}`] : [undefined];
  const rates =
    isDirect || job.sampleRate !== undefined ? [sampleRate] : [sampleRate, card.defaultSampleRate];
  let complaint: unknown;
  for (const address of addresses)
    for (const rate of new Set(rates))
      for (const channelCount of isDirect ? counts : counts.slice(0, MAX_PLUGIN_TRIES)) {
        const shape = { sampleRate: rate, channelCount, format };
        try {
          return { ...shape, formats, stream: driver.open({ ...shape, kind, buffer, index, address }) };
        } catch (error) {
          complaint ??= error;
        }
      }
  throw new SiempreError(
    `${nameOf(card)} does not open at ${sampleRate} Hz with ${plural(counts[0]!, wordFor(job))}: ${messageOf(complaint)}.`,
    `Close other programs that use it, or try its own rate, ${card.defaultSampleRate} Hz.`,
  );
}
