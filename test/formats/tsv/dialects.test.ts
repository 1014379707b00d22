import { describe, expect, test } from 'vitest';
import {
  analogHeader,
  analogOf,
  bodyCells,
  bodyHeader,
  CELLS,
  CLEAN,
  framesOf,
  GAP,
  header,
  HEADINGS,
  markersOf,
  open,
  ROTATION,
  ROWS,
  text,
  times,
  VALUES,
} from '../../support/tsv-text.js';

const TYPES = { TRAJECTORY_TYPES: 'Measured→Mixed' };
const headed = `Frame→Time→${HEADINGS}`;
const typed = (row) => row.replace(/((?:→[^→]*){3})((?:→[^→]*){3})$/, '$1→Measured$2→Gap-filled');

describe('3D', () => {
  test.each(
    Object.entries({
      'the first generation': CLEAN,
      'the second generation': text(header(TYPES), headed, ROWS),
      'the third generation': text(
        'FILE_VERSION→2.0.0',
        header({ ...TYPES, NO_OF_ANALOG: null, ANALOG_FREQUENCY: null }),
        headed,
        ROWS,
      ),
      'no headings': text(header(), ROWS),
      'one set of headings for all': text(header(), 'Frame→Time→X→Y→Z', ROWS),
      'no clock columns': text(header(), HEADINGS, CELLS),
      neither: text(header(), CELLS),
      'Frame alone': text(
        header(),
        CELLS.map((cells, at) => `${at + 7}→${cells}`),
      ),
      'Time alone': text(
        header(),
        CELLS.map((cells, at) => `0.0${at}000→${cells}`),
      ),
      'type columns': text(
        header(),
        typed(headed.slice(0, -1)).replace('Measured', 'Scroll 1 Type').replace('Gap-filled', 'Tête Type'),
        ROWS.map(typed),
      ),
      'type columns without headings': text(header(), ROWS.map(typed)),
      'a camera time column': text(
        header(),
        `Frame→Time→Camera time→${HEADINGS}`,
        ROWS.map((row) => row.replace('000→', '000→81723.5→')),
      ),
      'an IRIG column without headings': text(
        header(),
        ROWS.map((row) => row.replace('000→', '000→19:034:04:05:06.4→')),
      ),
      'a count with decimals': text(header({ NO_OF_MARKERS: '2.000000', FREQUENCY: '100.0' }), ROWS),
      'keys with no tab': text(
        header({ DESCRIPTION: null, TIME_STAMP: null }),
        'DESCRIPTION--',
        'TIME_STAMP--',
        CELLS,
      ),
      'an unknown key last': text(header({ LENS_SIZES: '1→2→3→4→5' }), CELLS),
      'an external time base': text(header({ FREQUENCY: 'EXT' }), headed, ROWS),
    }),
  )('reads %s', (_, content) => {
    const reader = open(content);
    expect(reader.layout).toEqual({
      rate: 100,
      units: 'mm',
      markers: ['Scroll 1', 'Tête'],
      bodies: [],
      channels: [],
    });
    expect(markersOf(reader)).toEqual(VALUES);
    expect(reader.warnings).toEqual([]);
  });

  test("keeps the file's own frame numbers and times", () => {
    const clock = (rows) =>
      framesOf(
        open(
          text(
            header({ NO_OF_FRAMES: 2 }),
            rows.map((row) => `${row}→${CELLS[0]}`),
          ),
        ),
      ).flatMap(({ number, seconds }) => [number, seconds]);
    expect(clock(['1→0.01000', '2→0.02000'])).toEqual([1, 0.01, 2, 0.02]);
    expect(clock(['-18→-0.180', '-17→-0.170'])).toEqual([-18, -0.18, -17, -0.17]);
    expect(clock(['1→0.00000', '2→0.00731'])).toEqual([1, 0, 2, 0.00731]);
  });

  test('takes the rounding out of times', () => {
    expect(open(text(header({ FREQUENCY: 120 }), `5→0.03333→${CELLS[0]}`)).read(0).seconds).toBe(4 / 120);
  });

  test.each(['0.000', '0', 'NaN', '', 'NULL', '-', 'NA', '-1.#IND', 'lost'])('reads %j as a gap', (gap) => {
    const none = times(3, () => gap).join('→');
    const reader = open(text(header(), `${none}→1→2→3`, `${none}→${none}`, `4→5→6→${none}`));
    expect(markersOf(reader)).toEqual([
      [...GAP, 1, 2, 3],
      [...GAP, ...GAP],
      [4, 5, 6, ...GAP],
    ]);
    expect(reader.warnings).toEqual([]);
  });

  test('finds the clock columns when the last marker is never seen', () => {
    const reader = open(
      text(
        header(),
        times(3, (at) => `${at + 1}→0.0${at}→7→8→9→→→`),
      ),
    );
    expect(markersOf(reader)[2]).toEqual([7, 8, 9, ...GAP]);
  });

  test('keeps zeros when told to, and in accelerations', () => {
    const acceleration = open(text(header({ DATA_INCLUDED: '3D_ACCELERATION' }), ROWS));
    expect(acceleration.layout.units).toBeNull();
    for (const reader of [acceleration, open(CLEAN, { zeroIsGap: false })]) {
      expect(markersOf(reader)[1].slice(3)).toEqual([0, 0, 0]);
    }
  });

  test.each([
    ['→', ['', '']],
    ['A→', ['A', '']],
    ['?→?', ['?', '?']],
    ['1→2', ['1', '2']],
  ])('keeps the labels %j', (names, labels) => {
    const headings = labels.flatMap((label) => ['X', 'Y', 'Z'].map((axis) => `${label} ${axis}`)).join('→');
    const reader = open(text(header({ MARKER_NAMES: names }), headings, CELLS));
    expect([reader.layout.markers, markersOf(reader)]).toEqual([labels, VALUES]);
  });

  test('reads events, and keeps unknown keys', () => {
    const reader = open(
      CLEAN.replace(
        'MARKER_NAMES',
        `${text('EVENT→Up beat→42→0.41000', 'EVENT→End→43→', 'ROOM→B')}MARKER_NAMES`,
      ),
    );
    expect(reader.events).toEqual([
      { label: 'Up beat', seconds: 0.41 },
      { label: 'End', seconds: 0.42 },
    ]);
    expect(reader.fields.get('ROOM')).toEqual(['B']);
  });

  test('counts the rows, and warns when the header disagrees', () => {
    const reader = open(text(header({ NO_OF_FRAMES: 2 }), ROWS));
    expect([reader.frameCount, reader.warnings]).toEqual([
      3,
      ['The header declares 2 frames, but the file holds 3.'],
    ]);
  });
});

