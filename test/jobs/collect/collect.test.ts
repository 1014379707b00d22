import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { command, siempre, startSiempre } from '../../support/cli.js';
import { manifestOf, SIM_DESK, simulateEngine } from '../../support/engine.js';
import { tone } from '../../support/recordings.js';
import { loopbackShell } from '../../support/rig.js';
import { scratch } from '../../support/scratch.js';
import { unsyncedAfter } from '../../support/syncs.js';
import { editTake, from, intactTake, listed, makeTake, spoil, wav } from '../../support/takes.js';
import { needs } from '../../support/tools.js';

describe('collect', () => {
  needs('rsync')(
    'resumes a copy that was cut off, repairs a damaged one, and refuses a damaged original',
    async () => {
      const { record } = await simulateEngine(SIM_DESK);
      const take = await record({ duration: 1, take: "it's $(here) & now" });
      const out = scratch();
      const collect = () =>
        siempre([
          'collect',
          "it's $(here) & now",
          '--from',
          `pc:${join(take, '..')}`,
          '--ssh',
          loopbackShell(),
          '--out',
          out,
        ]);
      const [original, copy] = [take, join(out, 'lab')].map((folder) => join(folder, 'desk.wav'));

      for (const mishap of [() => undefined, () => truncateSync(copy, 100_000), () => spoil(copy)]) {
        mishap();
        expect(await collect()).toMatchObject({ code: 0, stderr: expect.stringMatching(/lab: .* verified/) });
        expect(readFileSync(copy).equals(readFileSync(original))).toBe(true);
      }
      spoil(original);
      rmSync(copy);
      expect(await collect()).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/is damaged: desk.wav/),
      });
    },
  );

  needs('rsync')('takes no file from outside a take, and no option for a host', async () => {
    const [from, out] = [scratch(), scratch()];
    const manifest = manifestOf('test/fixtures/format-1');
    mkdirSync(join(from, 'one'));
    writeFileSync(join(from, 'secret'), 'x');
    writeFileSync(
      join(from, 'one/take.json'),
      JSON.stringify({ ...manifest, files: [{ path: '../secret', input: 'x', kind: 'extra' }] }),
    );
    expect(await siempre(['collect', 'one', '--from', from, '--out', out])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/leaves the take/),
    });
    expect(existsSync(join(out, 'secret'))).toBe(false);
    expect((await siempre(['collect', 'one', '--from=-oProxyCommand=x:takes', '--out', out])).code).toBe(2);
  });
});

async function collecting(make = intactTake) {
  const [takes, root] = [scratch(), scratch()];
  await make(join(takes, 'one'));
  const out = join(root, 'data/one');
  return {
    takes,
    root,
    out,
    copy: join(out, 'lab'),
    args: ['collect', 'one', '--from', takes, '--out', out],
  };
}

needs('rsync')('what collect calls verified is on the disk, with its new folders', async () => {
  const { args, root } = await collecting();
  expect(await unsyncedAfter(args, root)).toEqual([]);
});

needs('rsync')(
  'a copy that a power cut left empty is fetched again, and no other data is written over',
  async () => {
    const { args, out, copy } = await collecting();
    await command(args);
    for (const name of ['take.json', 'desk.wav']) truncateSync(join(copy, name), 0);
    writeFileSync(join(copy, 'emg/left.wav'), readFileSync(join(copy, 'emg/left.wav')).fill(0, 200));
    expect(await command(args)).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/^lab: .* verified\n$/),
    });
    expect([readdirSync(out), (await verifyTake(copy)).ok]).toEqual([['lab'], true]);

    writeFileSync(join(copy, 'take.json'), '{');
    writeFileSync(join(copy, 'desk.wav'), 'another take');
    expect(await command(args)).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/is now .*\.replaced-lab/),
    });
    expect(readFileSync(join(out, '.replaced-lab/desk.wav'), 'utf8')).toBe('another take');
    expect((await command(['verify', out])).code).toBe(0);
  },
);

needs('rsync')(
  'an interrupted collect leaves nothing behind, and a killed one only until the next',
  async () => {
    const { takes, args, out } = await collecting();
    const shell = join(scratch(), 'silent-shell');
    writeFileSync(shell, '#!/bin/sh\ntouch "$0.started"\nexec timeout 5 cat 3>&1 >/dev/null\n', {
      mode: 0o755,
    });
    for (const [signal, left] of [
      ['SIGINT', 0],
      ['SIGTERM', 0],
      ['SIGKILL', 1],
    ]) {
      rmSync(`${shell}.started`, { force: true });
      const { child, ended } = startSiempre([
        'collect',
        'one',
        '--from',
        `pc:${takes}`,
        '--ssh',
        shell,
        '--out',
        out,
      ]);
      await expect.poll(() => existsSync(`${shell}.started`)).toBe(true);
      child.kill(signal);
      expect((await ended).stderr).toMatch(left ? /^$/ : /Copying was stopped/);
      expect(readdirSync(out)).toHaveLength(left);
    }
    expect((await command(args)).code).toBe(0);
    expect(readdirSync(out)).toEqual(['lab']);
  },
);

