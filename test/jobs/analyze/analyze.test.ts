import { mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { command, commandJson, siempreJson } from '../../support/cli.js';
import { manifestOf, sessionFile, simulateEngine } from '../../support/engine.js';
import { writeQuartet, writeTsv } from '../../support/motion-files.js';
import { scratch } from '../../support/scratch.js';

function rowsOf(path, separator = '\t') {
  const [names, ...rows] = readFileSync(path, 'utf8')
    .trimEnd()
    .split('\r\n')
    .map((line) => line.split(separator));
  return rows.map((cells) => Object.fromEntries(names.map((name, at) => [name, cells[at]])));
}

const SESSION = `
[[performer]]
name = "violin1"
markers = "V1_*"
head = ["V1_HeadBack", "V1_HeadLeft", "V1_HeadRight"]
[[performer]]
name = "viola"
markers = "VA_*"
[stage]
window = 4
`;

test('writes a row for each frame, which plain arithmetic on the file confirms', async () => {
  const folder = scratch();
  const [file, out] = [writeQuartet(join(folder, 'q.tsv'), 6), join(folder, 'out.tsv')];
  const analysis = await siempreJson(['analyze', file, '--session', sessionFile(SESSION), '--out', out]);
  expect(analysis.pairs).toEqual([
    { first: 'violin1', second: 'viola', leadMs: 120, correlation: expect.closeTo(1, 2), clear: 1 },
  ]);
  expect(analysis.warnings.join()).toMatch(/viola: gaps leave 7% .*"VA_BowTip"/);

  const rows = rowsOf(out);
  expect(rows).toHaveLength(600);
  const lines = readFileSync(file, 'utf8').split('\n');
  const stored = lines[5 + 220].split('\t', 3 * 17).map(Number);
  const axes = [0, 1, 2].map((axis) => stored.filter((_, at) => at % 3 === axis));
  const volume = axes.reduce(
    (product, values) => (product * (Math.max(...values) - Math.min(...values))) / 1000,
    1,
  );
  expect(rows[220]['violin1.box.volume'] / volume).toBeCloseTo(1, 7);
  expect(rows[220]['violin1.head.x'] / ((stored[0] + stored[3] + stored[6]) / 3)).toBeCloseTo(1, 7);
  expect(rows[220]).toMatchObject({
    frame: '221',
    seconds: '2.2',
    'viola.box.volume': 'NaN',
    'viola.seen': '16',
  });
});

test('takes a take, or a folder of them, and stamps each row', async () => {
  const engine = await simulateEngine(
    '[timecode]\nstart = "10:00:00:00"\n[[mocap]]\nname = "body"\nurl = "sim"',
  );
  const recorded = await engine.record({ duration: 1 });
  const all = join(scratch(), 'all');
  mkdirSync(all);
  const take = join(all, 'pc-a');
  renameSync(recorded, take);
  for (const path of [take, all]) {
    const out = join(scratch(), 'out.csv');
    const { performers } = await commandJson(['analyze', path, '--out', out]);
    expect(performers.map(({ name }) => name)).toEqual(['V1', 'V2', 'VA', 'VC']);
    const { startTimecode, length } = manifestOf(take).files.find(({ kind }) => kind === 'motion');
    expect(rowsOf(out, ',')).toHaveLength(length);
    expect(rowsOf(out, ',')[0].timecode).toBe(startTimecode);
  }
  const refused = await command(['analyze', take, '--out', join(take, 'take.json')]);
  expect([refused.code, manifestOf(take).format]).toEqual([1, 1]);
});

test('says so when it guesses performers that the take’s session had named', async () => {
  const performer = '[[performer]]\nname = "cello"\nmarkers = "VC_*"\n';
  const engine = await simulateEngine(`[[mocap]]\nname = "body"\nurl = "sim"\n${performer}`);
  const take = await engine.record({ duration: 1 });
  const guessed = expect.stringMatching(/named "cello", but these performers are guessed/);
  expect((await commandJson(['analyze', take])).warnings).toContainEqual(guessed);
  const named = await commandJson(['analyze', take, '--session', sessionFile(performer)]);
  expect(named.warnings).not.toContainEqual(guessed);
});

test('the report stands alone, and labels stay text in it and in the table', async () => {
  const folder = scratch();
  const labels = ['<script>x</script>', '=cmd"'].flatMap((name) =>
    ['Head', 'a', 'b'].map((part) => `${name}:${part}`),
  );
  const positionsAt = (time) =>
    Array.from({ length: 18 }, (_, at) => 100 * at + 50 * Math.sin(time * (1 + at / 9)));
  const file = writeTsv(join(folder, 'a&b.tsv'), { labels, frames: 900, positionsAt });
  await commandJson(['analyze', file, '--html', join(folder, 'r.html'), '--out', join(folder, 'o.tsv')]);
  const html = readFileSync(join(folder, 'r.html'), 'utf8');
  expect(html).toContain('&lt;script&gt;x');
  expect(html).toContain('<h1>a&amp;b.tsv</h1>');
  expect(html).toMatch(/aria-label="Quantity of motion \(mm\/s\)"/);
  expect(html).not.toMatch(/<script|src=|href=|url\(|NaN|Infinity|undefined/);
  expect(readFileSync(join(folder, 'o.tsv'), 'utf8')).toContain(`\t"'=cmd"".qom"\t`);
});

test('refuses with the cause, and leaves no file', async () => {
  const folder = scratch();
  const file = writeQuartet(join(folder, 'q.tsv'), 1);
  const before = readFileSync(file, 'utf8');
  const strangers = sessionFile('[[performer]]\nname = "x"\nmarkers = "Flute_*"');
  const out = join(folder, 'o.tsv');
  for (const [args, message] of [
    [[file, '--session', strangers, '--out', out], /no performer's markers.*"V1_HeadBack"/],
    [[file, '--out', file], /is being read/],
    [[file, '--out', out, '--html', join(folder, 'no', 'r.html')], /Cannot write .*r\.html/],
    [[folder], /is not a take/],
  ]) {
    expect(await command(['analyze', ...args])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(message),
    });
  }
  expect([readdirSync(folder), readFileSync(file, 'utf8')]).toEqual([['q.tsv'], before]);
});
