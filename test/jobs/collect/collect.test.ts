import {
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { siempre } from '../../support/cli.js';
import { manifestOf, SIM_DESK, simulateEngine } from '../../support/engine.js';
import { loopbackShell } from '../../support/rig.js';
import { scratch } from '../../support/scratch.js';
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
      const spoil = (path) => {
        const { mtime } = statSync(path);
        writeFileSync(path, readFileSync(path).fill(7, 20_000, 20_010));
        utimesSync(path, mtime, mtime);
      };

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
