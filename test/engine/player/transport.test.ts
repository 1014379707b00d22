import { describe, expect, test } from 'vitest';
import { Transport } from '../../../dist/engine/player/transport.js';

describe('the transport', () => {
  test('answers for the past and the future alike', () => {
    const transport = new Transport(10, 0, { playing: true });
    transport.change(2, { speed: 2 });
    transport.change(3, { playing: false });
    expect([1, 2.5, 9].map((time) => transport.at(time).position)).toEqual([1, 3, 4]);
  });

  test('loops, and plays again from the in point once it has ended', () => {
    expect(
      new Transport(10, 0, { playing: true, endMode: 'loop', inPoint: 2, outPoint: 5, position: 2 }).at(7)
        .position,
    ).toBe(3);
    const transport = new Transport(10, 0, { playing: true, inPoint: 2 });
    transport.change(20, { playing: true });
    expect(transport.at(21)).toMatchObject({ position: 3, ended: false });
  });

  test('lets the other point give way when in and out cross', () => {
    const transport = new Transport(10, 0, { inPoint: 2, outPoint: 4 });
    transport.change(1, { inPoint: 6 });
    transport.change(2, { outPoint: 5 });
    expect([transport.at(1), transport.at(2)]).toMatchObject([
      { inPoint: 6, outPoint: 10 },
      { inPoint: 0, outPoint: 5 },
    ]);
  });
});
