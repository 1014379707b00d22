/** Outputs with no card behind them: `file:` keeps what would have been played, and `sim` drops it. */
import { basename } from 'node:path';
import { WavWriter } from '../../formats/wav/writer.js';
import { messageOf } from '../../support/errors.js';
import { FileSink } from '../files.js';
import { Pacer } from '../pacer.js';
import { blockSamples, type Playback, type PlaybackRequest } from './audio-device.js';

export function openPacedPlayback(request: PlaybackRequest, path?: string): Playback {
  const { sampleRate, channelCount, sampleLimit = Infinity } = request;
  const sink = path === undefined ? undefined : new FileSink(path);
  const writer = sink && new WavWriter(sink, { sampleRate, channelCount, format: 'pcm24' });
  const samples = blockSamples(sampleRate);
  const block = new Float32Array(samples * channelCount);
  let pacer: Pacer | undefined;
  return {
    description: path === undefined ? 'simulated output' : `file ${basename(path)}`,
    simulated: true,
    sampleRate,
    channelCount,
    start(listener) {
      const play = (index: number, time: number): void => {
        listener.played(index * samples, time, false);
        listener.render(block.fill(0));
        try {
          writer?.writeFloat(block.subarray(0, Math.max(0, sampleLimit - index * samples) * channelCount));
          writer?.commit();
        } catch (error) {
          pacer?.stop();
          listener.failed(messageOf(error));
        }
      };
      pacer = new Pacer(samples / sampleRate, (index, time) => play(index + 1, time));
      play(0, pacer.started);
    },
    close() {
      pacer?.stop();
      try {
        writer?.finish();
      } finally {
        sink?.close();
      }
      return Promise.resolve();
    },
  };
}
