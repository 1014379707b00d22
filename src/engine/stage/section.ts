import type { z } from 'zod';
import * as field from '../session/fields.js';

export const performerSection = field.section({ name: field.name });

export type PerformerSection = z.output<typeof performerSection>;

export const stageSection = field.section({});

export type StageSection = z.output<typeof stageSection>;
