import { expect, test } from 'vitest';
import { guessBones } from '../../../dist/motion/ensemble/bone-guesser.js';
import { Ensemble } from '../../../dist/motion/ensemble/ensemble.js';
import { notOnBody, sidesOf } from '../../../dist/motion/ensemble/labels.js';

const swung = ([x, y, z], length, angle) => [x + length * Math.sin(angle), y, z - length * Math.cos(angle)];

/** The legs swing against each other, or together as in a jump. The knees pass closer than any bone is long. */
function legs(seconds, phase, [x, y] = [0, 0]) {
  const hips = [x + 900 * seconds, y, 1000];
  const leg = (side, phase) => {
    const hip = [hips[0], y + 90 * side, 900];
    const knee = swung(hip, 430, 0.5 * Math.sin(6 * seconds + phase));
    return [hip, knee, swung(knee, 410, 0.7 * Math.sin(6 * seconds + phase - 1))];
  };
  return [hips, ...leg(1, 0), ...leg(-1, phase)];
}

const LABELS = ['Sacrum', 'LHip', 'LKnee', 'LAnkle', 'RHip', 'RKnee', 'RAnkle'];
const BONES = ['LHip LKnee', 'LKnee LAnkle', 'RHip RKnee', 'RKnee RAnkle', 'Sacrum LHip', 'Sacrum RHip'];

function guessed(markers, pointsAt, units = 'mm') {
  const frames = Array.from({ length: 20 }, (_, at) => ({
    markers: pointsAt(at / 10, at)
      .flat()
      .map((value) => (units === 'm' ? value / 1000 : value)),
  }));
  return guessBones(new Ensemble({ markers, units, rate: 10, bodies: [], channels: [] }), frames)
    .map((bone) => bone.map((marker) => markers[marker]).join(' '))
    .sort();
}

test.each([
  ['a walk', Math.PI, 'mm'],
  ['a walk in metres', Math.PI, 'm'],
  ['a jump', 0, 'mm'],
])('%s gives the true bones, through gaps', (_, phase, units) => {
  const withGaps = (seconds, frame) =>
    legs(seconds, phase).map((point, at) => ((frame + at) % 9 === 0 ? [NaN, NaN, NaN] : point));
  expect(guessed(LABELS, withGaps, units)).toEqual(BONES);
});

test('two performers in step are not joined, and neither is a marker that stays behind', () => {
  const named = (prefix, text) => text.replace(/\w+/g, `${prefix}:$&`);
  const labels = ['A', 'B'].flatMap((prefix) => LABELS.map((label) => named(prefix, label)));
  const points = (seconds) => [...legs(seconds, Math.PI), ...legs(seconds, Math.PI, [50, 250]), [900, 0, 0]];
  expect(guessed([...labels, 'A:Floor'], points)).toEqual(
    ['A', 'B'].flatMap((prefix) => BONES.map((bone) => named(prefix, bone))),
  );
});

test('labels tell sides by their mirror images, and what is no place on a body', () => {
  const labels = ['LKNE', 'RKNE', 'Lower Leg', 'left_wrist', 'right_wrist', 'HeelL', 'HeelR', 'Radius'];
  expect(sidesOf(labels)).toEqual([-1, 1, 0, -1, 1, -1, 1, 0]);
  const markers = ['A:PELO', 'A:PELA', 'A:PELL', 'A:LTOE', 'LHUL', 'Angle'];
  expect(notOnBody({ markers, quantities: [{ label: 'Angle', unit: 'deg' }] })).toEqual([1, 2, 5]);
});
