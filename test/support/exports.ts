/** Small files as other systems export them, each a list of rows of cells. Marker Head is at x = its row's index plus 0.5. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { twoDigits } from '../../dist/support/text.js';
import { scratch } from './scratch.js';

const rowsOf = (count, row) => Array.from({ length: count }, (_, index) => row(index));
const thrice = (...cells) => cells.flatMap((cell) => [cell, cell, cell]);

export const nexusRows = (frames = 20) => [
  ['Events'],
  [100],
  ['Subject', 'Context', 'Name', 'Time (s)', 'Description'],
  ['Anna', 'Left', 'Foot Strike', 1.05, 'The heel lands'],
  [],
  ['Devices'],
  [300],
  ['', '', 'Plate - Force', '', 'EMG'],
  ['Frame', 'Sub Frame', 'Fx', 'Fz', 'biceps'],
  ['', '', 'N', 'N', 'V'],
  ...rowsOf(3 * frames, (at) => [101 + Math.floor(at / 3), at % 3, at + 0.25, -700.5, '1.5E-05']),
  [],
  ['Trajectories'],
  [100],
  ['', '', 'Anna:Head', '', '', 'Anna:Hand'],
  ['Frame', 'Sub Frame', 'X', 'Y', 'Z', 'X', 'Y', 'Z'],
  ['', '', ...thrice('mm', 'mm')],
  ...rowsOf(frames, (at) => [
    101 + at,
    0,
    at + 0.5,
    20.5,
    1700.5,
    ...(at === 3 ? thrice('') : [1.25, 2.25, 3.25]),
  ]),
];

/** Captured at 240 Hz and exported at 120, under timecode at 30 fps from 10:00:01:00. The body is turned a quarter about Y. */
export function motiveRows(frames = 300, rotation = 'Quaternion') {
  const turn = rotation === 'Quaternion' ? { X: 0, Y: 0.707107, Z: 0, W: 0.707107 } : { X: 0, Y: 90.0, Z: 0 };
  const body = (cell) => Array(Object.keys(turn).length + 4).fill(cell);
  const timecode = (at) =>
    `10:00:${twoDigits(1 + Math.floor(at / 120))}:${twoDigits((at >> 2) % 30)}.${twoDigits(2 * (at % 4))}`;
  const settings = {
    'Take Name': 'duo',
    'Take Notes': '',
    'Capture Frame Rate': '240.000000',
    'Export Frame Rate': '120.000000',
  };
  const more = {
    'Total Exported Frames': frames,
    'Rotation Type': rotation,
    'Length Units': 'Centimeters',
    'Coordinate Space': 'Global',
  };
  return [
    ['Format Version', 1.23, ...Object.entries({ ...settings, ...more }).flat()],
    [],
    ['', 'Type', '', ...body('Rigid Body'), ...thrice('Rigid Body Marker', 'Marker', 'Marker')],
    ['', 'Name', '', ...body('Bow'), ...thrice('Head', 'Head', 'Hand')],
    ['', 'ID', '', ...body('A1'), ...thrice('B1', 'B1', 'B2')],
    [
      '',
      '',
      '',
      ...Object.keys(turn).map(() => 'Rotation'),
      ...thrice('Position'),
      'Mean Marker Error',
      ...thrice('Position', 'Position', 'Position'),
    ],
    ['Frame', 'Time (Seconds)', 'TimeCode', ...Object.keys(turn), ...'XYZ', '', ...'XYZXYZXYZ'],
    ...rowsOf(frames, (at) => [
      ...[
        at,
        (at / 120).toFixed(6),
        timecode(at),
        ...Object.values(turn),
        1.5,
        2.5,
        3.5,
        0.01,
        ...thrice(9.5),
      ],
      ...[at + 0.5, 20.5, 1700.5, ...(at === 3 ? thrice('') : [1.25, 2.25, 3.25])],
    ]),
  ];
}

/** Its times are rounded to milliseconds, as in OpenSim's own examples. */
export const trcRows = (frames = 20) => [
  ['PathFileType', 4, '(X/Y/Z)', 'walk.trc'],
  [
    'DataRate',
    'CameraRate',
    'NumFrames',
    'NumMarkers',
    'Units',
    'OrigDataRate',
    'OrigDataStartFrame',
    'OrigNumFrames',
  ],
  ['60.00', '60.00', frames, 2, 'm', '60.00', 1, frames],
  ['Frame#', 'Time', 'Head', '', '', 'Hand', '', ''],
  ['', '', 'X1', 'Y1', 'Z1', 'X2', 'Y2', 'Z2'],
  [],
  ...rowsOf(frames, (at) => [
    at + 1,
    (at / 60).toFixed(3),
    at + 0.5,
    20.5,
    1700.5,
    ...(at === 3 ? thrice('') : [1.25, 2.25, 3.25]),
  ]),
];

export function saved(name, content) {
  const path = join(scratch(), name);
  const text = Array.isArray(content)
    ? content.map((row) => `${row.join(name.endsWith('.trc') ? '\t' : ',')}\r\n`).join('')
    : content;
  writeFileSync(path, text);
  return path;
}
