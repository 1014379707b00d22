import { failure, type Finding } from '../../devices/input/finding.js';
import { systemDisk } from '../../devices/storage/disk.js';
import { readPlan } from '../../engine/study/plan.js';
import { plural } from '../../support/text.js';

export async function checkPlan(path: string, fields: readonly string[]): Promise<Finding> {
  try {
    const { columns, rows } = await readPlan(path, fields, systemDisk);
    const lacking = fields.filter((name) => !columns.includes(name));
    const typed = lacking.length > 0 ? `; no column for ${lacking.join(', ')}, which the operator sets` : '';
    const detail = `${plural(rows.length, 'take')} by ${columns.join(', ')}${typed}`;
    const gappy = rows.filter((row) => Object.values(row).includes('')).length;
    if (gappy === 0) return { subject: 'plan', verdict: 'ok', detail };
    return {
      subject: 'plan',
      verdict: 'warn',
      detail: `${detail}. A value is empty in ${plural(gappy, 'row')}.`,
      remedy: 'An empty or merged cell does not repeat the one above. Fill it in, unless it is meant so.',
    };
  } catch (error) {
    return failure('plan', error);
  }
}
