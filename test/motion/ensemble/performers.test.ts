import { expect, test } from 'vitest';
import { Ensemble } from '../../../dist/motion/ensemble/ensemble.js';
import { findPerformers } from '../../../dist/motion/ensemble/performers.js';
import { QUARTET_LAYOUT, quartetAt } from '../../../dist/motion/quartet.js';

const words = (text) => text.split(' ');
const ensembleOf = (labels, spec = {}) =>
  new Ensemble({ ...QUARTET_LAYOUT, bones: [], markers: words(labels) }, spec);

test.each([
  ['V1_a V1_b V1_c V2_a V2_b V2_c Ear *7', { V1: [0, 1, 2], V2: [3, 4, 5] }],
  ['Ann:L_a Ann:R_a Ann:C7 Bo_2:L_a Bo_2:R_a Bo_2:C7', { Ann: [0, 1, 2], Bo_2: [3, 4, 5] }],
  ['L_a L_b L_c R_a R_b R_c', { all: [0, 1, 2, 3, 4, 5] }],
  ['Bow_1 Bow_2 Bow_3 Neck Hips Knee ?', { all: [0, 1, 2, 3, 4, 5] }],
  ['*1 *2 ?', {}],
])('finds performers in %s', (labels, expected) => {
  const found = findPerformers(words(labels)).map(({ name, markers }) => [name, markers]);
  expect(Object.fromEntries(found)).toEqual(expected);
});

test('patterns ignore case, can leave markers out, and are never regular expressions', () => {
  const markersOf = (...markers) =>
    findPerformers(words('V1_Head V1_BowTip V1.Bow V10_Head (a'), [{ name: 'x', markers }])[0].markers;
  expect(markersOf('v1_*', '!*bow*')).toEqual([0]);
  expect(markersOf('V1.*')).toEqual([2]);
  expect(markersOf('(a', 'V1*d')).toEqual([4, 0, 3]);
  expect(markersOf(`${'*'.repeat(500)}z`)).toEqual([]);
});

test.each([
  ['HeadLeft HeadBack HeadRight', undefined, [1], [0, 2]],
  ['HeadFront HeadL HeadR', undefined, [1, 2], [0]],
  ['LFHD RFHD LBHD RBHD', undefined, [2, 3], [0, 1]],
  ['a b c', ['c', 'a', 'b'], [2], [0, 1]],
  ['L_HEAD R_HEAD', ['L_HEAD', 'R_HEAD'], [], []],
  ['Head1 Head2 Head3', undefined, [], []],
])('tells the back of a head from its front in %s', (labels, head, back, front) => {
  expect(findPerformers(words(labels), [{ name: 'x', markers: ['*'], head }])[0]).toMatchObject({
    back,
    front,
  });
});

test('a mistyped label is named, and gives no head or ear instead of a wrong one', () => {
  const performers = [{ name: 'x', markers: ['*'], head: ['a', 'b', 'cc'] }];
  const ensemble = ensembleOf('a b c', { performers, ear: 'stand' });
  expect(ensemble.faults).toEqual(['x: no marker is "cc".', 'The ear: no marker is "stand".']);
  expect(ensemble.performers[0].head).toEqual([]);
  expect(ensemble.earIn([1, 2, 3, 4, 5, 6, 7, 8, 9])).toEqual([NaN, NaN, NaN]);
});

test('a chain of bones without prefixes serves every performer, and never joins two', () => {
  const bones = [words('a b c'), words('P_c Q_d'), words('b a')];
  const found = ensembleOf('P_a P_b P_c Q_a Q_b Q_d', { bones }).bones.map((bone) =>
    bone.toSorted().join('-'),
  );
  expect(found.sort()).toEqual(['0-1', '1-2', '2-5', '3-4']);
});

test('the ear is a marker of that name, or else the middle of the heads', () => {
  const values = [0, 0, 9, 0, 0, 0, 0, 0, 0, 4, 2, 9, 0, 0, 0, 0, 0, 0, 7, 7, 7];
  expect(ensembleOf('P_Head P_a P_b Q_Head Q_a Q_b EAR').earIn(values)).toEqual([7, 7, 7]);
  expect(ensembleOf('P_Head P_a P_b Q_Head Q_a Q_b Stand').earIn(values)).toEqual([2, 1, 9]);
});

test('tells which axis is up', () => {
  const { markers } = quartetAt(0);
  const turned = markers.map((_, at) => [markers[at], markers[at + 1], -markers[at - 1]][at % 3]);
  expect(new Ensemble(QUARTET_LAYOUT).findUp(markers)).toBe('z');
  expect(new Ensemble(QUARTET_LAYOUT).findUp(turned)).toBe('y');
  expect(new Ensemble(QUARTET_LAYOUT, { up: 'z' }).findUp(turned)).toBe('z');
});
