import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MemorySink, memorySource } from '../../../dist/formats/bytes.js';
import { readHeader } from '../../../dist/formats/c3d/header.js';
import { Parameters } from '../../../dist/formats/c3d/parameters.js';
import { C3dWriter } from '../../../dist/formats/c3d/writer.js';
import { convert } from '../../../dist/jobs/convert/convert.js';
import { emptyFrame } from '../../../dist/motion/model.js';
import { byte, int, open, real, text } from './fixture.js';
import { CORNERS, gait } from './gait.js';

function contents(path) {
  const bytes = readFileSync(path);
  const source = memorySource(bytes, path);
  const header = readHeader(source, []);
  return { bytes, header, parameters: new Parameters(source, header, []), reader: open(bytes) };
}

async function copied(file = {}, changes = {}) {
  const at = gait(file);
  const { losses } = await convert(at('gait.c3d'), at('copy.c3d'), changes);
  return { ...contents(at('copy.c3d')), losses, original: contents(at('gait.c3d')) };
}

const near = (values) => values.map((value) => expect.closeTo(value, 5));
const TIMECODE = { 'TIMECODE:STANDARD': text('PAL'), 'TIMECODE:TIMECODES': int([10, 0, 0, 0], [4, 1]) };

test.each([
  ['intel', true],
  ['dec', false],
  ['sgi', false],
])('a copy of a %s file has every parameter, description and value', async (processor, float) => {
  const { parameters, reader, original, losses, bytes, header } = await copied({
    processor,
    float,
    parameters: TIMECODE,
  });
  const [before, after] = [original.parameters.all(), parameters.all()];
  const { DATA_START, SCALE } = after.groups.POINT;
  Object.assign(before.groups.POINT, { DATA_START, SCALE });
  expect(after.groups).toMatchObject(before.groups);
  expect(Object.fromEntries(after.captions)).toMatchObject(Object.fromEntries(before.captions));
  expect(parameters.numbers('FORCE_PLATFORM:CORNERS')).toEqual(CORNERS);
  expect(bytes.includes('Leg Length')).toBe(true);
  expect(reader.read(7)).toEqual(original.reader.read(7));
  expect(reader.events).toEqual(original.reader.events);
  // The first point's status has its cameras in the high byte.
  expect(bytes.readFloatLE(512 * (header.dataBlock - 1) + 12)).toBe(0x0503);
  expect([...losses, ...reader.warnings]).toEqual([]);
});

test('a repeated parameter is kept as often, in its order', async () => {
  const { parameters, bytes } = await copied({ parameters: { 'SUBJECTS:Names': text(['Bob']) } });
  expect(parameters.texts('SUBJECTS:NAMES')).toEqual(['Ann']);
  expect(bytes.includes('Bob')).toBe(true);
});

test('unsigned samples keep their values', async () => {
  const parameters = { 'ANALOG:FORMAT': text('UNSIGNED'), 'ANALOG:OFFSET': int(Array(6).fill(32_784)) };
  const { reader, original } = await copied({ float: false, sample: () => 32_800, parameters });
  expect([...reader.read(0).analog[0]]).toEqual([-16, -16]);
  expect(reader.read(0).analog).toEqual(original.reader.read(0).analog);
});

test('descriptions and types follow the markers that are chosen', async () => {
  const labels = { mode: 'custom', labels: ['Ann:LKneeMoment', 'absent', 'Ann:LKNE'] };
  const { parameters, reader } = await copied({}, { labels });
  expect(parameters.texts('POINT:DESCRIPTIONS')).toEqual(['f', '', 'Knie außen']);
  expect(parameters.texts('POINT:ANGLES')).toEqual([]);
  expect(reader.layout.quantities).toEqual([{ label: 'Ann:LKneeMoment', kind: 'moment', unit: 'Nmm/kg' }]);
  expect(parameters.numbers('FORCE_PLATFORM:CORNERS')).toEqual(CORNERS);
});

