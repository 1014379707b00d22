import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { readEaf, readWithPraat } from '../support/annotation-readers.js';
import { launch, MAIN } from '../support/cli.js';
import { SIM_SENSOR } from '../support/engine.js';
import { reach } from '../support/serve.js';
import { rowsIn } from '../support/studies.js';
import { openTerminal } from '../support/tmux.js';
import { needs } from '../support/tools.js';

const PLAN = rowsIn('sessions', 'study-plan.csv');
const REDONE = 4;
const nameOf = ({ group, piece, condition }) => `${group}_${piece}_${condition}`;

needs(
  'tmux',
  'xmllint',
  'python3',
  'praat_nogui',
  'soxi',
)(
  'a day of twelve planned takes and one redone costs under 60 keys and one command',
  async () => {
    const terminal = openTerminal();
    const at = (...names) => join(terminal.folder, ...names);
    writeFileSync(at('study.toml'), readFileSync('sessions/study.toml', 'utf8') + SIM_SENSOR);
    copyFileSync('sessions/study-plan.csv', at('study-plan.csv'));
    let keys = 0;
    const press = (...some) => {
      keys += some.length;
      terminal.press(...some);
    };
    terminal.siempre('study.toml');
    const engine = await reach('study');
    await engine.until(({ ready }) => ready);

    const record = async (name) => {
      press('r');
      await engine.until(({ take }) => take?.name === name && take.seconds > 0.3);
      await terminal.sees(`● REC  ${name.slice(0, 8)}`);
      press('m');
      await engine.until(({ take }) => take.marks === 1);
      const { take } = await engine.send('snapshot');
      await engine.until(({ take: { seconds } }) => seconds > take.seconds + 0.3);
      press('s', 'y');
      await engine.until(({ take, lastTake }) => !take && lastTake?.name === name);
      await expect.poll(() => terminal.screen()).not.toMatch('● REC');
    };
    for (const [row, fields] of PLAN.entries()) {
      await terminal.sees(`NEXT ${row + 1}/12`);
      await record(nameOf(fields));
      if (row !== REDONE) continue;
      press('5');
      await terminal.sees(`► ${nameOf(fields)} `);
      press('b');
      await terminal.sees(`AGAIN ${row + 1}/12`);
      await record(`${nameOf(fields)}-2`);
    }
    await terminal.sees('ALL 12 DONE');
    press('q');
    await terminal.sees('exit=0');
    // Each take also has a mark, which the count of 60 does not ask for.
    expect(keys).toBe(55);

    const exported = await launch(process.execPath, [MAIN, 'export', 'takes', '--out', 'dataset'], {
      cwd: terminal.folder,
    }).ended;
    expect(exported.code, exported.stderr).toBe(0);
    const rows = rowsIn(at('dataset'), 'takes.csv').sort((a, b) => a.created.localeCompare(b.created));
    const redone = nameOf(PLAN[REDONE]);
    expect(rows.filter(({ rating }) => rating === 'bad')).toMatchObject([{ take: redone }]);
    expect(rows.filter(({ rating }) => rating !== 'bad')).toMatchObject(
      PLAN.map((fields, row) => ({
        ...fields,
        take: nameOf(fields) + (row === REDONE ? '-2' : ''),
        state: 'ok',
      })),
    );
    for (const { take, duration, group, piece, condition } of rows) {
      const file = (name) => at('dataset', take, name);
      const seconds = Number(rowsIn(file('marks.tsv'))[0].seconds);
      const eaf = readEaf(file(`${take}.eaf`));
      expect(eaf.annotations.filter(([tier]) => tier === 'marks')).toEqual([
        ['marks', Math.round(1000 * seconds), expect.any(Number), 'Mark 1'],
      ]);
      expect(Object.values(eaf.properties)).toEqual(expect.arrayContaining([group, piece, condition]));
      const links = [
        ...eaf.media.map((one) => one.RELATIVE_MEDIA_URL),
        ...eaf.linked.map((one) => one.RELATIVE_LINK_URL),
      ];
      expect(links.length).toBeGreaterThan(1);
      expect(links.filter((link) => !existsSync(file(link)))).toEqual([]);
      expect(readWithPraat(file(`${take}.TextGrid`))).toContainEqual(['marks', seconds, seconds, 'Mark 1']);
      const { stdout } = await launch('soxi', ['-D', file('desk.wav')]).ended;
      expect(Number(stdout)).toBeCloseTo(Number(duration), 2);
    }
  },
  240_000,
);
