import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { withFaults } from '../standins/faulty-disk.js';
import { command, commandJson, siempre, startSiempre } from '../support/cli.js';
import { manifestOf, mocap, sessionFile, SIM_DESK, SIM_SENSOR } from '../support/engine.js';
import { rowsOf } from '../support/motion-files.js';
import { scratch } from '../support/scratch.js';
import { serve } from '../support/serve.js';
import { libltcTimeReference, RATE, readWav, wavOf } from '../support/sound.js';
import { needs } from '../support/tools.js';

const WITH_MOTION = `${SIM_DESK}\n[[mocap]]\nname = "body"\nurl = "sim"\n`;
const run = (program, ...args) => execFileSync(program, args, { encoding: 'utf8' }).trim();
const soxLength = (path) => Number(run('sox', '--i', '-s', path));

async function recording(toml, options) {
  const engine = await serve(toml, options);
  await engine.until(({ ready }) => ready);
  return { ...engine, take: (await engine.send('record')).folder };
}

async function expectIntact(take) {
  const { code, stdout, stderr } = await command(['verify', take]);
  expect(code, stdout + stderr).toBe(0);
}

describe('kill -9', () => {
  for (const milliseconds of fc.sample(fc.integer({ min: 1100, max: 2600 }), 3)) {
    needs(
      'sox',
      'ffprobe',
      'libltc',
    )(`after ${milliseconds} ms leaves files that open, which recover finishes`, async () => {
      const engine = await recording(WITH_MOTION);
      await engine.send('mark', { label: 'Bar 1' });
      const { seconds } = (await engine.until(({ take }) => take.seconds > milliseconds / 1000)).take;
      engine.child.kill('SIGKILL');
      await engine.ended;

      const desk = join(engine.take, 'desk.wav');
      const left = readWav(desk);
      expect(soxLength(desk) / RATE).toBeGreaterThan(seconds - 1);
      expect(
        Number(
          run(
            'ffprobe',
            '-v',
            'error',
            '-show_entries',
            'format_tags=time_reference',
            '-of',
            'csv=p=0',
            desk,
          ),
        ),
      ).toBe(left.timeReference);
      expect(Math.abs(left.timeReference - libltcTimeReference(left.tracks[1], '25'))).toBeLessThanOrEqual(4);
      expect((await commandJson(['info', join(engine.take, 'body.tsv')])).frames / 100).toBeGreaterThan(
        seconds - 1,
      );

      const again = await serve(WITH_MOTION, { folder: engine.folder });
      await again.until(({ alarms }) =>
        alarms.some(({ text }) => text.includes(`siempre recover ${engine.take}`)),
      );
      await commandJson(['recover', engine.take]);
      expect(manifestOf(engine.take)).toMatchObject({
        state: 'recovered',
        stamped: true,
        faults: [{ kind: 'recovered' }],
      });
      expect(readWav(desk)).toMatchObject({ sampleCount: left.sampleCount, cues: [{ label: 'Bar 1' }] });
      await expectIntact(engine.take);
    });
  }

  needs('sox')('recover leaves a running take alone, and repairs files that end in mid-sample', async () => {
    const engine = await recording(WITH_MOTION);
    await engine.until(({ take }) => take.seconds > 1.5);
    expect(await command(['recover', engine.take])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/still being recorded/),
    });
    engine.child.kill('SIGKILL');
    await engine.ended;
    for (const file of ['desk.wav', 'body.tsv'])
      truncateSync(join(engine.take, file), statSync(join(engine.take, file)).size - 1001);
    await commandJson(['recover', join(engine.folder, 'takes')]);
    expect(soxLength(join(engine.take, 'desk.wav'))).toBe(manifestOf(engine.take).files[0].length);
    await expectIntact(engine.take);
  });
});