test('in metres, a plate and its moments are converted, and angles are not', async () => {
  const { parameters, reader, original, losses } = await copied({}, { units: 'm' });
  const [before, after] = [original.reader.read(3), reader.read(3)];
  expect(parameters.numbers('FORCE_PLATFORM:CORNERS')).toEqual(near(CORNERS.map((value) => value / 1000)));
  expect(parameters.numbers('FORCE_PLATFORM:ORIGIN')).toEqual(near([0, 0, -0.04]));
  expect(reader.layout.channels.map(({ unit }) => unit)).toEqual(['N', 'N', 'N', 'Nm', 'Nm', 'Nm']);
  expect(after.analog.map(([value], at) => value / before.analog[at][0])).toEqual(
    near([1, 1, 1, 0.001, 0.001, 0.001]),
  );
  expect([...after.markers.subarray(9)]).toEqual(near([0.001, 0.001, 1.001, -90, 45, 10, 40, 9000, -8000]));
  expect(losses).toEqual(['Any lengths in "PROCESSING" were copied as they are, and are still in mm.']);
});

test.each([
  ['BYCOLUMN', (at) => at % 6 >= 3],
  ['BYROW', (at) => at >= 18],
])('a calibration matrix stored %s gives its moments in the new unit', async (store, isMoment) => {
  const plate = {
    'FORCE_PLATFORM:TYPE': int([4]),
    'FORCE_PLATFORM:CAL_MATRIX': real(Array(36).fill(20), [6, 6, 1]),
    'FORCE_PLATFORM:MATRIX_STORE': text(store),
  };
  const { parameters, reader, original } = await copied({ parameters: plate }, { units: 'cm' });
  expect(parameters.numbers('FORCE_PLATFORM:CAL_MATRIX')).toEqual(
    Array.from({ length: 36 }, (_, at) => (isMoment(at) ? 2 : 20)),
  );
  expect(reader.read(0).analog).toEqual(original.reader.read(0).analog);
});

test('a plate that cannot be converted is left out by name', async () => {
  const { parameters, losses } = await copied(
    { parameters: { 'FORCE_PLATFORM:TYPE': int([21]) } },
    { units: 'm' },
  );
  expect(parameters.count('FORCE_PLATFORM:USED')).toBe(0);
  expect(losses).toContainEqual(expect.stringContaining('FORCE_PLATFORM has a kind of plate'));
});

test('events and timecode stay with their frames when these are renumbered', async () => {
  const { parameters, reader } = await copied({ parameters: TIMECODE }, { firstFrame: 9001 });
  expect(reader.events).toEqual([
    { label: 'Left Foot Off', seconds: 90.125 },
    { label: 'RHS', seconds: 90.25 },
  ]);
  expect(parameters.texts('EVENT:SUBJECTS')).toEqual(['Ann']);
  expect(parameters.numbers('TIMECODE:TIMECODES')).toEqual([9, 58, 30, 0]);
  expect(reader.timecode.start).toBe(36_000);
  expect((await copied({}, { events: false })).reader.events).toEqual([]);
});

test('a group for which there is no room is left out by name', async () => {
  const bulk = ['A', 'B', 'C', 'D', 'E'].map((name) => [
    `BULK:${name}`,
    byte(Array(30_000).fill(1), [200, 150]),
  ]);
  const { parameters, losses } = await copied({ dataBlock: 320, parameters: Object.fromEntries(bulk) });
  expect(losses).toEqual([`C3D's parameters have no room for the group "BULK".`]);
  expect(parameters.count('FORCE_PLATFORM:USED')).toBe(1);
});

test.each(['tsv', 'csv', 'trc', 'wav'])('%s names the groups that it cannot hold', async (format) => {
  const at = gait();
  expect((await convert(at('gait.c3d'), at(`x.${format}`))).losses).toContain(
    `${format.toUpperCase()} has no place for the parameters in "POINT:DESCRIPTIONS, FORCE_PLATFORM, SUBJECTS, PROCESSING".`,
  );
});

test.each([65_535, 65_537])('a file of %i frames ends with its last frame', (count) => {
  const layout = { rate: 100, units: 'mm', markers: ['a'], bodies: [], channels: [] };
  const sink = new MemorySink();
  const writer = new C3dWriter(sink, { layout });
  const frame = emptyFrame(layout);
  for (let at = 0; at < count; at++)
    writer.write(Object.assign(frame, { number: at + 1, seconds: at / 100 }));
  writer.finish();
  const bytes = Buffer.from(sink.bytes);
  expect(bytes.length - 512 * (bytes.readUInt16LE(16) - 1)).toBe(16 * count);
  expect(open(bytes)).toMatchObject({ frameCount: count, warnings: [] });
});
