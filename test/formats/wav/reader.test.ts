import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { describeAudio } from '../../../dist/jobs/info/audio-info.js';
import { memorySource } from '../../../dist/formats/bytes.js';
import { isWav } from '../../../dist/formats/wav/reader.js';
import { SiempreError } from '../../../dist/support/errors.js';
import { parseFrameRate } from '../../../dist/timecode/rate.js';
import { scratch } from '../../support/scratch.js';
import { needs } from '../../support/tools.js';
import { chunk, floatsOf, fmt, open, ramp, riff, run, startWav, words } from './support.js';

const AUDIO = words(2, 0x4000, 0xc000, 0x2000, 0, 1, 2, 3, 4);
const VALUES = [0.5, -0.5, 0.25, 0, ...[1, 2, 3, 4].map((step) => step / 32_768)];
const DATA = chunk('data', AUDIO);
const INFO = chunk('LIST', Buffer.concat([Buffer.from('INFO'), chunk('INAM', 'Café\0')]));
const ixml = (body) => chunk('iXML', `<BWFXML>${body}</BWFXML>\0\0`);
const ds64 = (dataBytes) => chunk('ds64', Buffer.concat([words(8, 9999, dataBytes, 0), words(4, 0)]));
const extension = (tag) => [words(2, 22, 16), words(4, 0, tag), Buffer.alloc(12)];
const info = (bytes) => describeAudio(memorySource(bytes));

function bext(timeReference, description = '') {
  const body = Buffer.alloc(602);
  body.write(description);
  body.write('2024:02:2912-30-05', 320);
  body.writeBigUInt64LE(BigInt(timeReference), 338);
  return chunk('bext', body);
}

test.each([
  ['bext before fmt', riff([bext(1), fmt(), DATA])],
  ['fmt after data', riff([DATA, fmt()])],
  ['unknown chunks of odd size', riff([chunk('Fake', 'abc'), fmt(), DATA, chunk('regn', 'x')])],
  [
    'no pad byte',
    riff([chunk('Fake', 'abc', { pad: false }), fmt(), DATA, chunk('regn', 'x', { pad: false })]),
  ],
  ['a RIFF size 8 too large', riff([fmt(), DATA], { extra: 8 })],
  ['an extensible fmt', riff([fmt({ tag: 0xfffe, rest: extension(1) }), DATA])],
  ['a 40-byte fmt with tag 1', riff([fmt({ rest: [Buffer.alloc(24)] }), DATA])],
  ['12 bits in 16', riff([fmt({ bits: 12, width: 2 }), DATA])],
  [
    'an ID3 tag after the RIFF',
    Buffer.concat([riff([fmt(), DATA]), Buffer.from('ID3\x03\0\0\0\0\0\x20'), Buffer.alloc(32)]),
  ],
  ...['RF64', 'BW64'].map((id) => [
    id,
    riff([ds64(16), fmt(), chunk('data', AUDIO, { size: 0xffffffff }), bext(1)], { id }),
  ]),
])('reads a file with %s', (_, bytes) => {
  const reader = open(bytes);
  expect([isWav(memorySource(bytes)), [...floatsOf(reader)], reader.warnings]).toEqual([true, VALUES, []]);
});

needs('ffmpeg')('reads every sample format as ffmpeg does', () => {
  const folder = scratch();
  for (const codec of ['u8', 's16le', 's24le', 's32le', 'f32le', 'f64le']) {
    const path = join(folder, `${codec}.wav`);
    run(
      'ffmpeg',
      '-f',
      'lavfi',
      '-i',
      'aevalsrc=sin(900*t)|t|-t:d=0.5',
      '-c',
      `pcm_${codec}`,
      '-rf64',
      'always',
      path,
    );
    const values = floatsOf(open(readFileSync(path)));
    expect(Buffer.from(values.buffer).equals(run('ffmpeg', '-i', path, '-f', 'f64le', '-')), codec).toBe(
      true,
    );
  }
});

test('reads from any sample, and stops at the end', () => {
  const reader = open(riff([fmt({ channels: 2 }), DATA, INFO]));
  const into = new Float32Array(7).fill(9);
  expect([reader.readFloat(2, into), ...into]).toEqual([2, ...VALUES.slice(4), 9, 9, 9]);
  expect(reader.readBytes(4, new Uint8Array(8))).toBe(0);
  expect(() => reader.readFloat(-1, into)).toThrow(/no sample -1/);
});

describe('an unfinished file', () => {
  const sizes = [0, 4, 1000, 0xffffffff];

  test.each(sizes)('with a data size of %i gives every whole sample and a warning', (size) => {
    const reader = open(Buffer.concat([riff([fmt(), chunk('data', AUDIO, { size })]), Buffer.of(7)]));
    expect([...floatsOf(reader)]).toEqual(VALUES);
    expect(reader.warnings).toEqual([expect.stringMatching(/unfinished.* 8 are there, from byte 44/)]);
  });

  test.each(sizes)('with a data size of %i keeps the chunks after the audio apart', (size) => {
    const reader = open(riff([fmt(), chunk('data', AUDIO, { size }), INFO, bext(5)]));
    expect([...floatsOf(reader)]).toEqual(VALUES);
    expect(reader.metadata).toMatchObject({ title: 'Café', timeReference: 5 });
  });

  test('is not misled by audio that spells a chunk name', () => {
    const audio = Buffer.concat([chunk('abcd', 'xy'), AUDIO]);
    expect(open(Buffer.concat([riff([fmt(), chunk('data', '')]), audio])).sampleCount).toBe(13);
  });

  test('cut inside a later chunk says so', () => {
    const reader = open(riff([fmt(), DATA, bext(5)]).subarray(0, 100));
    expect([reader.sampleCount, reader.warnings]).toEqual([
      8,
      [expect.stringMatching(/byte 100, inside the "bext"/)],
    ]);
  });
});

