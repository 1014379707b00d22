import { join } from 'node:path';
import { expect } from 'vitest';
import { probeVideo } from '../../../../dist/devices/media/video-file.js';
import { childrenOf, isRunning, launch, MAIN, siempre, startSiempre } from '../../../support/cli.js';
import { manifestOf, sessionFile, startEngine } from '../../../support/engine.js';
import { libltcDecode } from '../../../support/libltc.js';
import { scratch } from '../../../support/scratch.js';
import {
  alarmed,
  camera,
  checksumsOf,
  clip,
  freeze,
  mediaInfoOf,
  ownChild,
  RAW,
  soundOf,
  startTake,
  streamsOf,
  videosOf,
  withVideo,
} from '../../../support/video.js';

const pictureOf = ({ inputs }) => inputs.at(-1).video;

withVideo()('dropped pictures keep their places, and a file that ends leaves its last', async () => {
  const whole = clip([RAW], { seconds: 4 });
  const source = clip(
    [
      '-i',
      whole,
      '-map 1 -vf select=not(between(n\\,80\\,82)) -fps_mode passthrough -c:v rawvideo -tag:v UYVY',
    ],
    { name: 'gappy.mkv' },
  );
  const lab = await startEngine(camera({ device: `file:${source}`, codec: 'raw' }));
  const take = await startTake(lab);
  await lab.until(alarmed('ended'));
  await lab.send('stop');
  const [all, taken] = [checksumsOf(whole), checksumsOf(join(take, 'front.mov'))];
  const first = all.indexOf(taken[0]);
  expect(taken).toEqual(
    taken.map((_, n) => all[first + n >= 80 && first + n <= 82 ? 79 : Math.min(first + n, 99)]),
  );
  const [{ gaps, lost }] = videosOf(take);
  expect(gaps[0]).toEqual({ at: 80 - first, length: 3 });
  expect(lost).toBe(3 + Math.max(0, first + taken.length - 100));
  expect(manifestOf(take).faults.map(({ kind }) => kind)).toEqual(['dropped', 'ended']);
});

withVideo('libltc')('a lost signal keeps its place, and the pictures after it are on time', async () => {
  const lab = await startEngine(camera({ ltc: 1 }));
  const take = await startTake(lab);
  const thaw = freeze(await ownChild('gst-launch-1.0'));
  const lost = await lab.until(({ inputs }) => inputs[0].lost > 5);
  thaw();
  expect(lost.inputs[0]).toMatchObject({ trouble: 'no signal', video: { signal: false } });
  await lab.until((snapshot) => snapshot.ready && pictureOf(snapshot).signal);
  await lab.send('stop');
  const [file, ...others] = videosOf(take);
  expect(others).toEqual([]);
  expect(file.gaps).toEqual([{ at: expect.any(Number), length: file.lost }]);
  expect(manifestOf(take).faults.map(({ kind }) => kind)).toContain('signal');
  const { timecode, sample } = libltcDecode(soundOf(join(take, file.path), 1), { fps: '25' }).at(-1);
  const [h, m, s, f] = timecode.split(':').map(Number);
  expect(sample / 1920).toBeGreaterThan(file.gaps[0].at + file.lost);
  expect((file.startSeconds + sample / 48000) % 86400).toBeCloseTo((h * 60 + m) * 60 + s + f / 25, 3);
});

withVideo()('after a crash of either child the take goes on in a new part', async () => {
  const lab = await startEngine(camera({ ltc: 1, codec: 'ffv1' }));
  const take = await startTake(lab);
  const parts = (count) =>
    expect.poll(() => videosOf(take).filter(({ length }) => length > 0)).toHaveLength(count);
  process.kill(await ownChild('ffmpeg'), 'SIGKILL');
  await parts(2);
  process.kill(await ownChild('gst-launch-1.0'), 'SIGKILL');
  await parts(3);
  await lab.send('stop');
  const files = videosOf(take);
  expect(files.map(({ path }) => path)).toEqual(['front.mov', 'front.2.mov', 'front.3.mov']);
  for (const { path, length, startTimecode } of files)
    expect(await probeVideo(join(take, path))).toMatchObject({ frames: length, startTimecode });
  const holeAfter = (part) =>
    files[part + 1].startSeconds - files[part].startSeconds - files[part].length / 25;
  expect(files[0].lost).toBe(0);
  expect(holeAfter(0)).toBeCloseTo(0, 3);
  expect(files[1].lost).toBeGreaterThan(20);
  expect(Math.abs(holeAfter(1))).toBeLessThan(0.5);
  expect(manifestOf(take).faults.map(({ kind }) => kind)).toEqual(
    expect.arrayContaining(['encoder', 'signal']),
  );
});