needs('rsync')('collect says which input is short, and keeps a take that has one without data', async () => {
  const desk = wav('desk.wav', [tone(440)], { runs: from(0, 2), rate: 8000 });
  const short = await collecting((folder) => makeTake(folder, [desk], listed(6, { desk: [[2, 4]] })));
  expect(await command(short.args)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('Warning: On lab, desk holds 2.0 s of 6.0 s.'),
  });
  const empty = await collecting((folder) =>
    makeTake(folder, [desk], listed(2, { desk: [], cam: [[0, 2]] })),
  );
  const { code, stdout } = await command([...empty.args, '--json']);
  expect([code, JSON.parse(stdout).pcs]).toMatchObject([
    1,
    [{ short: ['cam holds no data'], damage: ['cam: it holds no data.'] }],
  ]);
  expect(existsSync(join(empty.copy, 'desk.wav'))).toBe(true);
});

describe('collect over an earlier copy', () => {
  const created = '2026-01-01T10:00:00.000Z';
  const lasting = (seconds, state) => (folder) =>
    makeTake(folder, [wav('desk.wav', [tone(440)], { runs: from(0, seconds), rate: 8000 })], {
      created,
      state,
    });
  const note = (label) => ({ kind: 'note', label, seconds: null, timecode: null });
  const soundOf = (folder) => readFileSync(join(folder, 'desk.wav')).toString('base64');

  /** Collects and annotates one copy. `again` collects from a mirror, which is the same unless it is made otherwise. */
  async function collected(make, makeMirror) {
    const { takes, args, out, copy } = await collecting(make);
    const [original, mirror] = [join(takes, 'one'), join(scratch(), 'one')];
    if (makeMirror) await makeMirror(mirror);
    else cpSync(original, mirror, { recursive: true });
    await command(args);
    editTake(copy, (take) => Object.assign(take, { rating: 'good', marks: [note('here')] }));
    editTake(mirror, (take) => Object.assign(take, { marks: [note('there')] }));
    const again = () => command(['collect', 'one', '--from', join(mirror, '..'), '--out', out]);
    return { original, mirror, out, copy, again };
  }
  const BOTH = { state: 'complete', rating: 'good', marks: [note('here'), note('there')] };

  needs('rsync')('keeps a whole one, with its rating and notes, from a mirror that was cut', async () => {
    const { original, copy, again } = await collected(lasting(2, 'complete'), lasting(1, 'cut'));
    expect(await again()).toMatchObject({ code: 0, stderr: expect.stringContaining('so that is kept') });
    expect([soundOf(copy), manifestOf(copy)]).toMatchObject([soundOf(original), BOTH]);
    spoil(join(copy, 'desk.wav'));
    expect(await again()).toMatchObject({ code: 1, stderr: expect.stringContaining('It is damaged') });
    expect(soundOf(copy)).toHaveLength(soundOf(original).length);
  });

  needs('rsync')('keeps a whole or a damaged file from a mirror whose own is more damaged', async () => {
    const { original, mirror, copy, again } = await collected(lasting(2, 'complete'));
    truncateSync(join(mirror, 'desk.wav'), 5000);
    expect((await again()).code).toBe(0);
    expect([soundOf(copy), manifestOf(copy)]).toMatchObject([soundOf(original), BOTH]);
    spoil(join(copy, 'desk.wav'));
    const spoilt = soundOf(copy);
    expect([(await again()).code, soundOf(copy), manifestOf(copy)]).toMatchObject([1, spoilt, BOTH]);
  });

  needs('rsync')('replaces a cut one only by one that proves whole, and says where it is', async () => {
    const { original, mirror, out, copy, again } = await collected(lasting(1, 'cut'), lasting(2, 'complete'));
    const whole = readFileSync(join(mirror, 'desk.wav'));
    spoil(join(mirror, 'desk.wav'));
    expect([(await again()).code, soundOf(copy), readdirSync(out)]).toEqual([1, soundOf(original), ['lab']]);
    writeFileSync(join(mirror, 'desk.wav'), whole);
    expect(await again()).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/is now .*\.replaced-lab/),
    });
    expect([soundOf(copy), manifestOf(copy)]).toMatchObject([soundOf(mirror), BOTH]);
    expect(soundOf(join(out, '.replaced-lab'))).toBe(soundOf(original));
  });

  needs('rsync')('refuses one of a later format', async () => {
    const { out, copy, again } = await collected(lasting(1, 'complete'));
    editTake(copy, (take) => (take.format = 2));
    expect(await again()).toMatchObject({ code: 1, stderr: expect.stringContaining('from a later siempre') });
    expect([readdirSync(out), manifestOf(copy).format]).toEqual([['lab'], 2]);
  });

  needs('rsync')(
    'keeps a take.json that an edit has spoilt, and says so even if collecting fails',
    async () => {
      const { mirror, out, copy, again } = await collected(lasting(1, 'complete'));
      for (const [code, aside] of [
        [0, '.replaced-lab'],
        [1, '.replaced-lab-2'],
      ]) {
        writeFileSync(join(copy, 'take.json'), '{ my notes');
        expect(await again()).toMatchObject({
          code,
          stderr: expect.stringContaining(`is now ${join(out, aside)}\n`),
        });
        expect(readFileSync(join(out, aside, 'take.json'), 'utf8')).toBe('{ my notes');
        spoil(join(mirror, 'desk.wav'));
      }
    },
  );
});
