import fc from 'fast-check';
import osc from 'osc/src/osc.js';
import { expect, test } from 'vitest';
import { readOsc } from '../../../dist/formats/osc/read.js';
import { attempt } from '../../../dist/support/errors.js';

const argument = fc.oneof(
  fc.record({ type: fc.constant('f'), value: fc.float() }),
  fc.record({ type: fc.constant('i'), value: fc.integer() }),
);
const message = fc.record({
  address: fc.constantFrom('/', '/a', '/ab', '/emg', '/left arm', '/größe'),
  args: fc.array(argument, { maxLength: 12 }),
});
const bytesOf = (one) => Buffer.from(osc.writePacket(one, { metadata: true }));

test('a message of numbers gives its values', () => {
  fc.assert(
    fc.property(message, (one) => {
      const args = one.args.map(({ value }) => value);
      expect(readOsc(bytesOf(one))).toEqual([{ address: one.address, args, timeTag: undefined }]);
    }),
  );
});

test('a damaged message of numbers is read or refused as the osc package does', () => {
  const byte = fc.constantFrom(0, 44, 102, 105, 115, 200);
  fc.assert(
    fc.property(message, fc.nat(), byte, fc.nat(8), (one, place, value, cut) => {
      const whole = bytesOf(one);
      whole[place % whole.length] = value;
      const bytes = Uint8Array.from(whole.subarray(0, Math.max(4, whole.length - 4 * (cut >> 2))));
      const theirs = attempt(() => osc.readPacket(bytes, { metadata: false, unpackSingleArgs: false }));
      expect(attempt(() => readOsc(bytes))).toEqual(theirs && [theirs]);
    }),
    { numRuns: 500 },
  );
});
