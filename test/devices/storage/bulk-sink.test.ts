import { expect, test } from 'vitest';
import { BulkSink } from '../../../dist/devices/storage/bulk-sink.js';

test('an array is used again only when every disk has it, and one free disk keeps the encoder going', () => {
  const disk = () => ({
    backlog: 0,
    write(_file, _position, bytes) {
      this.backlog += bytes.length;
    },
  });
  const [main, mirror] = [disk(), disk()];
  const sink = new BulkSink({ copies: [main, mirror], working: [main, mirror] }, 'x.mov');
  const first = sink.allocate(2e6);
  sink.write(0, first);
  main.backlog = 0;
  expect(sink.allocate(2e6).buffer === first.buffer).toBe(false);
  mirror.backlog = 0;
  expect(sink.allocate(2e6).buffer === first.buffer).toBe(true);
  mirror.backlog = 200e6;
  expect(sink.congested).toBe(false);
  main.backlog = 200e6;
  expect(sink.congested).toBe(true);
});

test('an array that a failed disk may still be writing is never used again', () => {
  const [main, mirror] = [0, 2e6].map((backlog) => ({ backlog, write: () => undefined }));
  const folder = { copies: [main, mirror], working: [main, mirror] };
  const sink = new BulkSink(folder, 'x.wav');
  const first = sink.allocate(2e6);
  sink.write(0, first);
  folder.working = [main];
  expect(sink.allocate(2e6).buffer === first.buffer).toBe(false);
});
