import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from '@nats-io/transport-node';
import { describe, expect, onTestFinished } from 'vitest';
import { labelAt, parseFrameRate } from '../../dist/index.js';
import { signatureOf } from '../../dist/rig/access.js';
import { markAll } from '../../dist/rig/annotations.js';
import { siempre, siempreJson } from '../support/cli.js';
import { manifestOf, sessionFile, SIM_DESK } from '../support/engine.js';
import { startLab } from '../support/rig.js';
import { scratch } from '../support/scratch.js';
import { serve } from '../support/serve.js';
import { secondsOf } from '../support/sound.js';
import { needs } from '../support/tools.js';

const test = needs('nats-server');
const finalised = async (pc, name) =>
  manifestOf(
    (await pc.until(({ lastTake }) => lastTake?.name === name && lastTake.state === 'complete')).lastTake
      .folder,
  );
const kinds = ({ faults }) => faults.map(({ kind }) => kind);
const recordedFor = (pc, seconds) => pc.until(({ take }) => take?.seconds > seconds);

async function twoPcs() {
  const lab = await startLab(['a', 'b']);
  const [a, b] = await Promise.all([
    lab.startPc('a'),
    lab.startPc('b', SIM_DESK.replace('"sim"', '"sim:+100ppm"')),
  ]);
  return { lab, a, b, rig: await lab.console(2) };
}

describe('one command', () => {
  test('gives all PCs one take, with its marks, notes and rating', async () => {
    const { lab, a, b } = await twoPcs();
    expect(await lab.ctl('status')).toMatchObject([
      { name: 'a', state: 'idle', lock: 'locked' },
      { name: 'b', reachable: true },
    ]);
    const { take, timecode } = await lab.ctl('record');
    expect(await lab.tryCtl('record')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/take-001 is being recorded/),
    });
    const mark = await lab.ctl('mark', 'Bar 9');
    const stop = await lab.ctl('stop');
    await lab.ctl('note', 'too slow');
    await lab.ctl('rate', 'bad', '--take', take);

    expect(stop).toMatchObject({
      warnings: [],
      pcs: [{ take: { state: 'complete' } }, { take: { state: 'complete' } }],
    });
    for (const pc of [a, b]) {
      const manifest = manifestOf(join(pc.takes, 'take-001'));
      expect(manifest).toMatchObject({
        startTimecode: timecode,
        endTimecode: stop.timecode,
        rating: 'bad',
        faults: [],
      });
      expect(manifest.marks).toMatchObject([
        { label: 'Bar 9', timecode: mark.timecode },
        { kind: 'note', label: 'too slow' },
      ]);
    }
    await lab.ctl('quit');
    expect((await Promise.all([a.ended, b.ended])).map(({ code }) => code)).toEqual([0, 0]);
  });

  test('names each PC that is not fit, and goes on unless it is strict', async () => {
    const lab = await startLab(['a', 'b', 'film', 'own', 'deaf']);
    const pcs = await Promise.all([
      lab.startPc('a'),
      lab.startPc('b'),
      lab.startPc('film', `[timecode]\nfps = 24${SIM_DESK}`),
      lab.startPc(
        'own',
        `[timecode]\nstart = "${String((new Date().getHours() + 6) % 24).padStart(2, '0')}:00:00:00"${SIM_DESK}`,
      ),
      lab.startPc('deaf', '[timecode]\nsource = "body"\n[[mocap]]\nname = "body"\nurl = "qtm://127.0.0.1:1"'),
    ]);
    const rig = await lab.console(4);
    await expect.poll(() => rig.pcs().length).toBe(5);
    expect(await lab.tryCtl('record', '--strict')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Nothing was started/),
    });
    expect(rig.running).toBe(null);

    const until = labelAt(secondsOf(rig.pcs()[0].timecode) + 600, parseFrameRate(25));
    const { warnings, timecode } = await lab.ctl('record', '--until', until);
    expect(warnings).toEqual([
      'deaf is not locked.',
      'film is on another rate, 24 fps.',
      expect.stringMatching(/^own is on another timecode/),
    ]);
    await Promise.all(pcs.map((pc) => recordedFor(pc, 1)));
    await lab.ctl('stop');
    const [a, , film, own, deaf] = await Promise.all(pcs.map((pc) => finalised(pc, 'take-001')));
    expect(a).toMatchObject({ startTimecode: timecode, faults: [] });
    for (const manifest of [film, own, deaf]) expect(kinds(manifest)).toContain('late');
  });
});

