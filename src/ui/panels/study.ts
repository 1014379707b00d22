/** The header's frame says what the running take holds, or what `r` will record. */
import type { StudyStatus } from '../../engine/control/study-view.js';
import type { Fields } from '../../take/fields.js';
import type { ConsoleModel } from '../model.js';
import { BOLD, column, DIM, GOOD, WARNING, widthOf, type Line, type TextSpan } from '../text.js';

const SHORTEST_VALUE = 2;

/** Where `r` records on all PCs, the study that counts is the rig's. */
export function studyOf(model: ConsoleModel): StudyStatus | undefined {
  return model.keysGoToRig ? model.options.router?.rig.study : model.snapshot.study;
}

function placeOf({ plan }: StudyStatus): TextSpan {
  if (!plan) return ['NEXT', BOLD];
  if (plan.row !== null)
    return [`${plan.isRedo ? 'AGAIN' : 'NEXT'} ${plan.row}/${plan.rows}`, plan.isRedo ? WARNING : BOLD];
  return plan.done === plan.rows ? [`ALL ${plan.rows} DONE`, GOOD] : ['NEXT, off the plan', WARNING];
}

/** Where room is short, the names give way first and then the ends of the longest values. */
function fieldsLine(fields: Fields, width: number): Line {
  const line = (hasNames: boolean, longest: number): Line =>
    Object.entries(fields).flatMap(([name, value], index): Line => [
      index === 0 ? '' : hasNames ? '  ' : ' · ',
      [hasNames || value === '' ? `${column(name, longest).trimEnd()} ` : '', DIM],
      value === '' ? ['?', WARNING] : [column(value, longest).trimEnd(), BOLD],
    ]);
  let fitting = line(true, width);
  for (let longest = width; widthOf(fitting) > width && longest >= SHORTEST_VALUE; longest--)
    fitting = line(false, longest);
  return fitting;
}

export function paintStudy(model: ConsoleModel, width: number): Line {
  const { take } = model.snapshot;
  const study = studyOf(model);
  if (model.silence > 0) return [];
  if (take) return take.fields ? fieldsLine(take.fields, width) : [];
  if (!study) return [];
  const place: Line = [placeOf(study), '  '];
  return [...place, ...fieldsLine(study.next, width - widthOf(place))];
}
