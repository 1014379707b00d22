import { expect, test } from 'vitest';
import { paintSensors } from '../../../dist/ui/panels/sensors.js';
import { textOf } from '../../../dist/ui/text.js';

test('the panel shows values and sparklines, gaps as blanks, and every sensor where not all channels fit', () => {
  const channel = (name, value) => ({ name, value, recent: [9, 0, 7, null, 3] });
  const inputs = [
    { name: 'emg', trouble: null, sensor: { channels: ['a', 'b', 'c'].map((name) => channel(name, -0.5)) } },
    { name: 'eda', trouble: 'off', sensor: { channels: [channel('x', null)] } },
  ];
  expect(paintSensors(inputs, { width: 19, height: 3 }).map((line) => line.map(textOf).join(''))).toEqual([
    'emg a   -0.500 ▁█ ▄',
    'eda x        – off ',
    'and 2 more',
  ]);
});
