import fc from 'fast-check';
import osc from 'osc/src/osc.js';
import { expect, test } from 'vitest';
import { FrameJoiner } from '../../../dist/devices/qtm/frame-joiner.js';
import { readOsc } from '../../../dist/formats/osc/read.js';
import { PacketSplitter, readPacket } from '../../../dist/formats/qtm/packets.js';
import { readParameters } from '../../../dist/formats/qtm/parameters.js';
import { readOscDatagram } from '../../../dist/formats/qtm/read-osc.js';
import { QualisysRtProtocolDecoder } from '../../../dist/formats/qtm/rt-protocol-decoder.js';
import { QtmSetup } from '../../../dist/formats/qtm/setup.js';
import { writeOscFrame } from '../../../dist/formats/qtm/write-frame.js';
import { SiempreError } from '../../../dist/support/errors.js';
import { frameRateOf } from '../../../dist/timecode/rate.js';
import {
  eventPacket,
  floats,
  framePacket,
  ints,
  packet,
  points,
  smpte,
  textPacket,
} from '../../standins/qtm.js';

const GAP = Buffer.alloc(16, 0xff);
const FRAME = framePacket(
  7,
  packet(14, ints(0)),
  packet(9, ints(2, 0), floats(1, 2, 3, 0.5), GAP),
  packet(2, ints(1, 0), floats(7, 8, 9), ints(42)),
  packet(5, ints(1, 0), floats(1, 2, 3, 0, 1, 0, -1, 0, 0, 0, 0, 1)),
  packet(3, ints(2, 1, 2, 2, 12), floats(1, 2, 3, 4), ints(2, 4, 0)),
  smpte(1, 36, 4, 14, 1),
);

const typed = (types, values) => values.map((value, at) => ({ type: types[at], value }));
const bundle = (...messages) =>
  osc.writePacket(
    {
      timeTag: { raw: [0, 1] },
      packets: messages.map(([address, types, ...values]) => ({ address, args: typed(types, values) })),
    },
    { metadata: true },
  );
const OSC_FRAME = bundle(
  ['/qtm/data', 'iiiiiii', 1, -1, -2141444991, 213, 0, 0, 2],
  ['/qtm/3d/Rod - 1', 'fff', 1, 2, 3],
  ['/qtm/3d/Hidden', 'fff', NaN, NaN, NaN],
  ['/qtm/3d_no_labels/', 'ifffi', 1, 7, 8, 9, 42],
);

test('a binary frame gives every component, and passes over unknown ones', () => {
  const { frame } = readPacket(3, FRAME.subarray(8));
  expect(frame).toMatchObject({
    number: 7,
    microseconds: 60_000,
    word: 0x005c2481,
    unidentified: [{ id: 42, position: [7, 8, 9] }],
  });
  expect([...frame.markers.values]).toEqual([1, 2, 3, NaN, NaN, NaN]);
  expect([...frame.markers.residuals]).toEqual([0.5, NaN]);
  expect([...frame.bodies.values]).toEqual([1, 2, 3, 0, 1, 0, -1, 0, 0, 0, 0, 1]);
  expect(frame.analog).toEqual([
    { device: 1, firstSample: 12, samples: [Float64Array.of(1, 2), Float64Array.of(3, 4)] },
  ]);
});

test('packets may arrive cut at any byte, and an oversized one is passed over', () => {
  const stream = Buffer.concat([
    textPacket(1, 'Grüße'),
    FRAME,
    packet(5, Buffer.alloc(600)),
    eventPacket(8),
    packet(4),
  ]);
  const kindsWith = (cuts) => {
    const splitter = new PacketSplitter(500);
    const ends = [...cuts.toSorted((a, b) => a - b), stream.length];
    // A socket reads each chunk over the one before.
    const buffer = Buffer.alloc(stream.length);
    return ends.flatMap((end, at) => {
      const chunk = stream.subarray(ends[at - 1] ?? 0, end);
      buffer.fill(255).set(chunk);
      return Array.from(
        splitter.push(buffer.subarray(0, chunk.length)),
        ({ type, payload }) => payload && readPacket(type, payload),
      );
    });
  };
  const whole = kindsWith([]);
  expect(whole).toMatchObject([
    { text: 'Grüße' },
    { kind: 'frame' },
    undefined,
    { event: 'RT From File Started' },
    { kind: 'idle' },
  ]);
  expect(kindsWith([...stream.keys()])).toEqual(whole);
  fc.assert(
    fc.property(fc.array(fc.nat(stream.length)), (cuts) => void expect(kindsWith(cuts)).toEqual(whole)),
  );
});

