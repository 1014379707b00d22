/** These outputs have no card behind them: `file:` keeps what would have been played, and `sim` drops it. */
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { isWav, WavReader } from '../../formats/wav/reader.js';
import { WavWriter } from '../../formats/wav/writer.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { FileSink, readingFile } from '../files.js';
import { Pacer } from '../simulation/pacer.js';
import type { Time } from '../time.js';
import { blockSamples, type Playback, type PlaybackRequest } from './sound-card.js';

/** By this an output knows a file that it may write over. */
const NOTE = 'An output of siempre';

/** `file:` names inputs too, so a slip could name a recording here. */
function refuseRecording(path: string): void {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size === 0) return;
  if (readingFile(path, (source) => isWav(source) && new WavReader(source).metadata.note === NOTE)) return;
  throw new SiempreError(
    `${path} is not an earlier output, and would be overwritten.`,
    'Name another file, or remove it first.',
  );
}

export function openPacedPlayback(request: PlaybackRequest, time: Time, path?: string): Playback {
  const { sampleRate, channelCount, sampleLimit = Infinity } = request;
  if (path !== undefined) refuseRecording(path);
  const sink = path === undefined ? undefined : new FileSink(path);
  const writer =
    sink && new WavWriter(sink, { sampleRate, channelCount, format: 'pcm24', metadata: { note: NOTE } });
  const samples = blockSamples(sampleRate);
  const block = new Float32Array(samples * channelCount);
  let pacer: Pacer | undefined;
  return {
    description: path === undefined ? 'simulated output' : `file ${basename(path)}`,
    simulated: true,
    sampleRate,
    channelCount,
    start(listener) {
      const play = (index: number, due: number): void => {
        listener.played(index * samples, due, false);
        listener.render(block.fill(0));
        try {
          writer?.writeFloat(block.subarray(0, Math.max(0, sampleLimit - index * samples) * channelCount));
          writer?.commit();
        } catch (error) {
          pacer?.stop();
          listener.failed(messageOf(error));
        }
      };
      pacer = new Pacer(time, samples / sampleRate, (index, due) => play(index + 1, due));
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
