/** Opens an input: its protocol gives a device, and the device's type of stream does the rest. */
import type { AnyDevice } from '../../devices/input/protocol.js';
import type { DeviceType } from '../../devices/input/stream-type.js';
import { LiveInput, type InputContext } from '../inputs/live-input.js';
import type { LiveStream, StreamContext } from '../inputs/live-stream.js';
import type { SessionInput } from '../session/schema.js';
import { AudioStream } from './audio/stream.js';

/** The code of a type of stream is loaded only for a session that has it. */
const STREAMS: Record<DeviceType, () => Promise<new (device: never, context: StreamContext) => LiveStream>> =
  {
    audio: () => Promise.resolve(AudioStream),
    video: async () => (await import('./video/stream.js')).VideoStream,
    motion: async () => (await import('./motion/stream.js')).MotionStream,
    signal: async () => (await import('./signal/stream.js')).SignalStream,
    events: async () => (await import('./events/stream.js')).EventStream,
    stamped: async () => (await import('./stamped/stream.js')).StampedStream,
  };

export async function openInput(
  { protocol, config }: SessionInput,
  context: InputContext,
): Promise<LiveInput> {
  const { session, platform, clock, journal, takes } = context;
  const { fps, source } = session.timecode;
  const open = (): Promise<AnyDevice> =>
    protocol.open(config, {
      time: platform.time,
      lab: clock.lab,
      reporter: journal.reporter(config.name),
      takes,
      fps,
      isSource: source === config.name,
    });
  const device = await open();
  try {
    const Stream = await STREAMS[device.stream]();
    const createStream = (streamContext: StreamContext): LiveStream =>
      new Stream(device as never, streamContext);
    return new LiveInput(protocol.section, config, { device, openAgain: open }, createStream, context);
  } catch (error) {
    await device.close();
    throw error;
  }
}
