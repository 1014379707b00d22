import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { systemDisk } from '../../../dist/devices/storage/disk.js';
import { Volume } from '../../../dist/devices/storage/volume.js';
import { NameCheck } from '../../../dist/engine/recorder/name-check.js';
import { Journal } from '../../../dist/engine/journal.js';
import { instantDisk, simulatedPlatform } from '../../standins/platform.js';
import { command } from '../../support/cli.js';
import {
  alarmOf,
  manifestOf,
  sessionFile,
  SIM_DESK,
  SIM_SENSOR,
  simulateEngine,
} from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';

const MIRRORED = `mirror = "copy"\n${SIM_DESK}`;
const withDisk = (toml, changes, folder = scratch()) =>
  simulateEngine(toml, { folder, platform: simulatedPlatform({ disk: { ...instantDisk, ...changes } }) });

/** Runs `doctor` in this process with some of the disk's calls replaced, and gives what it says of the disks. */
async function doctor(session, changes, ...flags) {
  const spies = Object.entries(changes).map(([name, call]) =>
    vi.spyOn(systemDisk, name).mockImplementation(call),
  );
  // A disk with hardly any room gets a short trial of its speed.
  spies.push(vi.spyOn(systemDisk, 'freeBytes').mockResolvedValue(4e6));
  onTestFinished(() => spies.forEach((spy) => spy.mockRestore()));
  const { stdout } = await command(['doctor', session, '--json', ...flags]);
  return JSON.parse(stdout).findings.filter(({ detail }) => /mounted|refuses/.test(detail));
}

describe('mounts', () => {
  const mirrorAt = (point, device = point) => ({
    mountOf: async (folder) =>
      basename(folder) === 'copy' ? { point, device } : { point: '/', device: '/' },
  });
  async function alarmsWith(changes, folder) {
    const { send, time } = await withDisk(MIRRORED, changes, folder);
    await time.pass(0.1);
    const { alarms } = await send('snapshot');
    await send('quit');
    return alarms;
  }

  test('a disk that is not mounted raises an alarm at every start, until it is back or the move is accepted', async () => {
    const folder = scratch();
    const kindsWith = async (changes) => (await alarmsWith(changes, folder)).map(({ kind }) => kind);
    expect(await kindsWith(mirrorAt('/mnt/usb', '17'))).toEqual([]);
    expect(await kindsWith(mirrorAt('/mnt/usb', '33'))).toEqual([]);
    expect(await kindsWith(mirrorAt('/'))).toEqual(['unmounted', 'same-disk']);
    const [{ source, text }] = await alarmsWith(mirrorAt('/'), folder);
    expect([source, text]).toEqual([
      'mirror',
      `${folder}/copy was on the disk mounted at /mnt/usb, and is now on the system disk. Mount that disk. If the move is meant, run: siempre doctor --accept-disks ${folder}/lab.toml`,
    ]);
    expect(await kindsWith(mirrorAt('/mnt/usb'))).toEqual([]);
    expect(await kindsWith(mirrorAt('/mnt/other'))).toEqual(['unmounted']);
    const session = join(folder, 'lab.toml');
    expect(await doctor(session, mirrorAt('/'))).toMatchObject([
      {
        subject: 'mirror',
        verdict: 'warn',
        detail: expect.stringMatching(/was on the disk mounted at \/mnt\/usb/),
      },
      {
        subject: 'mirror',
        verdict: 'warn',
        detail: expect.stringMatching(/both on the disk mounted at \/,/),
      },
    ]);
    await doctor(session, mirrorAt('/mnt/other'), '--accept-disks');
    expect(await kindsWith(mirrorAt('/mnt/other'))).toEqual([]);
  });

  test('a mirror on the same disk is no fault of a take, and one that hangs holds nothing up', async () => {
    const same = await withDisk(MIRRORED, mirrorAt('/'));
    expect(manifestOf(await same.record({ duration: 1 })).faults).toEqual([]);
    expect(alarmOf(await same.send('snapshot'), 'same-disk')).toBeDefined();
    const mountOf = (folder) =>
      basename(folder) === 'copy' ? new Promise(() => undefined) : instantDisk.mountOf(folder);
    expect(manifestOf(await (await withDisk(MIRRORED, { mountOf })).record({ duration: 1 })).state).toBe(
      'complete',
    );
  });

  test.runIf(existsSync('/proc/self'))(
    "the system's mount points are found, also of a folder that is still to be made",
    async () => {
      expect((await systemDisk.mountOf('/proc/self/not/yet')).point).toBe('/proc');
      expect((await systemDisk.mountOf('/not-yet')).point).toBe('/');
    },
  );
});

