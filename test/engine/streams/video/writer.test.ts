import { expect, test, vi } from 'vitest';
import { formatOf, parseMode } from '../../../../dist/formats/video-mode.js';
import { scriptedCamera, simulateDevices, withEncoder } from '../../../standins/scripted-device.js';
import { fileOf } from '../../../support/beats.js';

test.each([
  [false, 0],
  [true, 1],
])('raw pictures go through ffmpeg only if they are of full range: %s', async (fullRange, encoders) => {
  const platform = withEncoder();
  const startEncoder = vi.fn(platform.startEncoder);
  const picture = { ...formatOf(parseMode('16x16p25'), 'uyvy'), fullRange };
  const { send, finalised } = await simulateDevices(
    { front: scriptedCamera({ picture }) },
    { platform: { ...platform, startEncoder } },
  );
  await send('record', { at: '10:00:02:00', duration: 1 });
  expect(fileOf(await finalised(), 'front')).toMatchObject({ length: 25, lost: 0 });
  expect(startEncoder).toHaveBeenCalledTimes(encoders);
});
