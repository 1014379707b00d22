import { expect, test } from 'vitest';
import { Rig } from '../../dist/rig/rig.js';
import { takesOfRig } from '../../dist/rig/takes.js';
import { inputShares, verdictOf } from '../../dist/take/check.js';

function part(state, damage = []) {
  const none = { warnings: [], clipped: [], silent: [], missingMarkers: [], tracks: 1, markers: 0 };
  const findings = { ...none, damage, inputs: [{ name: 'desk', held: 1, owed: 1 }] };
  const check = { state, copies: [], checked: '2026-01-01T00:00:00.000Z', findings };
  return { rigId: 'id', rigName: 'take-001', rigPcs: ['a', 'b'], state: 'complete', bytes: 1, check };
}

const checkOf = async (parts) => {
  const lists = new Map(Object.entries(parts).map(([pc, take]) => [pc, [take]]));
  return (await takesOfRig({ takes: () => Promise.resolve(lists) }))[0].check;
};

test("a rig's take is intact only if every PC says so", async () => {
  const whole = await checkOf({ a: part('intact'), b: part('intact') });
  expect([whole.state, inputShares(whole.findings)]).toEqual(['intact', ['a/desk 100%', 'b/desk 100%']]);
  const half = await checkOf({ a: part('intact') });
  expect([half.state, verdictOf(half)]).toEqual(['unchecked', 'Not checked on b; intact on a.']);
  expect(
    await checkOf({ a: part('intact'), b: part('damaged', ['desk.wav: it is missing.']) }),
  ).toMatchObject({
    state: 'damaged',
    findings: { damage: ['b: desk.wav: it is missing.'] },
  });
});

test('a PC with an earlier version is not asked for checks, which it would refuse', async () => {
  const present = () => new Map(Object.entries({ earlier: {}, later: { takesRevision: 0 } }));
  const rig = {
    client: { roster: { present } },
    time: { now: () => 0 },
    call: (_, { checks }) => Promise.resolve([checks]),
  };
  const asked = await Rig.prototype.takes.call(rig, { checks: true });
  expect(Object.fromEntries(asked)).toEqual({ earlier: [undefined], later: [true] });
});
