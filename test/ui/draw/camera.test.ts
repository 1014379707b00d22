import { expect, test } from 'vitest';
import { Camera, VIEWS } from '../../../dist/ui/draw/camera.js';

test('the views look along the axes, with right to the right', () => {
  const seen = (view, way) =>
    Object.assign(new Camera(), VIEWS[view])
      .turned(way)
      .map((value) => Math.round(value) + 0);
  expect([seen('top', [1, 2, 3]), seen('front', [1, 2, 3]), seen('side', [1, 2, 3])]).toEqual([
    [1, 2],
    [1, 3],
    [2, 3],
  ]);
});