describe('the network', () => {
  test('loses its server in mid-take, and no sample', async () => {
    const { lab, a, b, rig } = await twoPcs();
    const { timecode } = await rig.record({});
    await lab.server.kill();
    await a.until(({ alarms }) => alarms.some(({ kind }) => kind === 'link'));
    await expect
      .poll(() => rig.pcs())
      .toMatchObject([
        { reachable: false, state: 'recording' },
        { trouble: expect.stringMatching(/last seen recording/) },
      ]);
    const { timecode: pressed } = await markAll(rig, { label: 'while the server was away' });

    await lab.server.start();
    await expect
      .poll(() => rig.pcs().every(({ reachable, take }) => reachable && take.marks === 1))
      .toBe(true);
    const stop = await rig.stop({});
    for (const pc of [a, b]) {
      expect(await finalised(pc, 'take-001')).toMatchObject({
        startTimecode: timecode,
        endTimecode: stop.timecode,
        marks: [{ timecode: pressed }],
        files: [{ lost: 0 }, {}],
      });
      expect((await siempre(['verify', join(pc.takes, 'take-001')])).code).toBe(0);
    }
  });

  test('cuts a PC off across the stop; another PC passes it on, with no console left', async () => {
    const { lab, a, b, rig } = await twoPcs();
    await lab.ctl('record');
    await rig.close();
    b.link.pull();
    await b.until(({ alarms }) => alarms.some(({ kind }) => kind === 'link'));
    await lab.ctl('mark', 'unheard');
    const stop = await lab.ctl('stop');
    expect(stop.warnings).toEqual([expect.stringMatching(/^b does not answer/)]);
    expect((await lab.tryCtl('status')).stdout).toMatch(/b +last seen recording/);
    expect((await b.send('snapshot')).state).toBe('recording');

    b.link.plugIn();
    const [early, late] = await Promise.all([a, b].map((pc) => finalised(pc, 'take-001')));
    expect(late).toMatchObject({
      startTimecode: early.startTimecode,
      files: [{ lost: 0 }, {}],
      marks: [{ timecode: early.marks[0].timecode }],
    });
    expect(late.duration).toBeGreaterThan(early.duration);
    expect(late.faults).toContainEqual(
      expect.objectContaining({ text: expect.stringContaining(`heard the stop at ${stop.timecode}`) }),
    );
  });

  test('delays a start, and the PC still begins on its timecode', async () => {
    const { a, b, rig } = await twoPcs();
    await expect
      .poll(() => [...rig.client.roster.present(0).values()].every(({ reach }) => reach > 3))
      .toBe(true);
    b.link.pull();
    const starting = rig.record({ duration: 2 });
    await recordedFor(a, 0.5);
    b.link.plugIn();
    const { timecode } = await starting;
    for (const pc of [a, b])
      expect(await finalised(pc, 'take-001')).toMatchObject({ startTimecode: timecode, duration: 2 });
  });

  test('gets a restarted PC back into the take, and its first part is recovered', async () => {
    const { lab, a, b, rig } = await twoPcs();
    await rig.record({});
    await recordedFor(b, 1.5);
    b.child.kill('SIGKILL');
    await b.ended;
    const again = await lab.startPc('b', SIM_DESK, { folder: b.folder });
    await recordedFor(again, 1.5);
    await lab.ctl('stop');

    await expect.poll(() => manifestOf(join(b.takes, 'take-001')).state).toBe('recovered');
    const [first, second] = [manifestOf(join(b.takes, 'take-001')), await finalised(again, 'take-001-2')];
    expect(second.rig).toEqual(first.rig);
    expect(first.faults.at(-1).text).toMatch(/ended in mid-take/);
    expect(second.faults.map(({ text }) => text).join()).toMatch(/was restarted/);

    const out = join(scratch(), 'aligned');
    await siempreJson(['align', a.takes, b.takes, '--out', out]);
    const [whole, rejoined] = manifestOf(out).files.filter(({ kind }) => kind === 'audio');
    expect(rejoined).toMatchObject({ length: whole.length, gaps: [{}] });
    expect(whole.length / whole.rate).toBeGreaterThan(first.duration + second.duration);
  });
});

