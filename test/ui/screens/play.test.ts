import { expect, test } from 'vitest';
import { mocap, SIM_DESK, simulateEngine } from '../../support/engine.js';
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

test('playing says that it has no output, and Record stays with what is live', async () => {
  const engine = await simulateEngine(SIM_DESK + mocap('sim'));
  await engine.record({ duration: 1 });
  await engine.send('load', { take: 'lab-001' });
  const { model, press, sees } = await mount(engine, { screen: '4' });
  await sees('No sound output: add [playback] to the session', 'body.tsv', 'PAUSED', 'HELD');
  await press('1');
  await sees('Levels, live', /Markers \d+\/69, live/);
  expect(model.snapshot.stage).toMatchObject({ source: 'body', played: false });
});

test("a master says that a paused take holds its LTC, and sends its own again at the take's end", async () => {
  const engine = await simulateEngine(
    `[timecode]\nstart = "10:00:00:00"\n[timecode.output]\ndevice = "file:ltc.wav"\n${mocap('sim')}`,
  );
  await engine.record({ duration: 0.5 });
  const { endTimecode } = await engine.send('load', { take: 'lab-001' });
  await engine.until(({ output }) => !output.sending);
  const { sees } = await mount(engine);
  await sees('HELD 10:00:0', 'LTC out silent until u on Play');
  await engine.send('transport', { playing: true });
  await engine.until(({ player }) => player.ended);
  await engine.until(({ output, timecode }) => output.sending && timecode > endTimecode);
  await sees('ENDED', 'LOCKED 10:00:0', 'LTC out 1');
});
