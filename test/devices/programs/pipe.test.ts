import { once } from 'node:events';
import { mkdir, mkdtemp, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openEnds } from '../../../dist/devices/programs/pipe.js';

test.each([80, 88, 95, 100, 200])(
  'opens pipes and leaves nothing where TMPDIR has %i bytes',
  async (bytes) => {
    const base = await mkdtemp('/tmp/pipes-');
    onTestFinished(async () => {
      vi.unstubAllEnvs();
      await rm(base, { recursive: true });
    });
    const name = 'x'.repeat(bytes - base.length - 1);
    await mkdir(join(base, name));
    vi.stubEnv('TMPDIR', join(base, name));
    for (const sent of [1, 2]) {
      const buffer = new Uint8Array(1);
      const { childEnd, ownEnd } = await openEnds({ buffer, callback: () => true });
      childEnd.end(Uint8Array.of(sent), () => childEnd.destroy());
      await once(ownEnd, 'close');
      expect(buffer[0]).toBe(sent);
    }
    expect(await readdir(base, { recursive: true })).toEqual([name]);
  },
);
