import fc from 'fast-check';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import wavefile from 'wavefile';
import { describeAudio } from '../../../dist/jobs/info/audio-info.js';
import { memorySource, MemorySink } from '../../../dist/formats/bytes.js';
import { bytesPerSample } from '../../../dist/formats/wav/samples.js';
import { WavWriter } from '../../../dist/formats/wav/writer.js';
import { parseFrameRate } from '../../../dist/timecode/rate.js';
import { scratch } from '../../support/scratch.js';
import { needs } from '../../support/tools.js';
import {
  bytesOf,
  ffprobe,
  floatsOf,
  open,
  ramp,
  run,
  sndfileSamples,
  soxSamples,
  startWav,
} from './support.js';

const FORMATS = ['pcm8', 'pcm16', 'pcm24', 'pcm32', 'float32', 'float64'];
const METADATA = {
  timeReference: 2 ** 32 + 12_345,
  rate: parseFrameRate('29.97df'),
  tracks: ['Violin <1>', 'Viola & "co"', 'Violoncelle à 5'],
  project: 'Quartet',
  scene: '2',
  take: '007',
  note: '</NOTE><TAKE>9</TAKE>\r\nsSPEED=024.000-ND',
  originated: new Date(2025, 11, 31, 23, 59, 58),
  cues: [
    { sample: 0, label: 'Bar 1' },
    { sample: 960, label: 'Fermata é' },
  ],
  title: 'Title',
  date: '2025-12-31',
  comment: 'Comment',
  timecode: '10:00:00;00',
};

test('any bytes, in blocks of any size, read back bit for bit', () => {
  const blocks = fc.array(fc.uint8Array({ maxLength: 90 }), { maxLength: 6 });
  fc.assert(
    fc.property(
      fc.constantFrom(...FORMATS),
      fc.integer({ min: 1, max: 5 }),
      blocks,
      (format, channelCount, parts) => {
        const { sink, writer } = startWav({ format, channelCount, metadata: { cues: METADATA.cues } });
        for (const part of parts) writer.writeBytes(part);
        writer.finish();
        const all = Buffer.concat(parts);
        const whole = all.length - (all.length % (channelCount * bytesPerSample(format)));
        const reader = open(sink.bytes);
        expect(reader).toMatchObject({ format, channelCount, sampleCount: writer.sampleCount, warnings: [] });
        expect(bytesOf(reader, whole)).toEqual(all.subarray(0, whole));
      },
    ),
  );
});

test.each(FORMATS)('%s holds floats in blocks larger than its buffers, and all metadata', (format) => {
  const { sink, writer } = startWav({ format, channelCount: 3, metadata: METADATA });
  const values = ramp(3 * 100_001);
  writer.writeFloat(values);
  writer.finish();
  const reader = open(sink.bytes);
  expect(Buffer.from(floatsOf(reader).buffer).equals(Buffer.from(values.buffer))).toBe(true);
  expect(reader.metadata).toEqual(METADATA);
});

needs(
  'ffprobe',
  'sox',
  'sndfile-info',
  'mediainfo',
)('other programs read the file at every stage', () => {
  const path = join(scratch(), 'take.wav');
  for (const [format, depth] of [
    ['pcm16', '16'],
    ['pcm24', '24'],
    ['float32', '32f'],
  ]) {
    const { timeReference, ...early } = METADATA;
    const { sink, writer } = startWav({ format, channelCount: 3, metadata: early });
    const check = (samples, stamp) => {
      writeFileSync(path, sink.bytes);
      const { format: container, streams } = ffprobe(path);
      const [general, audio] = JSON.parse(run('mediainfo', '--Output=JSON', path).toString()).media.track;
      const peer = new wavefile.WaveFile(sink.bytes);
      expect([streams[0].duration_ts ?? 0, soxSamples(path), sndfileSamples(path)]).toEqual([
        samples,
        samples,
        samples,
      ]);
      expect([general.Format, audio.Channels, peer.bitDepth]).toEqual(['Wave', '3', depth]);
      expect(peer.data.chunkSize).toBe(samples * 3 * bytesPerSample(format));
      expect(container.tags.time_reference).toBe(stamp?.toString());
      expect(peer.bext.timeReference[0] + 2 ** 32 * peer.bext.timeReference[1]).toBe(stamp ?? 0);
      expect(peer.getiXML()).toContain('<TIMECODE_RATE>30000/1001</TIMECODE_RATE>');
      if (stamp) expect(Number(audio.Delay)).toBeCloseTo(stamp / 48_000, 2);
    };
    check(0, undefined);
    writer.writeFloat(ramp(3 * 1001));
    writer.commit();
    check(1001, undefined);
    writer.setMetadata({ timeReference });
    writer.writeFloat(ramp(3 * 1000));
    writer.finish();
    check(2001, timeReference);
    expect(ffprobe(path).chapters.map(({ start, tags }) => ({ sample: start, label: tags.title }))).toEqual(
      METADATA.cues,
    );
    const decoded = run('sox', path, '-t', 'f64', '-', 'trim', 0, '1001s');
    expect(decoded.equals(Buffer.from(ramp(3 * 1001).buffer))).toBe(true);
  }
});

