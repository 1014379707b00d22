import { expect, test } from 'vitest';
import { memorySource } from '../../../dist/formats/bytes.js';
import { TsvReader } from '../../../dist/formats/tsv/reader.js';

const withLabel = (label) =>
  new TsvReader(
    memorySource(
      Buffer.from(
        `NO_OF_FRAMES\t1\nNO_OF_MARKERS\t1\nFREQUENCY\t100\nMARKER_NAMES\t${label}\n1\t2\t3\n`,
        'latin1',
      ),
    ),
  );

test('a label from another code page than the western one gets a warning', () => {
  expect(withLabel('\xd1\xee\xf0\xe5').warnings).toEqual([expect.stringMatching(/looks garbled/)]);
  expect(withLabel('Fu\xdf\xe4u\xdferes')).toMatchObject({
    warnings: [],
    layout: { markers: ['Fußäußeres'] },
  });
});
