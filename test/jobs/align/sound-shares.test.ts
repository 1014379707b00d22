import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { align } from '../../../dist/jobs/align/align.js';
import { onThread } from '../../../dist/jobs/threads.js';
import { WavWriter } from '../../../dist/formats/wav/writer.js';
import { FileSink } from '../../../dist/devices/files.js';
import { attempt } from '../../../dist/support/errors.js';
import { heard, TEN } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { interleaved, noise } from '../../support/sound.js';

const withCores = test.skipIf(availableParallelism() < 2);

/** This is just long enough to be shared. Its second channel is so loud that new samples clip. */
function longFile() {
  const path = join(scratch(), 'desk.wav');
  const ltc = heard('ltc', { start: TEN + 0.3217, seconds: 43, ppm: 150 });
  const quiet = noise(ltc.length + 16);
  const others = Array.from({ length: 14 }, (_, at) => quiet.subarray(at, at + ltc.length));
  const sink = new FileSink(path);
  const writer = new WavWriter(sink, { sampleRate: 48_000, channelCount: 16, format: 'pcm24' });
  writer.writeFloat(interleaved([ltc, others[0].map((value) => 3.9 * value), ...others]));
  writer.finish();
  sink.close();
  return path;
}

/** Counts the threads that run a share. */
function countShares() {
  const seen = { threads: 0 };
  const count = () => seen.threads++;
  process.on('worker', count);
  onTestFinished(() => void process.off('worker', count));
  return seen;
}

withCores('several threads write the very file that one does, and a stop leaves nothing', async () => {
  const [path, folder, seen] = [longFile(), scratch(), countShares()];
  const shared = await align([path], { out: join(folder, 'shared') });
  expect(seen.threads).toBeGreaterThan(1);
  const held = readdirSync('/proc/self/fd').map((fd) => attempt(() => readlinkSync(`/proc/self/fd/${fd}`)));
  expect(held).not.toContain(path);
  const script = new URL('../../support/align-thread.js', import.meta.url);
  const alone = await onThread(script, { path, out: join(folder, 'alone') }, {});
  expect(shared.warnings).toEqual(alone.warnings);
  expect(shared.warnings.join()).toMatch(/\d+ of the new ones were clipped/);
  const [one, other] = [shared, alone].map(({ take }) => readFileSync(join(take, 'desk.wav')));
  expect(Buffer.compare(one, other)).toBe(0);

  const stop = new AbortController();
  const onProgress = (step, share) => step === 'desk.wav' && share > 0 && stop.abort();
  await expect(
    align([path], { out: join(folder, 'stopped'), signal: stop.signal, onProgress }),
  ).rejects.toThrow('Aligning was stopped');
  expect(readdirSync(folder)).toEqual(['alone', 'shared']);
});
