import { z } from 'zod';
import { FIELD_NAME, LONGEST_VALUE } from './fields.js';

export const fieldsSchema = z.record(z.string().regex(FIELD_NAME), z.string().max(LONGEST_VALUE));