withVideo()(
  'a stuck encoder raises an alarm, fills its buffer and no more, and costs the sound nothing',
  async () => {
    const lab = await startEngine(`[[audio]]\nname = "desk"\ndevice = "sim"\n${camera({ buffer: 2 })}`);
    const take = await startTake(lab);
    const thaw = freeze(await ownChild('ffmpeg'));
    await lab.until(alarmed('backlog'));
    // What was encoded before the freeze takes less room, until it has gone to the file.
    await expect
      .poll(async () => pictureOf(await lab.send('snapshot')))
      .toMatchObject({ bufferSeconds: 2.8, signal: true });
    await lab.until(({ inputs }) => inputs[1].lost > 5);
    thaw();
    await lab.until(({ alarms }) => alarms.some(({ kind, over }) => kind === 'backlog' && over));
    await lab.send('stop');
    const [[file], { files, duration }] = [videosOf(take), manifestOf(take)];
    expect(file.lost).toBeGreaterThan(5);
    expect(Math.abs(file.length / 25 - duration)).toBeLessThan(0.1);
    expect(checksumsOf(join(take, file.path))).toHaveLength(file.length);
    expect(files[0]).toMatchObject({ path: 'desk.wav', lost: 0 });
  },
);

async function recordingProcess(start) {
  const folder = scratch();
  const engine = start([
    'record',
    sessionFile(camera({ ltc: 1 }), { folder }),
    '--take',
    'one',
    '--wait',
    30,
  ]);
  const take = join(folder, 'takes', 'one');
  await expect.poll(() => videosOf(take)[0].length).toBeGreaterThan(25);
  const children = ['gst-launch-1.0', 'ffmpeg'].flatMap((name) => childrenOf(engine.child.pid, name));
  expect(children).toHaveLength(2);
  return { ...engine, take, children };
}

withVideo('mediainfo')('kill -9 leaves no child, and a file that plays with its timecode', async () => {
  const { child, ended, take, children } = await recordingProcess(startSiempre);
  // A pipeline that waits for a signal writes nothing, so no broken pipe would end it.
  const { created } = manifestOf(take);
  freeze(children[0]);
  child.kill('SIGKILL');
  const recorded = (Date.now() - Date.parse(created)) / 1000;
  await ended;
  await expect.poll(() => children.filter(isRunning)).toEqual([]);
  const path = join(take, 'front.mov');
  const [{ startTimecode }] = videosOf(take);
  const left = await probeVideo(path);
  expect(left.startTimecode).toBe(startTimecode);
  expect(mediaInfoOf(path).Other.TimeCode_FirstFrame).toBe(startTimecode);
  expect(left.frames / 25).toBeGreaterThan(recorded - 1);

  expect(await siempre(['recover', take])).toMatchObject({ code: 0 });
  expect(videosOf(take)[0].length).toBe(left.frames);
  expect(streamsOf(path).video).toMatchObject({
    nb_frames: String(left.frames),
    tags: { timecode: startTimecode },
  });
  expect(checksumsOf(path)).toHaveLength(left.frames);
  expect(await siempre(['verify', take])).toMatchObject({ code: 0 });
});

withVideo('setsid')('Ctrl-C, which goes to the whole process group, closes the take cleanly', async () => {
  const { child, ended, take, children } = await recordingProcess((args) =>
    launch('setsid', [process.execPath, MAIN, ...args]),
  );
  process.kill(-child.pid, 'SIGINT');
  expect(await ended).toMatchObject({ code: 0 });
  expect(manifestOf(take)).toMatchObject({ state: 'complete', faults: [] });
  expect(children.filter(isRunning)).toEqual([]);
  expect(await siempre(['verify', take])).toMatchObject({ code: 0 });
});
