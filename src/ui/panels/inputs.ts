import type { InputStatus } from '../../engine/control/snapshot.js';
import { signed } from '../../support/quantities.js';
import { NO_TIMECODE } from '../../timecode/timecode.js';
import { column, DANGER, DIM, fitted, GOOD, WARNING, widthOf, type Line, type Size } from '../text.js';

const LONGEST_NAME = 12;

function summary(input: InputStatus, nameWidth: number, width: number): Line {
  const { name, format, timecode, lost, trouble, lock, driftPpm } = input;
  const fine = trouble === null && lock === 'locked';
  const title: Line = [fine ? ['●', GOOD] : ['▲', WARNING], ` ${column(name, nameWidth)}`];
  const losses: Line = [lost === 0 ? '0 lost' : [`${lost} lost`, DANGER]];
  if (trouble) return fitted([[...title, '  ', [trouble, WARNING]], losses], width);
  return fitted(
    [title, timecode ?? NO_TIMECODE, losses, format, driftPpm !== null && `${signed(driftPpm)} ppm`],
    width,
  );
}

function details({ description, format, ltc }: InputStatus, summarised: Line, width: number): Line {
  const parts = [
    !summarised.includes(format) && format,
    typeof ltc?.lagMs === 'number' && `LTC lag ${signed(ltc.lagMs, 1)} ms`,
    ltc?.heard === false && `no LTC on ${ltc.channel}`,
    description,
    typeof ltc?.quality === 'number' && `LTC quality ${Math.round(100 * ltc.quality)}%`,
    ltc?.userBits && `user bits ${ltc.userBits}`,
  ];
  const line = fitted(
    parts.map((part) => part && [[part, DIM] as const]),
    width - 2,
  );
  return ['  ', ...line];
}

/** Paints a line for each input, and a second with its details where there is room. */
export function paintInputs(inputs: readonly InputStatus[], { width, height }: Size): Line[] {
  if (inputs.length === 0) return [[['No inputs.', DIM]]];
  const nameWidth = Math.min(LONGEST_NAME, Math.max(...inputs.map(({ name }) => widthOf([name]))));
  // If not all fit, those in trouble come first.
  const listed =
    inputs.length <= height
      ? inputs
      : inputs.toSorted((a, b) => Number(b.trouble !== null) - Number(a.trouble !== null));
  return listed.flatMap((input) => {
    const line = summary(input, nameWidth, width);
    return height >= 2 * inputs.length ? [line, details(input, line, width)] : [line];
  });
}
