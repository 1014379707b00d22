import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { boxesIn } from '../../../../dist/formats/mov/boxes.js';
import { scriptedCamera, simulateDevices, withEncoder } from '../../../standins/scripted-device.js';
import { fileOf } from '../../../support/beats.js';
import { manifestOf } from '../../../support/engine.js';

/** This holds 4 s of the scripted camera's raw pictures. */
const SMALL_BUFFER = (4 * 25 * 512) / 1e6;
const FRAGMENTS_AT = 40;

/** Runs sound and a JPEG camera. `ffmpeg.trouble` is what its encoders do from then on, and `stop` crashes one. */
async function openLab({ top = '', bufferMegabytes = 1 } = {}) {
  const platform = withEncoder();
  const ffmpeg = { trouble: undefined, started: 0, running: 0, stop: undefined };
  const startJpegEncoder = async (format, take) => {
    ffmpeg.started++;
    if (ffmpeg.trouble === 'fail') throw new Error('it cannot start');
    const encoder = await platform.startJpegEncoder(format, take);
    ffmpeg.running++;
    ffmpeg.stop = encoder.kill;
    void encoder.ended.then(() => ffmpeg.running--);
    return { ...encoder, writePicture: (...words) => ffmpeg.trouble || encoder.writePicture(...words) };
  };
  const lab = await simulateDevices(
    { desk: { stream: 'audio' }, front: scriptedCamera({ codec: 'mjpeg', bufferMegabytes }) },
    { top, platform: { ...platform, startJpegEncoder } },
  );
  return { ...lab, ffmpeg };
}

/** A scripted picture is filled with its beat, and a simulated JPEG picture is 32 bytes of that. */
function expectEveryPicture(folder, seconds) {
  const file = fileOf(folder, 'front');
  expect(file).toMatchObject({ path: 'front.mov', length: 25 * seconds, lost: 0 });
  const fragments = boxesIn(readFileSync(join(folder, file.path)).subarray(FRAGMENTS_AT));
  const data = Buffer.concat(fragments.flatMap(({ type, body }) => (type === 'mdat' ? [body] : [])));
  const beats = data.subarray(-32 * file.length).filter((_, at) => at % 32 === 0);
  // A picture is sent at its end, four beats after its start.
  const first = Math.round((file.startSeconds - 36_000) * 100) + 4;
  expect([...beats]).toEqual(
    Array.from({ length: file.length }, (_, picture) => (first + 4 * picture) % 256),
  );
}

const kindsOf = (folder) => manifestOf(folder).faults.map(({ kind }) => kind);

test('a pre-roll that would not fit the buffer raw is recorded whole, by the one encoder', async () => {
  const lab = await openLab({ top: 'preroll = 8', bufferMegabytes: SMALL_BUFFER });
  await lab.passUntil(15);
  await lab.send('record', { duration: 9 });
  const folder = await lab.finalised();
  expectEveryPicture(folder, 9);
  expect(manifestOf(folder).startSeconds).toBeCloseTo(36_007, 1);
  expect([kindsOf(folder), lab.ffmpeg.started]).toEqual([[], 1]);
  await lab.send('quit');
  expect(lab.ffmpeg.running).toBe(0);
});

test.each([
  ['crashes', 3.5, (ffmpeg) => ffmpeg.stop()],
  ['hangs', 12.5, () => undefined],
])('an encoder that %s is replaced, and its pictures reach the same file', async (_, until, end) => {
  const { send, passUntil, finalised, ffmpeg } = await openLab();
  await send('record', { at: '10:00:02:00', duration: 12 });
  await passUntil(3);
  ffmpeg.trouble = 'hang';
  await passUntil(until);
  ffmpeg.trouble = undefined;
  await end(ffmpeg);
  const folder = await finalised();
  expectEveryPicture(folder, 12);
  expect(kindsOf(folder)).toContain('encoder');
  expect([ffmpeg.started, ffmpeg.running]).toEqual([2, 1]);
});

test('encoders that fail again and again stop the camera alone, and the next take has it back', async () => {
  const { send, passUntil, finalised, ffmpeg } = await openLab();
  await send('record', { at: '10:00:02:00', duration: 2 });
  await passUntil(3);
  ffmpeg.trouble = 'fail';
  await ffmpeg.stop();
  const folder = await finalised();
  expect(kindsOf(folder)).toEqual(expect.arrayContaining(['codec', 'recording']));
  expect(fileOf(folder, 'desk')).toMatchObject({ lost: 0, length: 2 * fileOf(folder, 'desk').rate });
  expect(fileOf(folder, 'front').length).toBeGreaterThanOrEqual(20);
  expect((await send('snapshot')).alarms).toContainEqual(
    expect.objectContaining({ kind: 'codec', over: false }),
  );

  ffmpeg.trouble = undefined;
  await send('record', { duration: 1 });
  expectEveryPicture(await finalised(), 1);
});
