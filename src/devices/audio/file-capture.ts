import { basename } from 'node:path';
import { WavReader } from '../../formats/wav/reader.js';
import { bytesPerSample } from '../../formats/wav/samples.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import { FileSource } from '../files.js';
import { Pacer } from '../simulation/pacer.js';
import type { Time } from '../time.js';
import { blockSamples, type Capture, type CaptureRequest } from './sound-card.js';

/** Plays a WAV file in real time, as if it were a sound card's input. */
export function openFileCapture(path: string, request: CaptureRequest, time: Time): Capture {
  const source = new FileSource(path);
  try {
    return captureFrom(source, new WavReader(source), request, time);
  } catch (error) {
    source.close();
    throw error;
  }
}

function captureFrom(source: FileSource, reader: WavReader, request: CaptureRequest, time: Time): Capture {
  const { sampleRate, channelCount, format } = reader;
  if ((request.sampleRate ?? sampleRate) !== sampleRate) {
    throw new SiempreError(
      `${source.name} runs at ${sampleRate} Hz, not ${request.sampleRate ?? 0}.`,
      `Set rate = ${sampleRate}, or leave it out.`,
    );
  }
  if ((request.channelCount ?? 0) > channelCount) {
    throw new SiempreError(
      `${source.name} has ${plural(channelCount, 'channel')}, so there is no channel ${request.channelCount ?? 0}.`,
      'Name fewer tracks, or a lower channel.',
    );
  }
  const samples = blockSamples(sampleRate);
  const frameBytes = channelCount * bytesPerSample(format);
  const block = new Uint8Array(samples * frameBytes);
  let pacer: Pacer | undefined;
  return {
    description: `file ${basename(source.name)}`,
    simulated: true,
    sampleRate,
    channelCount,
    format,
    start(listener) {
      let ended = false;
      pacer = new Pacer(time, samples / sampleRate, (index, arrival) => {
        let count = 0;
        try {
          if (!ended) count = reader.readBytes(index * samples, block);
        } catch (error) {
          pacer?.stop();
          return listener.failed(messageOf(error));
        }
        listener.samples(block.fill(format === 'pcm8' ? 128 : 0, count * frameBytes), arrival, false);
        if (count < samples && !ended) listener.ended();
        ended = count < samples;
      });
    },
    close() {
      pacer?.stop();
      source.close();
      return Promise.resolve();
    },
  };
}