describe('a PC that is restarted cleanly', () => {
  const restart = async (lab, pc) => (
    pc.child.kill(),
    await pc.ended,
    lab.startPc('b', SIM_DESK, { folder: pc.folder })
  );

  test('in mid-take records what is left of it', async () => {
    const { lab, a, b, rig } = await twoPcs();
    const { timecode } = await rig.record({});
    const again = await restart(lab, b);
    await recordedFor(again, 0.5);
    const stop = await lab.ctl('stop', '--strict');
    expect(await finalised(again, 'take-001-2')).toMatchObject({
      endTimecode: stop.timecode,
      faults: [{ kind: 'late' }],
    });
    expect(await finalised(a, 'take-001')).toMatchObject({ startTimecode: timecode, faults: [] });
  });

  test('while armed is armed again', async () => {
    const { lab, b, rig } = await twoPcs();
    const at = labelAt(secondsOf(rig.pcs()[0].timecode) + 600, parseFrameRate(25));
    await rig.record({ at, duration: 1 });
    const again = await restart(lab, b);
    expect(await again.until(({ state }) => state !== 'idle')).toMatchObject({
      state: 'armed',
      armedFor: at,
    });
    await rig.stop({});
    expect([(await again.send('snapshot')).state, readdirSync(b.takes)]).toEqual(['idle', []]);
  });
});

