import { expect } from 'vitest';
import { simulateEngine } from '../../support/engine.js';
import { TEN, tone } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { from, makeTake, movie, tsv, wav } from '../../support/takes.js';
import { needs } from '../../support/tools.js';
import { ENTER, mount } from '../mount.js';

needs('ffmpeg')('Play shows a whole take at 80×24, and no picture of a silent engine', async () => {
  const path = await makeTake(scratch(), [
    wav('desk.wav', [tone(440), 'ltc'], { runs: from(0, 4) }),
    movie('front.mov', { runs: from(0, 4), first: 0xff00 }),
    movie('side.mov', { runs: from(3, 1) }),
    tsv('body.tsv', { Head: () => [1, 2, 3] }, { start: TEN, seconds: 4 }),
    wav('emg/left.wav', [(seconds) => seconds - TEN], { runs: from(0, 4), rate: 250 }),
  ]);
  const engine = await simulateEngine('', { options: { play: { path } } });
  const { model, press, sees } = await mount(engine, { screen: '4' });
  await press('g', '10:00:02:00', ENTER);
  const picture = /│ [ ░▒▓█]*[▓█]{4}/;
  await sees('front 10:00:02:00', 'no picture until', /emg left +2\.000/, 'Head', /█{76}/, picture);
  expect(JSON.stringify(model.snapshot.played).length).toBeLessThan(3000);

  void model.refresh();
  model.waiting(performance.now() + 5000);
  expect(model.snapshot.played).toEqual({ waveform: expect.anything() });
});
