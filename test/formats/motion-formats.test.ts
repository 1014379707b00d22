import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readingMotionFile } from '../../dist/devices/media/motion-file.js';
import { SiempreError } from '../../dist/support/errors.js';
import { command, commandJson } from '../support/cli.js';
import { motiveRows, nexusRows, saved, trcRows } from '../support/exports.js';
import { record, TEN } from '../support/recordings.js';
import { scratch } from '../support/scratch.js';

function contentOf(path) {
  return readingMotionFile(path, {}, (file) => {
    const frames = Array.from({ length: file.countFrames() }, (_, index) => {
      const { number, seconds, markers, bodies, analog } = file.read(index);
      return {
        number,
        seconds,
        markers: [...markers],
        bodies: [...bodies],
        analog: analog.map((samples) => [...samples]),
      };
    });
    return {
      layout: file.layout,
      events: file.events,
      timecode: file.timecode,
      frames,
      warnings: file.warnings,
    };
  });
}

const near = (values) => values.map((value) => expect.closeTo(value, 5));
const FOURTH = [3.5, 20.5, 1700.5, NaN, NaN, NaN];

test("Nexus's trajectories, devices and events lie on one timeline", () => {
  const { layout, events, frames, warnings } = contentOf(saved('trial.csv', nexusRows()));
  expect(layout).toMatchObject({ rate: 100, units: 'mm', markers: ['Anna:Head', 'Anna:Hand'] });
  expect(layout.channels).toEqual([
    { name: 'Plate - Force Fx', unit: 'N', rate: 300 },
    { name: 'Plate - Force Fz', unit: 'N', rate: 300 },
    { name: 'EMG biceps', unit: 'V', rate: 300 },
  ]);
  expect(frames[3]).toMatchObject({ number: 104, seconds: 1.03, markers: FOURTH });
  expect(frames[3].analog).toEqual([[9.25, 10.25, 11.25], Array(3).fill(-700.5), Array(3).fill(1.5e-5)]);
  expect([frames.length, events, warnings]).toEqual([20, [{ label: 'Left Foot Strike', seconds: 1.05 }], []]);
});

test("Nexus's devices alone are a frame for each sample", () => {
  const { layout, frames } = contentOf(saved('plates.csv', nexusRows().slice(5, 70)));
  expect([layout.rate, frames.length, frames[4].seconds, frames[4].analog[0]]).toEqual([
    300,
    60,
    304 / 300,
    [4.25],
  ]);
});

test('a Nexus block that has lost its title is left out with a warning', () => {
  const { layout, warnings } = contentOf(saved('trial.csv', nexusRows().toSpliced(5, 1)));
  expect([layout.markers.length, layout.channels, warnings]).toEqual([
    2,
    [],
    [expect.stringMatching(/^Line 8 .* left out/)],
  ]);
});

test.each([
  ['its first sample', 10, 1, []],
  ['its first frame', 10, 3, [/runs from 1.010 to 1.200 s, and the frames from 1.000/]],
  ['rows in its middle', 20, 9, [/skips 9 rows/]],
])('a Nexus device that has lost %s keeps the rest in place', (_, line, count, expected) => {
  const { frames, warnings } = contentOf(saved('trial.csv', nexusRows().toSpliced(line, count)));
  const isLost = (row) => row >= line - 10 && row < line - 10 + count;
  expect(frames.flatMap(({ analog }) => analog[0])).toEqual(
    Array.from({ length: 60 }, (_, row) => (isLost(row) ? NaN : row + 0.25)),
  );
  expect(warnings).toEqual(expected.map((text) => expect.stringMatching(text)));
});

test('a Nexus device without its subframes is refused, since its rows would share their times', () => {
  const rows = nexusRows()
    .slice(5, 70)
    .map((row) => row.toSpliced(1, 1));
  expect(() => contentOf(saved('plates.csv', rows))).toThrow(/repeat.*Sub Frame/s);
});

test('a Nexus block with no columns changes nothing', () => {
  const empty = [
    [],
    ['Model Outputs'],
    [100],
    ['', ''],
    ['Frame', 'Sub Frame'],
    ['', ''],
    [101, 0],
    [102, 0],
  ];
  expect(contentOf(saved('trial.csv', [...nexusRows(), ...empty]))).toEqual(
    contentOf(saved('trial.csv', nexusRows())),
  );
});

test('a Nexus file that is cut within its last number loses that row, whatever its decimals', () => {
  const text = 'Devices\n100\n,,Plate\nFrame,Sub Frame,Fz\n,,N\n1,0,700\n2,0,700.25\n3,0,70';
  const { frames, warnings } = contentOf(saved('plates.csv', text));
  expect([frames.length, warnings]).toEqual([2, [expect.stringMatching(/cut off/)]]);
});