describe('the server that init sets up', () => {
  async function speakAs(lab, name) {
    const { user, password } = lab.secretOf(name);
    const client = await connect({ servers: `127.0.0.1:${lab.port}`, user, pass: password });
    onTestFinished(() => client.close());
    return (subject, value) => (
      client.publish(subject, typeof value === 'string' ? value : JSON.stringify(value)),
      client.flush()
    );
  }
  const signed = (order, secret) => ({
    body: JSON.stringify(order),
    signature: signatureOf(JSON.stringify(order), secret),
  });

  test("lets doctor count the PCs with one PC's credentials, and has nothing to refuse", async () => {
    const lab = await startLab(['a', 'b']);
    await lab.startPc('a');
    await lab.console(1);
    const { stdout } = await siempre(['doctor', sessionFile(lab.section('b'), { name: 'b' })]);
    expect(stdout).toMatch('answers, with 1 other PC');
    expect(lab.server.log()).not.toMatch(/violation/i);
  });

  test('refuses an anonymous client, and lets no capture PC command another', async () => {
    const { lab, a, rig } = await twoPcs();
    expect(await siempre(['ctl', 'status', '--rig', lab.url])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/refuses a client without credentials/),
    });
    await rig.record({});
    const asB = await siempre(['ctl', 'stop', '--rig', lab.url, '--credentials', lab.credentials('b')]);
    expect(asB).toMatchObject({ code: 1, stderr: expect.stringMatching(/may not command/) });

    const publish = await speakAs(lab, 'b');
    const stop = signed(
      { kind: 'stop', id: 'x', take: rig.running.id, issued: Date.now(), at: null },
      lab.secretOf('b'),
    );
    await publish('siempre.to.a', { kind: 'order', console: 'c', id: 'x', order: stop });
    await publish('siempre.from.b.relay', { state: 'idle', orders: [stop, { body: stop.body }] });
    await markAll(rig, {});
    expect((await a.send('snapshot')).take).toMatchObject({ state: 'recording', marks: 1 });
    await recordedFor(a, (await a.send('snapshot')).take.seconds + 1);
  });

  test('carries nonsense, repeats and stale orders, and none of them harms a take', async () => {
    const { lab, a, rig } = await twoPcs();
    const publish = await speakAs(lab, 'operator');
    const order = (fields) =>
      publish('siempre.all', {
        kind: 'order',
        console: 'c',
        id: 'x',
        order: signed(fields, lab.secretOf('operator')),
      });
    await rig.record({ take: 'first' });
    const first = rig.running;
    await lab.ctl('stop');
    await rig.record({ take: 'second' });

    for (const junk of [
      '',
      '{',
      'null',
      '{"kind":"call"}',
      '{"kind":"order","console":"a.>","id":"x","order":{"body":"{}"}}',
    ]) {
      for (const subject of [
        'siempre.all',
        'siempre.to.a',
        'siempre.from.b.relay',
        'siempre.from.b.status',
        'siempre.from.%.status',
      ])
        await publish(subject, junk);
    }
    const start = { kind: 'start', at: null, fps: null, pcs: [] };
    await order({
      kind: 'stop',
      id: 'stale-stop',
      take: first.id,
      issued: Date.now(),
      at: null,
    });
    await order({ ...start, id: 'stale-start', take: 'older', name: 'older', issued: first.issued });
    await order({ ...start, id: 'escape', take: 'escape', name: '../escape', issued: Date.now() + 1000 });
    for (let repeat = 0; repeat < 3; repeat++)
      await order({
        kind: 'mark',
        id: 'once',
        take: rig.running.id,
        issued: 1,
        label: 'once',
        seconds: null,
      });
    await expect(rig.call('a', { type: 'load', path: a.session })).rejects.toThrow(
      /only takes can be opened/,
    );
    await expect(rig.call('a', { type: 'browse', folder: '/' })).rejects.toThrow(/only takes can be opened/);
    await expect(rig.call('a', { type: 'setAside', take: '../takes' })).rejects.toThrow(
      /starts with a dot|has a slash/,
    );

    expect((await rig.call('a', { type: 'snapshot' })).take).toMatchObject({
      name: 'second',
      state: 'recording',
      marks: 1,
    });
    expect([readdirSync(a.takes), existsSync(join(a.folder, 'escape'))]).toEqual([
      ['first', 'second'],
      false,
    ]);
  });

  test('has secrets that reach no take, log or screen', async () => {
    const lab = await startLab(['a']);
    const { user, password } = lab.secretOf('a');
    const pc = await serve(`${SIM_DESK}[rig]\nurl = "nats://${user}:${password}@127.0.0.1:${lab.port}"`, {
      name: 'a',
    });
    await (await lab.console(1)).record({});
    await lab.server.kill();
    const snapshot = await pc.until(({ alarms }) => alarms.length > 0, { logAfter: 0 });
    const { folder } = await pc.send('stop');
    const mistyped = await siempre(['ctl', 'status', '--rig', `nat://${user}:${password}@`]);
    const shown = [
      JSON.stringify(snapshot),
      pc.output.stderr,
      mistyped.stderr,
      ...readdirSync(folder).map((file) => readFileSync(join(folder, file), 'latin1')),
    ];
    expect(shown.filter((text) => text.includes(password))).toEqual([]);
    expect(readdirSync(lab.folder).map((file) => statSync(join(lab.folder, file)).mode & 0o777)).toEqual([
      0o600, 0o600, 0o600,
    ]);
  });
});