describe('no header', () => {
  test('asks for the rate', () => {
    expect(() => open(text(CELLS))).toThrow(/does not state its frame rate.*--rate/);
  });

  test.each([[CELLS], [ROWS], [[HEADINGS, ...CELLS]]])('opens with one', (lines) => {
    const reader = open(text(lines), { rate: 50 });
    expect([reader.layout.rate, reader.layout.units, markersOf(reader)]).toEqual([50, null, VALUES]);
  });

  test('takes the rate from a Time column', () => {
    const rows = times(500, (at) => `${at + 1}→${(at / 59.94).toFixed(5)}→${CELLS[0]}`);
    expect(open(text(rows)).layout.rate).toBe(59.94);
  });

  test('tells bodies and channels from markers, and says that it guessed', () => {
    const bodies = open(text(times(3, (at) => `${bodyCells(at)}→→${bodyCells(9)}→`)), { rate: 50 });
    expect(bodies.layout.bodies).toEqual(['Body 1', 'Body 2']);
    const channels = open(text('0.5→0.25→', '0.4→0→'), { rate: 50 });
    expect(analogOf(channels)).toEqual([
      [[0.5], [0.25]],
      [[0.4], [0]],
    ]);
    expect(channels.warnings).toEqual(['There is no header, so the columns are taken for 2 channels.']);
  });
});

describe('6D', () => {
  const names = (first) => [
    first,
    'Y',
    'Z',
    'Roll',
    'Pitch',
    'Yaw',
    'Residual',
    ...times(9, (at) => `Rot[${at}]`),
  ];
  const newer = `Frame→Time→${names('Cello X').join('→')}→→${names('Bow X').join('→')}→`;
  const older = names('X')
    .map((name) => ` ${name}`)
    .join('→');
  const extras = {
    BODY_FILTERS: 'No filter→No filter',
    TRANSLATION_ORIGIN: 'Global→Global→',
    ROTATION_ORIGIN: 'Global→Global→',
  };
  const rows = (gap, clock, joint = '→→') =>
    times(
      3,
      (at) =>
        `${clock ? `${at + 1}→0.0${at}000→` : ''}${bodyCells(at)}${joint}${at < 2 ? times(16, () => gap).join('→') : bodyCells(7)}→`,
    );

  test.each(
    Object.entries({
      'newer headings, zeros for gaps': text(bodyHeader(extras), newer, rows('0.00000', true)),
      'newer headings, empty gaps': text(bodyHeader(extras), newer, rows('', true)),
      'older headings': text(bodyHeader(), older, rows('NaN', false)),
      'older headings over Frame and Time': text(bodyHeader(), older, rows('NaN', true)),
      'no headings': text(bodyHeader(extras), rows('', true)),
      'no cell between bodies': text(bodyHeader(), rows('0', false, '→')),
    }),
  )('reads %s', (_, content) => {
    const reader = open(content);
    expect(reader.layout.bodies).toEqual(['Cello', 'Bow']);
    expect([...reader.read(0).bodies]).toEqual([0, 2, 3, ...ROTATION, ...times(12, () => NaN)]);
    expect([...reader.read(2).bodies.subarray(12)]).toEqual([7, 2, 3, ...ROTATION]);
    expect([...reader.read(1).bodyResiduals]).toEqual([0.5, NaN]);
    expect(reader.warnings).toEqual([]);
  });
});

