import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { tidyValue, type Fields } from '../../take/fields.js';
import { looseFieldName } from '../session/study-section.js';

/** Gives typed fields under the names that the study has for them. `names` is undefined where there is no study. */
export function checkFields(given: Fields, names: readonly string[] | undefined): Fields {
  if (!names) throw new SiempreError('The session has no study.', 'Add a [study] section with its fields.');
  return Object.fromEntries(
    Object.entries(given).map(([key, value]) => {
      const name = names.find((one) => looseFieldName(one) === looseFieldName(key));
      if (name !== undefined) return [name, tidyValue(value)];
      throw new SiempreError(`The study has no field ${quoted(key)}.`, `Use ${names.join(', ')}.`);
    }),
  );
}