test('a table below a title that Nexus also uses is still read', () => {
  const text = 'Joints\n1,0,1,2,3\n2,0.01,1,2,3\n3,0.02,1,2,3\n';
  expect(contentOf(saved('joints.csv', text)).frames).toHaveLength(3);
});

test.each(['Quaternion', 'XYZ'])("Motive's markers, timecode and bodies with %s are read", (rotation) => {
  const { layout, timecode, frames, warnings } = contentOf(saved('take.csv', motiveRows(300, rotation)));
  expect(layout).toMatchObject({ rate: 120, units: 'cm', markers: ['Head', 'Hand'], bodies: ['Bow'] });
  expect(timecode).toMatchObject({ rate: { name: '30' }, start: expect.closeTo(TEN + 1, 6), speed: 1 });
  expect(frames[3]).toMatchObject({ number: 3, seconds: 3 / 120, markers: FOURTH });
  expect(frames[3].bodies).toEqual(near([1.5, 2.5, 3.5, 0, 0, -1, 0, 1, 0, 1, 0, 0]));
  expect(warnings).toEqual([expect.stringMatching(/solved positions of 1 marker/)]);
});

test('a short Motive take at a pulled-down rate doubts its 30 fps', () => {
  const [settings, ...rest] = motiveRows();
  const pulled = settings.map((cell) => ({ '240.000000': 239.76, '120.000000': 119.88 })[cell] ?? cell);
  const rows = rest.map((row, at) => (at < 6 ? row : row.with(1, (row[0] / 119.88).toFixed(6))));
  expect(contentOf(saved('take.csv', [pulled, ...rows])).warnings.at(-1)).toMatch(
    /suggests 29.97 or 29.97df/,
  );
});

test('a TRC file has its frames on the beat, although its times are rounded', () => {
  const { layout, frames, warnings } = contentOf(saved('walk.trc', trcRows()));
  expect(layout).toMatchObject({ rate: 60, units: 'm', markers: ['Head', 'Hand'] });
  expect([frames[1].seconds, frames[3].markers, warnings]).toEqual([1 / 60, FOURTH, []]);
});

describe('a TRC file', () => {
  const whole = trcRows().map((row, line) =>
    line < 6 ? row : row.map((cell) => (cell === '' ? 'NaN' : cell)),
  );
  const withTimes = (time) => whole.map((row, line) => (line < 6 ? row : row.with(1, time(line - 6))));
  const spacedFrom = (first, rows = whole) =>
    rows.map((row, line) => `${line < first ? row.join('\t') : `  ${row.join('   ')} `}\n`).join('');

  test.each([
    ['spaces for tabs', spacedFrom(0)],
    ['spaces in its rows', spacedFrom(5)],
    [
      'a name over each axis',
      whole.with(3, ['Frame#', 'Time', 'Head', 'Head', 'Head', 'Hand', 'Hand', 'Hand']),
    ],
    ['times in hundredths', withTimes((index) => (index / 60).toFixed(2))],
  ])('with %s gives the same', (_, content) => {
    expect(contentOf(saved('walk.trc', content))).toEqual(contentOf(saved('walk.trc', trcRows())));
  });

  test('with spaces and empty gaps is refused, since the markers would change places', () => {
    expect(() => contentOf(saved('walk.trc', spacedFrom(5, trcRows())))).toThrow(/line 10: the row is short/);
  });

  test('whose times stand still is timed by its frame numbers', () => {
    const { frames, warnings } = contentOf(
      saved(
        'walk.trc',
        withTimes(() => 0),
      ),
    );
    expect([frames[6].seconds, warnings]).toEqual([0.1, [expect.stringMatching(/stands still/)]]);
  });

  test('with an empty Units cell states no units', () => {
    expect(contentOf(saved('walk.trc', whole.with(2, whole[2].with(4, '')))).layout.units).toBeNull();
  });
});

