/** Opens real sound cards, each stream in a driver process of its own. */
import type { SoundCard, StreamJob } from './driver/messages.js';
import { DriverProcess } from './driver/process.js';
import {
  BLOCK_SECONDS,
  blockSamples,
  DEFAULT_FORMAT,
  DEFAULT_SAMPLE_RATE,
  type Capture,
  type CaptureRequest,
  type CardStream,
  type Playback,
  type PlaybackRequest,
} from './sound-card.js';

/** A large buffer costs no latency, as samples are read when they come. */
const CAPTURE_BUFFER_SECONDS = 0.62;

export async function listCards(): Promise<{ driver: string; cards: SoundCard[] }> {
  const process = new DriverProcess({ kind: 'list' });
  const { driver, cards } = await process.answer('cards');
  await process.close();
  return { driver, cards };
}

async function openCard(job: StreamJob): Promise<[DriverProcess, CardStream]> {
  const process = new DriverProcess(job);
  const { name, driver, channelCount } = await process.answer('opened');
  const description = `${name} (${driver})`;
  return [
    process,
    { description, simulated: false, sampleRate: job.sampleRate, channelCount, close: () => process.close() },
  ];
}

export async function openCardCapture(device: string, request: CaptureRequest): Promise<Capture> {
  const { sampleRate = DEFAULT_SAMPLE_RATE, format = DEFAULT_FORMAT, channelCount = 1 } = request;
  const [process, card] = await openCard({
    kind: 'capture',
    device,
    sampleRate,
    format,
    channelCount,
    buffer: CAPTURE_BUFFER_SECONDS,
  });
  return {
    ...card,
    format,
    start: (listener) =>
      process.listen({
        packet: ({ payload, time, afterBreak }) => listener.samples(payload, time, afterBreak),
        failed: (cause) => listener.failed(cause),
      }),
  };
}

export async function openCardPlayback(device: string, request: PlaybackRequest): Promise<Playback> {
  // Half of the sound in hand waits in the card, and half on its way there.
  const buffer = request.buffer / 2;
  const { sampleRate, channelCount } = request;
  const [process, card] = await openCard({
    kind: 'playback',
    device,
    sampleRate,
    channelCount,
    format: 'float32',
    buffer,
  });
  const block = new Float32Array(blockSamples(sampleRate) * card.channelCount);
  const blocksOnTheWay = Math.ceil(buffer / BLOCK_SECONDS);
  return {
    ...card,
    start(listener) {
      const sendBlock = (): void => {
        listener.render(block.fill(0));
        process.send(new Uint8Array(block.buffer));
      };
      // While its buffer first fills, a card's count says nothing about when a sample is heard.
      let filling = 0;
      let broke = false;
      const refill = (): number => (filling = blocksOnTheWay + 5);
      refill();
      process.listen({
        packet({ count, time, afterBreak }) {
          if (afterBreak) refill();
          broke ||= afterBreak;
          if (--filling < 0) {
            listener.played(count, time, broke);
            broke = false;
          }
          sendBlock();
        },
        failed: (cause) => listener.failed(cause),
      });
      for (let sent = 0; sent < blocksOnTheWay; sent++) sendBlock();
    },
  };
}
