/** Each of these gives the operator's choices as they stand after one event. */
import type { Fields } from '../../take/fields.js';
import type { Plan } from './plan.js';
import { firstRowWith, isPlanned, type Choices } from './progress.js';

export const NO_CHOICES: Choices = { values: {}, isHeld: false };

/** After a take, the plan goes on. Values that no row has stay instead, as they do without a plan. */
export function afterTake(before: Choices, values: Fields, plan: Plan | undefined): Choices {
  return { ...before, values, isHeld: plan !== undefined && !isPlanned(values, plan) };
}

/** `next` is what the next take would have had. */
export function afterSetting(before: Choices, next: Fields, given: Fields, plan: Plan | undefined): Choices {
  const values = { ...next, ...given };
  if (!plan?.columns.some((name) => Object.hasOwn(given, name))) return { ...before, values };
  return { ...before, values, isHeld: true, from: isPlanned(values, plan) ? values : before.from };
}

/**
 * The latest take holds something else than was thought. The plan's first field says who is in the room, so the plan
 * goes on with the rows of its new value. A row that has been chosen for the next take stays next.
 */
export function afterCorrecting(before: Choices, given: Fields, plan: Plan | undefined): Choices {
  const values = { ...before.values, ...given };
  if (!plan) return afterTake(before, values, plan);
  if (before.isHeld && isPlanned(before.values, plan))
    return { ...before, values: { ...values, ...firstRowWith(before.values, plan.columns, plan) } };
  const first = plan.columns[0]!;
  const isOther = values[first] !== before.values[first];
  const from = (isOther ? firstRowWith(values, [first], plan) : undefined) ?? before.from;
  return { ...afterTake(before, values, plan), from };
}
