/**
 * Runs one job of a sound driver. It has a process to itself because drivers print freely, can spin
 * for ever on a pulled device, and can crash.
 */
import { once } from 'node:events';
import { Socket } from 'node:net';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { bytesPerSample } from '../../../formats/wav/samples.js';
import { messageOf, SiempreError } from '../../../support/errors.js';
import { quoted } from '../../../support/text.js';
import { systemTime } from '../../time.js';
import { BLOCK_SECONDS, blockSamples } from '../sound-card.js';
import { findCard, type DriverStream, type Driver } from './driver.js';
import { packetReader, sendPacket, type Answer, type DriverJob, type StreamJob } from './messages.js';

/** The engine may stop reading for this long before captured sound is dropped. */
const MAX_BACKLOG_SECONDS = 60;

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

async function play(stream: DriverStream, job: StreamJob): Promise<never> {
  const blocks: Uint8Array[] = [];

  engine.on(
    'data',
    packetReader(({ payload }) => blocks.push(Uint8Array.from(payload))),
  );
  for (let written = 0; ;) {
    await setImmediate();
    while (blocks.length === 0) await once(engine, 'data');
    const { latency, afterBreak } = await stream.transfer(blocks.shift()!);
    written += blockSamples(job.sampleRate);
    sendPacket(engine, {
      kind: 'played',
      count: written - latency * job.sampleRate,
      time: systemTime.now(),
      afterBreak,
    });
  }
}

async function run(asked: DriverJob): Promise<void> {
  const driver = await loadDriver();
  if (asked.kind === 'list') {
    answer({ kind: 'cards', driver: driver.name, cards: driver.cards });
    return;
  }
  const { card, channels } = findCard(driver.cards, asked);
  // A sound server mixes a mono stream from, or onto, all of a card's channels.
  const job = { ...asked, channelCount: Math.max(asked.channelCount, Math.min(2, channels)) };
  const samples = blockSamples(job.sampleRate);
  let stream: DriverStream;
  try {
    stream = driver.open(driver.cards.indexOf(card), job, samples);
  } catch (error) {
    throw new SiempreError(
      `${quoted(card.name)} does not open at ${job.sampleRate} Hz with ${job.channelCount} channels: ${messageOf(error)}.`,
      `Close other programs that use it, or try its own rate, ${card.defaultSampleRate} Hz.`,
    );
  }
  answer({ kind: 'opened', driver: driver.name, name: card.name, channelCount: job.channelCount });
  if (job.kind === 'playback') await play(stream, job);
  else await capture(stream, new Uint8Array(samples * job.channelCount * bytesPerSample(job.format)));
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