describe.each([
  ['trial.csv', nexusRows()],
  ['take.csv', motiveRows(150)],
  ['walk.trc', trcRows()],
])('%s', (name, rows) => {
  const width = Math.max(...rows.map(({ length }) => length));
  const padded = rows.map((row) => [...row, ...Array(width - row.length).fill('')].map(String));
  const decimalComma = (cell) => (/^-?\d+\.\d+(E-\d+)?$/.test(cell) ? cell.replace('.', ',') : cell);
  const joined = (cells, delimiter, end = '\n') => cells.map((row) => row.join(delimiter) + end).join('');

  test.each([
    [
      'padded, with semicolons and decimal commas',
      joined(
        padded.map((row) => row.map(decimalComma)),
        ';',
      ),
    ],
    [
      'quoted, with a byte order mark',
      `\ufeff${joined(
        padded.map((row) => row.map((cell) => `"${cell}"`)),
        ',',
      )}`,
    ],
    ['as UTF-16 with tabs', Buffer.from(`\ufeff${joined(padded, '\t', '\r\n')}`, 'utf16le')],
    ['with its lines trimmed, and no last line end', joined(rows, ',').replace(/,+$/gm, '').trimEnd()],
  ])('gives the same when it is saved again %s', (_, text) => {
    expect(contentOf(saved(name, text))).toEqual(contentOf(saved(name, rows)));
  });

  test('cut anywhere gives only true positions, or says what is wrong', () => {
    const path = saved(name, rows);
    const [whole, text] = [contentOf(path), readFileSync(path, 'utf8')];
    const cuts = Array.from({ length: 90 }, (_, step) => (step < 45 ? text.length - step : 17 * (step - 44)));
    for (const length of cuts) {
      let cut;
      try {
        cut = contentOf(saved(name, text.slice(0, length)));
      } catch (error) {
        expect(error).toBeInstanceOf(SiempreError);
      }
      if (cut?.layout.markers.length === 2)
        expect(
          cut.frames.map(({ markers }) => markers),
          `${length}`,
        ).toEqual(whole.frames.slice(0, cut.frames.length).map(({ markers }) => markers));
    }
  });
});

test.each([
  ['take.csv', motiveRows(150).slice(0, -10), 140],
  ['walk.trc', [...trcRows(20).slice(0, 6), ...trcRows(25).slice(6)], 25],
])('the rows of %s count, and not its header', (name, rows, count) => {
  const { frames, warnings } = contentOf(saved(name, rows));
  expect([frames.length, warnings.at(-1)]).toEqual([count, expect.stringMatching(`the file holds ${count}`)]);
});

test('TRC is written with its markers, and says what it cannot hold', async () => {
  const [from, to] = [saved('take.csv', motiveRows(150)), join(scratch(), 'my take.trc')];
  const { losses } = await commandJson(['convert', from, to]);
  expect(losses).toEqual(
    ['residuals', 'rigid bodies, of which there are 1', 'timecode'].map(
      (what) => `TRC has no place for ${what}.`,
    ),
  );
  expect(
    readFileSync(to, 'utf8')
      .split('\n')
      .slice(0, 6)
      .map((line) => line.trimEnd()),
  ).toEqual([
    'PathFileType\t4\t(X/Y/Z)\tmy_take.trc',
    'DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tOrigDataRate\tOrigDataStartFrame\tOrigNumFrames',
    '120\t120\t150\t2\tcm\t120\t0\t150',
    'Frame#\tTime\tHead\t\t\tHand',
    '\t\tX1\tY1\tZ1\tX2\tY2\tZ2',
    '',
  ]);
  const withoutBodies = ({ frames }) =>
    frames.map(({ number, seconds, markers }) => ({ number, seconds, markers }));
  expect(withoutBodies(contentOf(to))).toEqual(withoutBodies(contentOf(from)));
});

test('a TRC without markers is not written', async () => {
  const folder = scratch();
  const { code } = await command([
    'convert',
    saved('plates.csv', nexusRows().slice(5, 70)),
    join(folder, 'x.trc'),
  ]);
  expect([code, readdirSync(folder)]).toEqual([1, []]);
});

test('they are aligned by their timecode or by hand, and analysed', async () => {
  const folder = scratch();
  const [motive, nexus] = [saved('take.csv', motiveRows()), saved('trial.csv', nexusRows(200))];
  const sound = record(join(folder, 'rec.wav'), [{ fps: 30 }], { start: TEN + 2, seconds: 3 });
  await commandJson([
    'align',
    motive,
    nexus,
    sound,
    '--start',
    `${nexus}=10:00:01:15`,
    '--out',
    join(folder, 'out'),
  ]);
  const firstX = (name) => contentOf(join(folder, 'out', name)).frames[0].markers[0];
  expect([firstX('take.tsv'), firstX('trial.tsv')]).toEqual([1205, 50.5].map((x) => expect.closeTo(x, 2)));
  expect(
    (await command(['analyze', saved('walk.trc', trcRows(200)), '--out', join(folder, 'measures')])).code,
  ).toBe(0);
});