describe('other exports', () => {
  const samples = ['0.500000→0.000000→', '0.000000→0.000000→'];
  const clocked = samples.map((row, at) => `${at + 1}→0.00${at}→${row}`);

  test.each([[samples], [['EMG→Breath→', ...samples]], [clocked], [['SAMPLE→TIME→EMG→Breath', ...clocked]]])(
    'reads analog data, whose zeros are real',
    (lines) => {
      const reader = open(text(analogHeader(2, 1000), lines));
      expect(reader.layout.channels).toEqual(
        ['EMG', 'Breath'].map((name) => ({ name, unit: '', rate: 1000 })),
      );
      expect(analogOf(reader)).toEqual([
        [[0.5], [0]],
        [[0], [0]],
      ]);
    },
  );

  test.each([[['1→10→', '2→20→', '3→→', '4→→']], [['1→10→', '2→→', '3→20→', '4→→']]])(
    'reads channels with rates of their own',
    (rows) => {
      const keys = ['FILE_VERSION→2.0.0', 'TOT_NO_OF_CHAN→2', 'DATA_INCLUDED→Analog', 'CHANNEL_NAMES→A→B'];
      const reader = open(text(keys, 'CHANNEL_FREQUENCIES→200→100', 'CHANNEL_SAMPLE_COUNTS→4→2', rows));
      expect(reader.layout.channels.map(({ rate }) => rate)).toEqual([200, 100]);
      expect(analogOf(reader)).toEqual([
        [[1], [10]],
        [[2], []],
        [[3], [20]],
        [[4], []],
      ]);
    },
  );

  const forces = ['Force', 'Moment', 'COP'].flatMap((name) =>
    ['X', 'Y', 'Z'].map((axis) => `${name}_${axis}`),
  );
  const load = '0→0→0→4→5→6→7→8→0→';
  test.each([[[load]], [[forces.join('→'), load]], [[`SAMPLE→TIME→${forces.join('→')}`, `1→0.0→${load}`]]])(
    'reads a force plate',
    (lines) => {
      const keys = [
        'NO_OF_SAMPLES→1',
        'FREQUENCY→1200',
        'FIRST_SAMPLE→0',
        'DATA_INCLUDED→Force',
        'FORCE_PLATE_TYPE→AMTI',
        'FORCE_PLATE_WIDTH→400.0',
      ];
      const reader = open(text(keys, lines));
      expect(reader.layout.channels.map(({ name }) => name)).toEqual(forces);
      expect(analogOf(reader).flat(2)).toEqual([0, 0, 0, 4, 5, 6, 7, 8, 0]);
    },
  );

  test.each([
    ['Angle', ['Elbow']],
    ['Position', ['toe_pos_X', 'toe_pos_Y', 'toe_pos_Z']],
  ])('reads an analysis of %s as channels', (kind, names) => {
    const keys = [
      'NO_OF_FRAMES→1',
      `NO_OF_DATA_TYPES→${names.length}`,
      'FREQUENCY→200',
      `DATA_INCLUDED→${kind}`,
      `DATA_TYPES→${names.join('→')}`,
    ];
    const reader = open(
      text(keys, '', `Frame→Time→${names.join('→')}`, `9→0.04→${names.map(() => '1.5').join('→')}`),
    );
    expect([reader.layout.markers, reader.layout.channels.map(({ name }) => name)]).toEqual([[], names]);
    expect(analogOf(reader).flat(2)).toEqual(names.map(() => 1.5));
  });

  test.each([
    [['Frame→Time→Hips→X→Y→Z→QX→QY→QZ→QW', '1→0.0→→1→2→3→0→0→0.7071068→0.7071068'], 'Hips'],
    [['1→0.0→1→2→3→0→0→0.7071068→0.7071068'], 'Segment 1'],
  ])('reads a skeleton as bodies', (lines, label) => {
    const reader = open(
      text('NO_OF_FRAMES→1', 'FREQUENCY→100', 'REFERENCE→Global', 'SCALE→100', 'SOLVER→Global', lines),
    );
    expect(reader.layout.bodies).toEqual([label]);
    expect([...reader.read(0).bodies]).toEqual(
      [1, 2, 3, ...ROTATION].map((value) => expect.closeTo(value, 6)),
    );
  });

  test('refuses 2D data by name', () => {
    expect(() => open(text(header({ DATA_INCLUDED: '2D' }), 'Camera: 1', '1→2→3→4'))).toThrow(
      /line 9: this is a 2D export/,
    );
  });
});
