import { z } from 'zod';
import * as field from '../input/fields.js';
import { parseEndpoint } from '../network/endpoint.js';
import { parseSimulated } from '../simulation/simulated-lab.js';

const MAX_ARGUMENTS = 1000;
const place = field
  .integer(-MAX_ARGUMENTS, MAX_ARGUMENTS)
  .refine((value) => value !== 0, 'counts from 1, or from -1 for the last argument.');

export const oscSection = field
  .section({
    name: field.name,
    listen: field.checked(field.text, (listen) => parseSimulated(listen) ?? parseEndpoint(listen)),
    address: field.text.regex(/^\//, 'must start with a slash.').optional(),
    // Disks that ignore letter case would give two channels one file.
    channels: field
      .list(field.name)
      .refine(
        (names) => new Set(names.map((name) => name.toLowerCase())).size === names.length,
        'lists a name twice.',
      ),
    rate: field.integer(1, 20_000),
    sequence: place.optional(),
    time: z
      .union(
        [place, z.literal('bundle')],
        'must be the place of an argument, from 1 or from -1, or "bundle".',
      )
      .optional(),
    time_unit: field.oneOf(['s', 'ms', 'us']).optional(),
    offset: field.offset,
  })
  .refine(({ listen, address }) => address !== undefined || parseSimulated(listen), {
    path: ['address'],
    error: 'is missing. Add it; "siempre devices --listen" shows the addresses that come.',
  })
  .refine(({ time, time_unit }) => (typeof time === 'number') === (time_unit !== undefined), {
    path: ['time_unit'],
    error: 'goes with a time argument, and only with one: "s", "ms" or "us".',
  })
  .refine(({ time, sequence }) => time === undefined || time !== sequence, {
    path: ['time'],
    error: 'is the place of the sequence too. Choose another.',
  });

export type OscSection = z.output<typeof oscSection>;
