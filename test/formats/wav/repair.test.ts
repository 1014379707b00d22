import fc from 'fast-check';
import { closeSync, openSync, statSync, truncateSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { FileSink, readingFile } from '../../../dist/devices/files.js';
import { memorySource, MemorySink } from '../../../dist/formats/bytes.js';
import { WavReader } from '../../../dist/formats/wav/reader.js';
import { repairWav } from '../../../dist/formats/wav/repair.js';
import { bytesPerSample } from '../../../dist/formats/wav/samples.js';
import { WavWriter } from '../../../dist/formats/wav/writer.js';
import { scratch } from '../../support/scratch.js';
import { needs } from '../../support/tools.js';
import { ffprobe, floatsOf, open, ramp, sndfileSamples, soxSamples, startWav, words } from './support.js';

const CUES = [{ sample: 3, label: 'Mark' }];

function repaired(bytes, changes = undefined) {
  const sink = new MemorySink();
  sink.write(0, bytes);
  const { sampleCount } = repairWav(memorySource(bytes), sink, changes);
  return { sampleCount, bytes: sink.bytes };
}

test('a file cut anywhere, whenever it was last committed, keeps every whole sample frame', () => {
  const format = fc.constantFrom('pcm16', 'pcm24', 'float32');
  const channels = fc.integer({ min: 1, max: 9 });
  fc.assert(
    fc.property(
      format,
      channels,
      fc.nat(40),
      fc.nat(2000),
      fc.boolean(),
      (format, channelCount, committed, cut, marked) => {
        const { sink, writer } = startWav({ format, channelCount, metadata: { timeReference: 77 } });
        const start = sink.bytes.length;
        const values = ramp(40 * channelCount);
        writer.writeFloat(values.subarray(0, committed * channelCount));
        writer.commit();
        writer.writeFloat(values.subarray(committed * channelCount));
        const crashed = sink.bytes.slice(0, start + cut);
        const whole = Math.floor((crashed.length - start) / channelCount / bytesPerSample(format));

        const changes = marked ? { cues: CUES } : undefined;
        const { sampleCount, bytes } = repaired(crashed, changes);
        const reader = open(bytes);
        expect([sampleCount, floatsOf(reader), reader.warnings]).toEqual([
          whole,
          values.subarray(0, whole * channelCount),
          [],
        ]);
        expect(reader.metadata).toEqual({ timeReference: 77, ...changes });
        if (!marked) expect(bytes.length).toBe(crashed.length);
        expect(Buffer.from(repaired(bytes, changes).bytes).equals(bytes)).toBe(true);
      },
    ),
    { numRuns: 300 },
  );
});

describe('a finished file', () => {
  const { sink, writer } = startWav({ channelCount: 1, metadata: { cues: CUES } });
  writer.writeFloat(ramp(11));
  writer.finish();

  test('is not written to', () => {
    const untouchable = { write: () => expect.unreachable() };
    expect(repairWav(memorySource(sink.bytes), untouchable)).toEqual({ sampleCount: 11 });
    expect(repairWav(memorySource(sink.bytes), untouchable, { cues: CUES })).toEqual({ sampleCount: 11 });
  });

  test('takes new cues in place of its own', () => {
    const cues = [{ sample: 9, label: 'New' }];
    const reader = open(repaired(sink.bytes, { cues }).bytes);
    expect([reader.metadata.cues, floatsOf(reader)]).toEqual([cues, ramp(11)]);
  });

  test('cut inside its cues does not take them for audio', () => {
    for (let length = 4096 + 33; length < sink.bytes.length; length++) {
      const reader = open(repaired(sink.bytes.slice(0, length), { cues: CUES }).bytes);
      expect([reader.sampleCount, reader.metadata.cues, reader.warnings], `${length}`).toEqual([
        11,
        CUES,
        [],
      ]);
    }
  });
});

needs(
  'ffprobe',
  'sox',
  'sndfile-info',
)('other programs find all the audio of a repaired file', () => {
  const path = join(scratch(), 'take.wav');
  const { sink, writer } = startWav({ channelCount: 8, format: 'float32' });
  writer.writeFloat(ramp(8 * 500 + 5));
  writeFileSync(path, repaired(sink.bytes).bytes);
  expect([ffprobe(path).streams[0].duration_ts, soxSamples(path), sndfileSamples(path)]).toEqual([
    500, 500, 500,
  ]);
});

describe('past 4 GiB', () => {
  const FRAME = 8;
  const BLOCK = new Uint8Array(2 ** 24);
  // SoX looks for chunks inside the audio of RF64, and takes minutes over silence. These words lead it from block to block.
  const OPENING = Buffer.alloc(4096, words(4, BLOCK.length - 8));
  const END = Float64Array.of(0.5, -0.25);

  /** A sparse file that is one block short of 4 GiB of audio. */
  function startLong() {
    const path = join(scratch(), 'long.wav');
    const descriptor = openSync(path, 'w');
    onTestFinished(() => closeSync(descriptor));
    const sink = {
      write(position, bytes) {
        const from = bytes === BLOCK ? bytes.length - 1 : 0;
        if (bytes === BLOCK) writeSync(descriptor, OPENING, 0, OPENING.length, position);
        writeSync(descriptor, bytes, from, bytes.length - from, position + from);
      },
    };
    const metadata = { timeReference: 99, cues: CUES };
    const writer = new WavWriter(sink, { sampleRate: 48_000, channelCount: 2, format: 'float32', metadata });
    for (let block = 0; block < 255; block++) writer.writeBytes(BLOCK);
    writer.commit();
    return { path, writer };
  }

  function expectAll(path, id, samples) {
    const { format, streams } = ffprobe(path);
    expect([streams[0].duration_ts, soxSamples(path), sndfileSamples(path)]).toEqual([
      samples,
      samples,
      samples,
    ]);
    expect(format.tags.time_reference).toBe('99');
    readingFile(path, (source) => {
      const start = Buffer.alloc(4);
      source.read(0, start);
      expect(start.toString()).toBe(id);
      expect(new WavReader(source)).toMatchObject({ sampleCount: samples, warnings: [] });
    });
  }

  needs(
    'ffprobe',
    'sox',
    'sndfile-info',
  )('a take becomes RF64', () => {
    const { path, writer } = startLong();
    expectAll(path, 'RIFF', (255 * BLOCK.length) / FRAME);
    writer.writeBytes(BLOCK);
    writer.commit();
    expectAll(path, 'RF64', 2 ** 32 / FRAME);
    writer.writeFloat(END);
    writer.finish();
    expectAll(path, 'RF64', 2 ** 32 / FRAME + 1);
    readingFile(path, (source) => {
      const reader = new WavReader(source);
      const last = new Float64Array(2);
      reader.readFloat(reader.sampleCount - 1, last);
      expect([last, reader.metadata.cues]).toEqual([END, CUES]);
    });
  });

  needs(
    'ffprobe',
    'sox',
    'sndfile-info',
  )('a take cut off before the change is repaired to RF64', () => {
    const { path, writer } = startLong();
    writer.writeBytes(BLOCK);
    truncateSync(path, 4096 + 2 ** 32 + 803);
    const sink = new FileSink(path, 'r+');
    readingFile(path, (source) => repairWav(source, sink));
    sink.close();
    expect(statSync(path).size).toBe(4096 + 2 ** 32 + 803);
    expectAll(path, 'RF64', 2 ** 32 / FRAME + 100);
  });
});
