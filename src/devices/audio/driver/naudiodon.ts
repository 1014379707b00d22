/** naudiodon brings its own PortAudio. It reports neither overruns nor how full its buffers are. */
import { createRequire } from 'node:module';
import { bytesPerSample } from '../../../formats/wav/samples.js';
import { attempt } from '../../../support/errors.js';
import { BLOCK_SECONDS, blockSamples, type RecordingFormat } from '../sound-card.js';
import type { Driver, DriverStream, StreamRequest } from './driver.js';

interface AddonDevice {
  id: number;
  name: string;
  hostAPIName: string;
  maxInputChannels: number;
  maxOutputChannels: number;
  defaultSampleRate: number;
}

interface AddonStream {
  start(): void;
  read(bytes: number): Promise<{ buf?: Buffer }>;
  write(bytes: Buffer): Promise<unknown>;
}

interface Addon {
  getDevices(): AddonDevice[];
  create(options: object): AddonStream;
}

const FORMATS: Record<RecordingFormat, number> = { float32: 1, pcm16: 16, pcm24: 24 };
/** With naudiodon's default of 2, a short stall loses samples. */
const CAPTURE_QUEUE_BLOCKS = 1000;

/** Returns undefined where it is not installed, or did not build. */
export function loadNaudiodon(): Driver | undefined {
  // The package's main entry installs a crash handler that leaves a log in the working folder.
  const addon = attempt(
    () => createRequire(import.meta.url)('naudiodon/build/Release/naudiodon.node') as Addon,
  );
  if (!addon) return undefined;
  let devices: AddonDevice[] = [];
  return {
    name: 'naudiodon',
    version: 'naudiodon',
    list: () =>
      (devices = addon.getDevices()).map((device) => ({
        name: device.name,
        system: device.hostAPIName,
        inputs: device.maxInputChannels,
        outputs: device.maxOutputChannels,
        defaultSampleRate: device.defaultSampleRate,
      })),
    open(job) {
      const device = devices[job.index];
      if (!device) throw new Error('it was busy');
      return openStream(addon, device, job);
    },
  };
}

function openStream(addon: Addon, device: AddonDevice, job: StreamRequest): DriverStream {
  const capturing = job.kind === 'capture';
  const maxQueue = capturing ? CAPTURE_QUEUE_BLOCKS : Math.round(job.buffer / BLOCK_SECONDS);
  const options = {
    deviceId: device.id,
    sampleRate: job.sampleRate,
    channelCount: job.channelCount,
    sampleFormat: FORMATS[job.format],
    framesPerBuffer: blockSamples(job.sampleRate),
    maxQueue,
    closeOnError: false,
  };
  const stream = addon.create(capturing ? { inOptions: options } : { outOptions: options });
  const blockBytes = options.framesPerBuffer * job.channelCount * bytesPerSample(job.format);
  stream.start();
  return {
    async transfer(block) {
      if (!capturing) {
        // Its queue counts writes, so each must be one block long for the latency to be known.
        for (let done = 0; done < block.length; done += blockBytes)
          await stream.write(Buffer.from(block.subarray(done, done + blockBytes)));
        // Past the queue, one block is being handed to the card and one is playing.
        return { latency: (maxQueue + 2) * BLOCK_SECONDS, afterBreak: false };
      }
      const { buf } = await stream.read(block.length);
      if (buf?.length !== block.length) throw new Error('the stream ended');
      block.set(buf);
      return { latency: 0, afterBreak: false };
    },
  };
}
