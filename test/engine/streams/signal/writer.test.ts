import { expect, test } from 'vitest';
import { RowHistory } from '../../../../dist/engine/inputs/row-history.js';
import { SignalWriter } from '../../../../dist/engine/streams/signal/writer.js';
import { MemorySink } from '../../../../dist/formats/bytes.js';

test('a commit leaves every sample in its file and every gap as NaN, wherever the blocks end', () => {
  const [first, end] = [7, 10_000];
  const isLost = (counter) => counter >= 4500 && counter < 9000;
  const history = new RowHistory();
  for (let counter = 0; counter < end; counter += 3) {
    const values = [0, 1, 2].flatMap((at) => [counter + at, -(counter + at)]);
    if (!isLost(counter)) history.add({ counter, count: 3, message: { values, time: 0 } });
  }
  const sinks = {};
  const take = { start: { time: 0 }, folder: { sink: (name) => (sinks[name] = new MemorySink()) } };
  const part = { first, stem: 'emg', take, wavMetadata: () => ({}) };
  const writer = new SignalWriter(part, history, { channels: ['up', 'down'], rate: 1000 });

  for (const until of [50, 101, 4400, 9500, end]) {
    writer.write(until - 20);
    writer.write(until);
    expect(writer.length).toBe(until - first);
    writer.commit(false);
    const counters = Array.from({ length: until - first }, (_, at) =>
      isLost(first + at) ? NaN : first + at,
    );
    for (const [name, sign] of Object.entries({ up: 1, down: -1 })) {
      const bytes = Buffer.from(sinks[`emg/${name}.wav`].bytes);
      const data = bytes.indexOf('data') + 8;
      expect(bytes.readUInt32LE(data - 4)).toBe(4 * counters.length);
      expect(counters.map((_, at) => sign * bytes.readFloatLE(data + 4 * at))).toEqual(counters);
    }
  }
});
