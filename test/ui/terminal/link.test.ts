import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { AnswerFilter } from '../../../dist/ui/terminal/answers.js';
import { Receipts } from '../../../dist/ui/terminal/receipts.js';
import { MAIN } from '../../support/cli.js';
import { scratch } from '../../support/scratch.js';
import { needs } from '../../support/tools.js';
import { openPty } from '../pty.js';

const ASK = '\x1b[5n';

function demoOn(link) {
  const pty = openPty([MAIN, 'demo', '--takes', scratch()], link);
  onTestFinished(() => {
    pty.bytesPerSecond = Infinity;
    pty.type('q');
    return pty.ended;
  });
  return pty;
}

needs('script')(
  'a slow link with deep buffers gets fewer frames, never a backlog, and is told so',
  async () => {
    const pty = demoOn();
    await expect.poll(() => pty.shown).toContain('V1_HeadBack');
    pty.bytesPerSecond = 1500;
    const { frames } = pty;
    let mostWaiting = 0;
    pty.onShown = () =>
      (mostWaiting = Math.max(
        mostWaiting,
        pty.backlog.split(ASK).filter((frame) => frame.length >= ASK.length).length,
      ));
    await expect.poll(() => pty.frames >= frames + 6 && pty.shown.includes('SLOW')).toBe(true);
    expect(mostWaiting).toBe(1);
  },
);

needs('script')('a terminal that never answers is asked once, and drawn on all the same', async () => {
  const pty = demoOn({ answers: false });
  await expect.poll(() => pty.shown).toContain('V1_HeadBack');
  pty.type('7');
  await expect.poll(() => pty.shown).toContain('newest first');
  expect(pty.frames).toBe(1);
});

test('at any speed no more than two frames are on their way, and a lost answer does not stop them', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 9000 }),
      fc.boolean(),
      fc.boolean(),
      (frameTime, typing, losing) => {
        const receipts = new Receipts();
        const link = [];
        let shown = 0;
        for (let now = 0; now < 100_000; now += 100) {
          while (link[0]?.arrives <= now) {
            const { kind } = link.shift();
            if (kind === 'frame') shown++;
            if (!(losing && kind === 'frame' && shown === 2)) receipts.answered(now);
          }
          const kind = receipts.next(now, typing);
          if (kind === 'frame') receipts.sentFrame(now);
          if (kind)
            link.push({ kind, arrives: (link.at(-1)?.arrives ?? now) + (kind === 'frame' ? frameTime : 1) });
          if (link.filter((one) => one.kind === 'frame').length > (typing ? 2 : 1)) return false;
        }
        return shown >= 9;
      },
    ),
  );
});

test('answers are parted from keys wherever the link cuts them', () => {
  const pieces = fc.array(fc.constantFrom('\x1b[0n', 'n', '0', '[', '\x1b[A', '\x1b[5~', 'é'));
  fc.assert(
    fc.property(pieces, fc.integer({ min: 1, max: 6 }), (sent, size) => {
      const got = { keys: '', answers: 0 };
      const filter = new AnswerFilter(
        (keys) => (got.keys += keys),
        () => got.answers++,
      );
      const text = sent.join('');
      for (let at = 0; at < text.length; at += size) filter.push(text.slice(at, at + size));
      const keys = sent.filter((piece) => piece !== '\x1b[0n');
      expect(got).toEqual({ keys: keys.join(''), answers: sent.length - keys.length });
    }),
  );
});

test('Esc alone is a key', async () => {
  const keys = await new Promise((resolve) => new AnswerFilter(resolve, () => undefined).push('\x1b'));
  expect(keys).toBe('\x1b');
});
