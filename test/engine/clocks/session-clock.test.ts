import { expect, test } from 'vitest';
import { simulateEngine } from '../../support/engine.js';
import { fromFile, ltc } from '../../support/sound.js';

test('timecode that contradicts the session raises an alarm', async () => {
  const { until } = await simulateEngine(
    fromFile(ltc('10:00:00:00', 20, '30'), { top: '[timecode]\nfps = "25"' }).toml,
  );
  const { alarms } = await until(({ fps, alarms }) => fps === '30' && /30/.test(alarms[0]?.text));
  expect(alarms).toMatchObject([{ kind: 'ltc-rate', text: expect.stringMatching(/25/) }]);
});