test.each([
  ['binary', FRAME.subarray(8), (bytes) => readPacket(3, bytes)],
  ['OSC', OSC_FRAME, readOscDatagram],
])('a damaged %s frame is read or refused, and never claims memory', (_, good, read) => {
  const changes = fc.array(fc.tuple(fc.nat(good.length - 1), fc.constantFrom(0, 1, 127, 128, 255)), {
    maxLength: 4,
  });
  fc.assert(
    fc.property(changes, fc.nat(40), (edits, cut) => {
      const bytes = Uint8Array.from(good);
      for (const [at, value] of edits) bytes[at] = value;
      try {
        expect(read(bytes.subarray(0, bytes.length - cut))?.frame?.markers?.values.length ?? 0).toBeLessThan(
          100,
        );
      } catch (error) {
        expect(error).toBeInstanceOf(SiempreError);
      }
    }),
    { numRuns: 2000 },
  );
});

test('QualisysRtProtocolDecoder gives a whole frame for one raw packet', () => {
  const decoder = new QualisysRtProtocolDecoder({ rate: frameRateOf(25), samplingRate: 100 });
  const frame = decoder.decode(OSC_FRAME);
  expect(frame).toMatchObject({
    timestamp: (2 ** 33 - 1) / 1e6,
    frameNumber: 213,
    smpte: { timecode: { hours: 1, minutes: 36, seconds: 4, frames: 14 }, subframe: 1, valid: true },
    identified: [{ label: 'Rod - 1', position: [1, 2, 3] }],
    unidentified: [{ id: 42, position: [7, 8, 9] }],
  });
  expect(frame.smpte.seconds).toBeCloseTo(5764.57, 9);
  const old = bundle(['/qtm/data', 'hiiiii', { high: 1, low: 5 }, 0, 9, 0, 0, 0]);
  expect(decoder.decode(old)).toMatchObject({
    timestamp: (2 ** 32 + 5) / 1e6,
    frameNumber: 9,
    smpte: undefined,
  });
  expect(decoder.decode(bundle(['/qtm/event', 's', 'Connected']))).toBeUndefined();
  expect(() => decoder.decode(Uint8Array.of(1, 2, 3, 4))).toThrow(SiempreError);
});

test('a frame that is larger than a datagram is spread over several, and joined again', () => {
  const names = Array.from({ length: 2500 }, (_, at) => `Märker ${at}`);
  const markers = {
    names,
    values: Float64Array.from({ length: 7500 }, (_, at) => at),
    residuals: new Float64Array(2500).fill(NaN),
  };
  const datagrams = writeOscFrame(
    { number: 1, microseconds: 0, word: 0, markers, unidentified: [], analog: [] },
    ['3d'],
  );
  expect(datagrams.length).toBe(2);
  const frames = [];
  const joiner = new FrameJoiner((frame) => frames.push(frame));
  for (const bytes of [...datagrams, ...datagrams]) joiner.add(readOscDatagram(bytes).frame, 0);
  joiner.flush();
  expect(frames.map((frame) => frame.markers)).toEqual([markers, markers]);
});

test('OSC arguments of every numeric type come as numbers, with the time of their bundle', () => {
  const args = [...typed('idhTN', [1, 0.1, { high: -1, low: -2 }, true, null]), typed('f', [0.5])];
  const inner = { timeTag: { raw: [0, 1] }, packets: [{ address: '/a', args }] };
  const bytes = osc.writePacket({ timeTag: { raw: [10, 2 ** 31] }, packets: [inner] }, { metadata: true });
  expect(readOsc(bytes)).toEqual([{ address: '/a', args: [1, 0.1, -2n, 1, null, 0.5], timeTag: 10.5 }]);
});

test('names come from the parameters where they fit the frame, and are never shifted onto other points', () => {
  const body = (name, on) =>
    `<Body><Mesh><Name>x.obj</Name></Mesh><Name>${name}</Name><Enabled>${on}</Enabled></Body>`;
  const parameters = readParameters(`<QTM_Parameters_Ver_1.25>
    <The_3D><Labels>2</Labels><Label><Name>a &amp; b</Name></Label><Label><Name>007</Name></Label>
      <Bones><Bone From="007" To="a &amp; b"/></Bones></The_3D>
    <The_6D>${body('off', 'False')}${body('on', 'True')}</The_6D></QTM_Parameters_Ver_1.25>`);
  const layoutFor = (bytes) => new QtmSetup(parameters, 100, readPacket(3, bytes.subarray(8)).frame).layout;
  expect(layoutFor(FRAME)).toMatchObject({
    markers: ['a & b', '007'],
    bones: [['007', 'a & b']],
    bodies: ['on'],
    channels: [{ name: 'Analog 1.1', rate: 200 }, { name: 'Analog 1.2' }],
  });
  expect(layoutFor(framePacket(1, points([1, 2, 3]))).markers).toEqual(['Marker 1']);
});