describe('metadata', () => {
  test('at 23.976 the start goes through the frame count', () => {
    const speed =
      '<SPEED><TIMECODE_RATE>24000/1001</TIMECODE_RATE><TIMECODE_FLAG>NDF</TIMECODE_FLAG></SPEED>';
    expect(info(riff([bext(172_972_800), ixml(speed), fmt(), DATA]))).toMatchObject({
      fps: '23.976',
      startTimecode: '01:00:00:00',
    });
  });

  test('what the file does not say is null, and a stamp of 0 is midnight', () => {
    expect(info(riff([fmt(), DATA]))).toMatchObject({
      timeReference: null,
      fps: null,
      startTimecode: null,
      tracks: null,
    });
    expect(info(riff([bext(0, 'zSPEED=25.000ND'), fmt(), DATA])).startTimecode).toBe('00:00:00:00');
  });

  test('track names go by their place in the file, and by path', () => {
    const track = (channel, place, name) =>
      `<TRACK><CHANNEL_INDEX>${channel}</CHANNEL_INDEX><INTERLEAVE_INDEX>${place}</INTERLEAVE_INDEX><NAME>${name}</NAME></TRACK>`;
    const xml = ixml(
      `<A><NAME>no</NAME></A><TRACK_LIST>${track(1, 3, '007')}${track(7, 1, 'Boom')}${track(8, 9, 'no')}</TRACK_LIST>`,
    );
    expect(info(riff([fmt({ channels: 4 }), DATA, xml])).tracks).toEqual(['Boom', '', '007', '']);
  });

  test('without iXML, the rate and names come from the description', () => {
    const { metadata } = open(riff([bext(2 ** 32 + 5, 'sSPEED=029.970-DF\r\nsTRK3=Boom\r\n'), fmt(), DATA]));
    expect(metadata).toEqual({
      timeReference: 2 ** 32 + 5,
      rate: parseFrameRate('29.97df'),
      tracks: ['Boom'],
      originated: new Date(2024, 1, 29, 12, 30, 5),
    });
  });

  test("iXML's stamp is used without bext, and is warned of where the two differ", () => {
    const xml = ixml(
      '<SPEED><TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO>96</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO></SPEED>',
    );
    expect(info(riff([xml, fmt(), DATA]))).toMatchObject({ timeReference: 96, warnings: [] });
    expect(info(riff([xml, bext(7), fmt(), DATA]))).toMatchObject({
      timeReference: 7,
      warnings: [expect.stringMatching(/96 in iXML/)],
    });
  });

  test('broken iXML costs a warning and no audio', () => {
    expect(info(riff([chunk('iXML', '<BWFXML><A'), fmt(), DATA]))).toMatchObject({
      samples: 8,
      warnings: [expect.stringMatching(/iXML/)],
    });
  });
});

test.each([
  [Buffer.alloc(0), /byte 0, the file is empty/],
  [Buffer.from('FORM1234AIFFCOMM'), /byte 0, it has "FORM1234AIFF"/],
  [riff([bext(1), fmt(), DATA]).subarray(0, 300), /byte 300, the file ends inside its "bext" chunk/],
  [riff([fmt()]), /byte 36, the file ends before any audio/],
  [riff([DATA]), /no fmt chunk/],
  [riff([fmt({ tag: 0x55 }), DATA]), /byte 20, the audio is compressed \(format tag 0x55\)/],
  [riff([fmt({ channels: 0 }), DATA]), /0 channels/],
  [riff([fmt({ channels: 5000 }), DATA]), /5000 channels/],
  [riff([fmt({ tag: 3 }), DATA]), /samples of 16 bits/],
  [riff([...Array(10_001).fill(chunk('JUNK', '')), fmt(), DATA]), /more than 10000 chunks/],
])('a cut or foreign file gets the offset and the cause (%#)', (bytes, message) => {
  expect(() => open(bytes)).toThrow(message);
});

test('damaged bytes give a result or our own error', () => {
  const metadata = {
    timeReference: 9,
    rate: parseFrameRate(25),
    tracks: ['a', 'b'],
    title: 't',
    range: { min: 0, max: 1 },
  };
  const { sink, writer } = startWav({
    format: 'float32',
    metadata: { ...metadata, cues: [{ sample: 1, label: 'c' }] },
  });
  writer.writeFloat(ramp(20));
  writer.finish();
  const { length } = sink.bytes;
  const place = fc.oneof(fc.nat(130), fc.nat(1800), fc.integer({ min: 4080, max: length - 1 }));
  const changes = fc.array(fc.tuple(place, fc.oneof(fc.nat(255), fc.constantFrom(0, 255))), { maxLength: 8 });
  fc.assert(
    fc.property(changes, fc.option(fc.nat(length), { freq: 2 }), (pairs, cut) => {
      const bytes = sink.bytes.slice();
      for (const [at, value] of pairs) bytes[at] = value;
      const damaged = bytes.subarray(0, cut ?? length);
      try {
        expect(floatsOf(open(damaged)).length).toBeLessThan(length);
        expect(info(damaged).kind).toBe('audio');
      } catch (error) {
        if (!(error instanceof SiempreError)) throw error;
      }
    }),
    { numRuns: 2000 },
  );
});
