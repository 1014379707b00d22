/**
 * Runs one job of a sound driver. It has a process to itself because drivers print freely, can spin
 * for ever on a pulled device, and can crash.
 */
import { once } from 'node:events';
import { Socket } from 'node:net';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { bytesPerSample } from '../../../formats/wav/samples.js';
import { messageOf, SiempreError } from '../../../support/errors.js';
import { systemTime } from '../../time.js';
import { BLOCK_SECONDS, blockSamples, blocksIn } from '../sound-card.js';
import { joinLists } from './card-list.js';
import { findCard, maySwap, NoSuchCard } from './card-names.js';
import type { DriverStream, Driver } from './driver.js';
import { openFitted } from './fit.js';
import {
  packetReader,
  sendPacket,
  STARTED_LINE,
  type Answer,
  type DriverJob,
  type SoundCard,
} from './messages.js';

/** The engine may stop reading for this long before captured sound is dropped. */
const MAX_BACKLOG_SECONDS = 60;

/** A card that is missing from the list may have been busy for a moment, so the list is made again after this long. */
const SECOND_LOOK_MILLISECONDS = 200;

const engine = new Socket({ fd: 3 });
// An orderly exit would wait for the driver's threads.
const leave = (): boolean => process.kill(process.pid, 'SIGKILL');
engine.on('close', leave).on('error', leave);

function answer(value: Answer): void {
  sendPacket(engine, { kind: 'answer', payload: Buffer.from(JSON.stringify(value)) });
}

async function loadDriver(): Promise<Driver> {
  const portAudio = async (): Promise<Driver | undefined> => (await import('./portaudio.js')).loadPortAudio();
  const naudiodon = async (): Promise<Driver | undefined> => (await import('./naudiodon.js')).loadNaudiodon();
  const forced = process.env.SIEMPRE_AUDIO_DRIVER;
  const driver =
    (forced === 'naudiodon' ? undefined : await portAudio()) ??
    (forced === 'portaudio' ? undefined : await naudiodon());
  if (driver) return driver;
  throw new SiempreError('There is no sound driver.', 'Install PortAudio: apt install libportaudio2');
}

async function capture(stream: DriverStream, block: Uint8Array): Promise<never> {
  const mostBacklog = (MAX_BACKLOG_SECONDS / BLOCK_SECONDS) * block.length;
  engine.resume();
  for (let dropped = false; ;) {
    const { latency, afterBreak } = await stream.transfer(block);
    const time = systemTime.now() - latency;
    if (engine.writableLength > mostBacklog) dropped = true;
    else {
      sendPacket(engine, { kind: 'samples', payload: block, time, afterBreak: afterBreak || dropped });
      dropped = false;
    }
    // The socket only drains between reads, so a backlog gets the time that the card can spare.
    const canSpare = engine.writableLength > 0 && latency < BLOCK_SECONDS;
    await (canSpare ? setTimeout(BLOCK_SECONDS * 500) : setImmediate());
  }
}

/** The card starts with its first write, so that write fills its buffer. The same goes for a card that has run dry. */
async function play(stream: DriverStream, sampleRate: number, bufferBlocks: number): Promise<never> {
  const blocks: Uint8Array[] = [];
  engine.on(
    'data',
    packetReader(({ payload }) => blocks.push(Uint8Array.from(payload))),
  );
  for (let written = 0, count = bufferBlocks; ;) {
    await setImmediate();
    while (blocks.length < (written === 0 ? count : 1)) await once(engine, 'data');
    const taken = blocks.splice(0, count);
    const { latency, afterBreak } = await stream.transfer(
      taken.length > 1 ? Buffer.concat(taken) : taken[0]!,
    );
    written += taken.length * blockSamples(sampleRate);
    const played = { count: written - latency * sampleRate, time: systemTime.now(), afterBreak };
    for (let told = 0; told < taken.length; told++) sendPacket(engine, { kind: 'played', ...played });
    count = afterBreak ? bufferBlocks : 1;
  }
}

async function run(job: DriverJob): Promise<void> {
  const driver = await loadDriver();
  const alsa = await import('./alsa.js').then(
    ({ loadAlsa }) => loadAlsa(),
    () => undefined,
  );
  const names = { driver: driver.name, versions: `${driver.version}${alsa ? `; ALSA ${alsa.version}` : ''}` };
  let listed = driver.list();
  if (job.kind === 'list') {
    answer({ kind: 'cards', ...names, cards: joinLists(listed, alsa) });
    return;
  }
  const find = async (): Promise<SoundCard> => {
    try {
      return findCard(joinLists(listed, alsa), job);
    } catch (error) {
      if (!(error instanceof NoSuchCard) || job.first) throw error;
      await setTimeout(SECOND_LOOK_MILLISECONDS);
      return findCard(joinLists((listed = driver.list()), alsa), job);
    }
  };
  const card = await find();
  const index = listed.findIndex(({ name }) => name === card.name);
  const { stream, ...shape } = await openFitted(driver, alsa, card, index, job);
  console.error(STARTED_LINE);
  answer({ kind: 'opened', ...names, ...shape, card, buffer: stream.buffer, maySwap: maySwap(card, job) });
  const { sampleRate, channelCount, format } = shape;
  if (job.kind === 'playback') await play(stream, sampleRate, blocksIn(job.buffer));
  else
    await capture(stream, new Uint8Array(blockSamples(sampleRate) * channelCount * bytesPerSample(format)));
}

try {
  await run(JSON.parse(process.argv[2] ?? '') as DriverJob);
} catch (error) {
  const { problem, remedy } =
    error instanceof SiempreError
      ? error
      : { problem: `The sound driver failed: ${messageOf(error)}.`, remedy: 'Check the card and its cable.' };
  answer({ kind: 'failed', problem, remedy });
}
engine.resume();
