import { expect, test } from 'vitest';
import { Sketch } from '../../../dist/ui/draw/sketch.js';
import { PLAIN, textOf } from '../../../dist/ui/text.js';

test('a line of any length is cut to the drawing', () => {
  const sketch = new Sketch();
  sketch.begin({ width: 3, height: 1 });
  sketch.line([-1e12, 3], [1e12, 3], PLAIN);
  sketch.line([NaN, 0], [2, 2], PLAIN);
  expect(sketch.lines()[0].map(textOf).join('')).toBe('⣀⣀⣀');
});
