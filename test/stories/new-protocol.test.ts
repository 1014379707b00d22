import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { transform } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { launch } from '../support/cli.js';
import { manifestOf, sessionFile } from '../support/engine.js';
import { scratch } from '../support/scratch.js';
import { reach } from '../support/serve.js';
import { wavOf } from '../support/sound.js';
import { eventsOf } from '../support/takes.js';
import { openTerminal } from '../support/tmux.js';
import { needs } from '../support/tools.js';
import { mount } from '../ui/mount.js';

const SESSION = `[timecode]
start = "10:00:00:00"
[[metronome]]
name = "dial"
stream = "signal"
[[metronome]]
name = "beat"
stream = "events"
rate = 5
`;
const ON_THE_CONSOLE = [/● dial/, /● beat/, /dial second +\d/, /10:00:(\d\d):\d\d beat \d+\.\d{4}/];

let product, main;

/** Copies the built product, and adds to it the protocol's one file and its entry in the list. */
beforeAll(async () => {
  product = mkdtempSync(join(tmpdir(), 'siempre-'));
  // This is the command before it is bundled, which a changed list reaches without a new build.
  main = join(product, 'dist/cli/run.js');
  for (const name of ['dist', 'package.json'])
    cpSync(name, join(product, name), { recursive: true, filter: (path) => !path.endsWith('.d.ts') });
  symlinkSync(resolve('node_modules'), join(product, 'node_modules'));

  const { code } = await transform(readFileSync('test/standins/metronome/protocol.ts'), { loader: 'ts' });
  mkdirSync(join(product, 'dist/devices/metronome'));
  writeFileSync(join(product, 'dist/devices/metronome/protocol.js'), code);
  const list = join(product, 'dist/devices/protocols.js');
  const listed = readFileSync(list, 'utf8').replace(/,?\s*\];/, ', metronomeProtocol];');
  writeFileSync(list, `import { metronomeProtocol } from './metronome/protocol.js';\n${listed}`);
});

afterAll(() => rmSync(product, { recursive: true }));

const start = (args, options = {}) => launch(process.execPath, [main, ...args], options);

async function printed(args, options = {}) {
  const { code, stdout, stderr } = await start(args, options).ended;
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

const json = async (...args) => JSON.parse(await printed([...args, '--json']));

test('devices, init and doctor know it, and a wrong key is refused with its line', async () => {
  const cwd = scratch();
  const [table, found, , findings, refusal] = await Promise.all([
    printed(['devices']),
    json('devices'),
    printed(['init'], { cwd }),
    printed(['doctor', sessionFile(SESSION)]),
    start(['record', sessionFile(SESSION.replace('rate', 'rat'))]).ended,
  ]);
  expect(table).toMatch(/^Metronome +built-in$/m);
  expect(found.metronomes).toEqual(['built-in']);
  expect(readFileSync(join(cwd, 'session.toml'), 'utf8')).toContain('\n[[metronome]]\nname = "beat"\n');
  expect(findings).toMatch(
    /dial +a metronome at 100 Hz, 100.0 Hz × 1[^]*ok +beat +It beats 300 times a minute/,
  );
  expect(refusal).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/line 9: metronome.rat is not a known key.\nDid you mean "rate"\?/),
  });
});

test('it records, verifies and aligns, with every value and event at its true time', async () => {
  const { take, faults } = await json('record', sessionFile(SESSION), '--duration', 1.2);
  expect(faults).toEqual([]);
  const out = join(scratch(), 'aligned');
  const [verified, { files, warnings, duration }] = await Promise.all([
    json('verify', take),
    json('align', take, '--out', out),
  ]);
  expect(verified).toMatchObject({ ok: true, warnings: [] });
  expect([files, warnings]).toEqual([['dial/second.wav', 'beat.events.jsonl'], []]);
  expect(duration).toBeGreaterThan(1.1);

  const first = manifestOf(out).startSeconds % 60;
  const { samples } = wavOf(out, 'dial/second.wav');
  expect(samples.length).toBe(Math.round(100 * duration));
  for (const [index, value] of samples.entries()) expect(value).toBeCloseTo(first + index / 100, 3);
  const events = eventsOf(out, 'beat.events.jsonl');
  expect(events.length).toBeGreaterThanOrEqual(5);
  for (const [index, { counter, label }] of events.entries()) {
    expect(Number(label.slice('beat '.length))).toBeCloseTo(first + counter / 1000, 3);
    expect(counter).toBeCloseTo(events[0].counter + 200 * index, 1);
  }
});

test('a console that is attached to it shows its values and events', async () => {
  start(['serve', sessionFile(SESSION)]);
  const { sees } = await mount(await reach());
  await sees(...ON_THE_CONSOLE);
});

needs('tmux')('so does its own console in a terminal, which records it', async () => {
  const [terminal, folder] = [openTerminal(), scratch()];
  terminal.run(`'${process.execPath}' '${main}' '${sessionFile(SESSION, { folder })}'`);
  for (const pattern of ON_THE_CONSOLE) await terminal.sees(pattern);
  terminal.press('r');
  await terminal.sees(/● REC +lab-001 +00:00:01/);
  terminal.press('s');
  await terminal.sees('Stop lab-001?');
  terminal.press('y');
  await terminal.sees('lab-001 saved');
  expect(await json('verify', join(folder, 'takes/lab-001'))).toMatchObject({ ok: true });
});
