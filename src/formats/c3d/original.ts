import type { MotionEvent, MotionLayout, MotionParameters, MotionTimecode } from '../../motion/model.js';
import type { AnalogDecoder } from './analog.js';
import { EVENT_GROUPS } from './description.js';
import type { Header } from './header.js';
import type { Parameters } from './parameters.js';

/** The motion model holds what matters of these groups, but for their descriptions. */
export const MODELLED_GROUPS = [
  'POINT',
  'ANALOG',
  'ROTATION',
  'TRIAL',
  'TIMECODE',
  'SIEMPRE',
  ...EVENT_GROUPS,
];

interface OriginalFacts {
  readonly header: Header;
  readonly parameters: Parameters;
  readonly layout: MotionLayout;
  readonly events: readonly MotionEvent[];
  readonly timecode: MotionTimecode | undefined;
  readonly firstFrame: number;
  readonly scale: number;
  readonly analog: AnalogDecoder;
  /** Gives a bit for each camera that saw the point. */
  readonly camerasAt: (index: number, point: number) => number;
}

/** A reader hands this on, so that a C3D copy can say all that the original did. */
export class Original implements MotionParameters {
  constructor(readonly facts: OriginalFacts) {}

  names(): string[] {
    const { parameters } = this.facts;
    return Object.entries(parameters.all().groups).flatMap(([group, members]) => {
      if (MODELLED_GROUPS.includes(group))
        return parameters.texts(`${group}:DESCRIPTIONS`).some(Boolean) ? `${group}:DESCRIPTIONS` : [];
      const isOurs = group === 'MANUFACTURER' && parameters.text('MANUFACTURER:SOFTWARE') === 'siempre';
      const isEmpty = Object.keys(members).length === 0 || parameters.count(`${group}:USED`) === 0;
      return isOurs || isEmpty ? [] : group;
    });
  }
}