describe('a disk', () => {
  const onFaultyDisk = async (faulty, top = '') => {
    const folder = scratch();
    const disk = join(folder, faulty);
    return {
      disk,
      ...(await recording(`${top}${WITH_MOTION}`, { folder, env: withFaults({ FAULTY_FOLDER: disk }) })),
    };
  };

  /** Leaves so many bytes free, once the take has data of each input and its reserve, however long that took. */
  async function leaveRoom(disk, bytes) {
    const take = join(disk, 'lab-001');
    const sizeOf = (name) => statSync(join(take, name), { throwIfNoEntry: false })?.size ?? 0;
    const begun = () => manifestOf(take).files.flatMap(({ path, length }) => (length > 0 ? path : []));
    await expect.poll(begun).toEqual(expect.arrayContaining(['desk.wav', 'body.tsv']));
    await expect.poll(() => sizeOf('.reserve')).toBe(512 * 1024);
    writeFileSync(`${disk}.size`, String(readdirSync(take).reduce((sum, name) => sum + sizeOf(name), bytes)));
  }

  needs('cc', 'sox')('that fills up ends the take with valid files, and says so', async () => {
    const { disk, take, until, send } = await onFaultyDisk('takes');
    await leaveRoom(disk, 400_001);
    const { alarms } = await until(({ lastTake }) => lastTake?.state === 'cut');
    expect(alarms.map(({ text }) => text).join()).toMatch(/the disk is full/);
    const manifest = manifestOf(take);
    expect(manifest).toMatchObject({
      state: 'cut',
      files: expect.arrayContaining([expect.objectContaining({ length: soxLength(join(take, 'desk.wav')) })]),
    });
    expect(manifest.duration).toBeGreaterThan(0.5);
    await expectIntact(take);

    await expect(send('record')).rejects.toThrow(/the disk is full/);
    rmSync(`${disk}.size`);
    await until(({ state }) => state === 'idle');
    await send('record');
    expect((await send('stop')).state).toBe('complete');
  });

  needs('cc', 'libltc')('that stalls for ten seconds costs no sample', async () => {
    const { disk, take, until, send } = await onFaultyDisk('takes');
    writeFileSync(`${disk}.stall`, '');
    const began = (await send('snapshot')).take.seconds;
    const { alarms } = await until((now) => now.take.seconds > began + 10);
    rmSync(`${disk}.stall`);
    await send('stop');
    expect(alarms).toMatchObject([{ source: 'disk', kind: 'stalled' }]);
    expect(manifestOf(take).files[0]).toMatchObject({
      lost: 0,
      length: expect.toSatisfy((length) => length > 10 * RATE),
    });
    await expectIntact(take);
  });

  for (const [faulty, intact] of [
    ['takes', 'copy'],
    ['copy', 'takes'],
  ]) {
    needs('cc')(`that fails as "${faulty}" leaves the take whole in "${intact}"`, async () => {
      const { disk, folder, until, send } = await onFaultyDisk(faulty, 'mirror = "copy"');
      await leaveRoom(disk, 200_000);
      const { take } = await until(({ alarms }) =>
        alarms.some(({ text }) => /other copy goes on/.test(text)),
      );
      await until((now) => now.take.seconds > take.seconds + 0.5);
      expect(await send('stop')).toMatchObject({
        state: 'complete',
        folder: join(folder, intact, 'lab-001'),
      });

      const [cut, whole] = [faulty, intact].map((root) => manifestOf(join(folder, root, 'lab-001')));
      expect([cut.state, whole.state]).toEqual(['cut', 'complete']);
      expect(whole.duration).toBeGreaterThan(cut.duration + 0.5);
      for (const root of [faulty, intact]) await expectIntact(join(folder, root, 'lab-001'));
    });
  }

  needs('cc')('that is dead as a mirror does not keep record from ending on SIGTERM', async () => {
    const folder = scratch();
    const { child, ended } = startSiempre(
      ['record', sessionFile(`mirror = "copy"\n${SIM_DESK}`, { folder })],
      {
        env: withFaults({ FAULTY_FOLDER: join(folder, 'copy') }),
      },
    );
    await expect.poll(() => existsSync(join(folder, 'copy/lab-001/take.json'))).toBe(true);
    writeFileSync(join(folder, 'copy.stall'), '');
    child.kill('SIGTERM');
    expect(await ended).toMatchObject({
      signal: 'SIGTERM',
      stdout: `${folder}/takes/lab-001\n`,
      stderr: expect.stringContaining(`siempre recover ${folder}/copy/lab-001`),
    });
    await expectIntact(join(folder, 'takes/lab-001'));
  });

  needs('cc')('that hangs does not hold up its mirror, and both end the same', async () => {
    const { disk, folder, send } = await onFaultyDisk('takes', 'mirror = "copy"');
    writeFileSync(`${disk}.stall`, '');
    const mirrored = join(folder, 'copy/lab-001');
    await expect.poll(() => manifestOf(mirrored).duration).toBeGreaterThan(2);
    rmSync(`${disk}.stall`);
    await send('stop');
    expect(manifestOf(mirrored)).toEqual(manifestOf(join(disk, 'lab-001')));
    expect(readdirSync(mirrored).sort()).toEqual(
      ['take.json', ...manifestOf(mirrored).files.map(({ path }) => path)].sort(),
    );
  });
});

test('after kill -9 every file opens with its timecode, and motion and sensor show the clap on it', async () => {
  const path = sessionFile(`[timecode]\nstart = "09:59:58:00"\n${mocap('sim:-50ppm')}${SIM_SENSOR}`);
  const folder = join(dirname(path), 'takes', 'cut');
  const { child, ended } = startSiempre(['record', path, '--take', 'cut']);
  await expect
    .poll(() => existsSync(join(folder, 'take.json')) && manifestOf(folder).duration)
    .toBeGreaterThan(2.5);
  child.kill('SIGKILL');
  await ended;
  expect((await commandJson(['info', join(folder, 'body.tsv')])).startTimecode).toMatch(/^09:59:5[89]/);
  expect((await siempre(['recover', folder])).code).toBe(0);
  expect((await command(['verify', folder])).code).toBe(0);
  const peakOf = (file, values) => {
    const { startSeconds, rate, length } = manifestOf(folder).files.find(({ path }) => path === file);
    expect(length).toBe(values.length);
    return Math.abs(startSeconds + values.indexOf(Math.max(...values)) / rate - 36_000) * rate;
  };
  expect(
    peakOf(
      'body.tsv',
      rowsOf(folder, 'body.tsv').map((cells) => Number(cells.at(-1))),
    ),
  ).toBeLessThan(0.6);
  expect(peakOf('emg/left.wav', wavOf(folder, 'emg/left.wav').samples)).toBeLessThan(0.7);
});
