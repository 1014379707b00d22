import type { z } from 'zod';
import * as field from '../../devices/input/fields.js';
import { nameFault } from '../../support/file-name.js';
import { quoted } from '../../support/text.js';
import { FIELD_NAME, MAX_FIELDS } from '../../take/fields.js';

export const PLACEHOLDER = /\{([^{}]*)\}/g;

/** A plan's heading may differ from its field in letter case, spaces, hyphens and underscores. */
export function looseFieldName(name: string): string {
  return name
    .normalize()
    .toLowerCase()
    .replace(/[\s\p{Cf}_-]/gu, '');
}

function templateFault(template: string, fields: readonly string[]): string | undefined {
  const stray = [...template.matchAll(PLACEHOLDER)].find(([, name]) => !fields.includes(name!));
  if (stray) return `has ${quoted(stray[0])}, which is not among the fields. Use ${fields.join(', ')}.`;
  const filled = template.replace(PLACEHOLDER, 'x');
  if (/[{}]/.test(filled)) return 'has a brace without its partner. Write a field as {name}.';
  const fault = nameFault(filled);
  return fault && `${fault}. Choose another.`;
}

export function studySection(folder: string) {
  const name = field.text.regex(
    FIELD_NAME,
    'has a name that is not allowed. Begin with a letter, and use up to 40 letters, digits, spaces, - and _.',
  );
  return field
    .section({
      fields: field
        .list(name, MAX_FIELDS)
        .refine((all) => new Set(all.map(looseFieldName)).size === all.length, 'lists a field twice.'),
      take_name: field.text.optional(),
      plan: field.path(folder).optional(),
    })
    .transform((study, context) => {
      const template = study.take_name ?? study.fields.map((one) => `{${one}}`).join('_');
      const message = templateFault(template, study.fields);
      if (message) context.addIssue({ code: 'custom', path: ['take_name'], message });
      return { ...study, take_name: template };
    });
}

export type StudySection = z.output<ReturnType<typeof studySection>>;