test('a take has no time until it is stamped, and none again if the stamp is taken back', () => {
  const { sink, writer } = startWav({ metadata: { rate: parseFrameRate(25), tracks: ['L', 'R'] } });
  const unstamped = { timeReference: null, startTimecode: null, fps: '25', tracks: ['L', 'R'] };
  expect(describeAudio(memorySource(sink.bytes))).toMatchObject(unstamped);
  writer.setMetadata({ timeReference: 0 });
  expect(describeAudio(memorySource(sink.bytes))).toMatchObject({
    timeReference: 0,
    startTimecode: '00:00:00:00',
  });
  writer.setMetadata({ timeReference: undefined });
  expect(describeAudio(memorySource(sink.bytes))).toMatchObject(unstamped);
});

test('a commit is one write, of the header alone', () => {
  const writes = [];
  const sink = { write: (position, bytes) => writes.push([position, bytes.length]) };
  const writer = new WavWriter(sink, { sampleRate: 48_000, channelCount: 1, format: 'pcm16' });
  writer.writeBytes(new Uint8Array(10));
  writer.commit();
  expect(writes).toEqual([
    [0, 4096],
    [4096, 10],
    [0, 4096],
  ]);
});

test.each([1, 2, 7, 64, 1000])(
  'late text that is too long is cut, and spares the audio of %i channels',
  (channelCount) => {
    const { sink, writer } = startWav({ channelCount });
    writer.writeFloat(ramp(channelCount));
    const long = '🎻<&'.repeat(30_000);
    const fields = Object.fromEntries(
      ['project', 'scene', 'note', 'title', 'date', 'comment'].map((name) => [name, long]),
    );
    writer.setMetadata({ ...METADATA, ...fields, tracks: Array(channelCount).fill(long) });
    const reader = open(sink.bytes);
    expect([floatsOf(reader), reader.warnings]).toEqual([ramp(channelCount), []]);
    expect(reader.metadata).toMatchObject({ take: '007', timeReference: METADATA.timeReference });
    for (const text of [reader.metadata.note, reader.metadata.tracks.at(-1)]) {
      expect(text.length > 2 && long.startsWith(text) && text.isWellFormed()).toBe(true);
    }
  },
);

test('a name cannot add a key to the bext description', () => {
  const { sink } = startWav({
    chunks: ['bext'],
    metadata: { timeReference: 1, take: 'a\r\nsSPEED=024.000-ND' },
  });
  expect(open(sink.bytes).metadata).toEqual({ timeReference: 1, take: 'a  sSPEED=024.000-ND' });
});

test('a disk with no room for the cues still leaves all the audio', () => {
  const memory = new MemorySink();
  const sink = {
    write(position, bytes) {
      memory.write(position, bytes.subarray(0, 4096 + 20 + 10 - position));
      if (position + bytes.length > 4096 + 30) throw new Error('full');
    },
  };
  const writer = new WavWriter(sink, {
    sampleRate: 48_000,
    channelCount: 1,
    format: 'pcm16',
    metadata: { cues: METADATA.cues },
  });
  writer.writeFloat(ramp(10));
  expect(() => writer.finish()).toThrow('full');
  expect(floatsOf(open(memory.bytes))).toEqual(ramp(10));
});

test.each([
  [{ sampleRate: 59.94 }, /rate of 59.94 Hz/],
  [{ channelCount: 0 }, /0 channels/],
  [{ metadata: { timeReference: -1 } }, /not a time reference/],
])('%o is refused', (options, message) => {
  expect(() => startWav(options)).toThrow(message);
});