describe('names', () => {
  /** Linux's exFAT refuses these characters, and drops a dot at the end of a name. */
  function exFatAt(name, real = instantDisk) {
    const wrap =
      (call) =>
      async (path, ...rest) => {
        if (!path.includes(`/${name}/`)) return call(path, ...rest);
        if (/["*:<>?|]/.test(path)) throw Object.assign(new Error('no such file'), { code: 'ENOENT' });
        return call(path.replace(/\.+$/, ''), ...rest);
      };
    return Object.fromEntries(
      ['writeFile', 'makeFolder', 'create', 'remove'].map((call) => [call, wrap(real[call])]),
    );
  }

  test.each([
    ['session name "a:b" has the character ":"', `name = "a:b"\n${SIM_DESK}`],
    ['input name "desk?" has the character "?"', SIM_DESK.replace('"desk"', '"desk?"')],
    ['input name "emg." ends with a dot', SIM_SENSOR.replace('"emg"', '"emg."')],
    ['channel name "x*y" has the character "*"', SIM_SENSOR.replace('"left"', '"x*y"')],
  ])('the start says that the %s', async (words, toml) => {
    await expect(withDisk(toml, exFatAt('takes'))).rejects.toThrow(`The ${words}, which the disk of `);
    const { record } = await simulateEngine(toml);
    expect(manifestOf(await record({ duration: 1 })).state).toBe('complete');
  });

  test('a typed name is refused before its take starts, and an ordinary one asks nothing of the disk', async () => {
    const [folder, disk] = [scratch(), exFatAt('takes')];
    const writeFile = vi.fn(disk.writeFile);
    const { send, record } = await withDisk(SIM_DESK, { ...disk, writeFile }, folder);
    await expect(record({ take: 'bar 9?' })).rejects.toThrow(
      /take name "bar 9\?" has the character "\?".* Choose another/,
    );
    await expect(record({ take: 'bar 9.' })).rejects.toThrow(/ends with a dot/);
    expect([(await send('snapshot')).state, readdirSync(join(folder, 'takes'))]).toEqual(['idle', []]);
    writeFile.mockClear();
    await record({ take: 'bar 9', duration: 1 });
    expect(writeFile.mock.calls.filter(([path]) => path.includes('.probe'))).toEqual([]);
  });

  test('a take whose name only the mirror refuses is recorded, with an alarm', async () => {
    const { send, record } = await withDisk(MIRRORED, exFatAt('copy'));
    const take = await record({ take: '10:30', duration: 1 });
    expect([take.endsWith('takes/10:30'), manifestOf(take).state]).toEqual([true, 'complete']);
    expect(alarmOf(await send('snapshot'), 'name')).toMatchObject({
      source: 'mirror',
      text: expect.stringContaining('has the character ":"'),
    });
  });

  test("a rig's take gets another name on a PC whose disk refuses its own", async () => {
    const { time } = simulatedPlatform();
    const root = scratch();
    const journal = new Journal(time, { timecode: () => null, recording: () => false });
    const names = new NameCheck(
      [new Volume(root, time, { ...instantDisk, ...exFatAt(basename(root)) })],
      journal,
    );
    expect(await time.until(names.takeName('10:30?', true))).toBe('10_30_');
    expect(journal.alarms).toMatchObject([
      { text: expect.stringMatching(/":".* On this PC it is 10_30_\.$/) },
    ]);
  });

  test('doctor names the character and the disk', async () => {
    const session = sessionFile(MIRRORED + SIM_SENSOR.replace('"left"', '"x|y"'));
    const { writeFile } = exFatAt('copy', { ...systemDisk });
    expect((await doctor(session, { writeFile })).filter(({ verdict }) => verdict === 'fail')).toMatchObject([
      {
        subject: 'mirror',
        detail: expect.stringMatching(/channel name "x\|y" has the character "\|".*copy refuses/),
      },
    ]);
  });
});
