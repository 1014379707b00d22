import type { ConsoleModel } from '../model.js';
import { BOLD, column, DIM, SELECTED, WARNING, widthOf, type Line, type Size } from '../text.js';

const SLOW_LINK_SECONDS = 0.5;
const MIN_NAME_CELLS = 6;

export function paintTabs(
  { snapshot, screens, screen, options, lag }: ConsoleModel,
  { width }: Size,
): Line[] {
  const flags: Line = [
    snapshot.inputs.some((input) => input.simulated) ? [' SIMULATED', WARNING] : '',
    options.readOnly ? [' read-only', WARNING] : '',
    lag >= SLOW_LINK_SECONDS ? [` SLOW LINK ${lag.toFixed(1)} s`, WARNING] : '',
  ];
  const tabs = (gap: string, long: boolean): Line =>
    screens.flatMap((one): Line => [
      gap,
      one === screen
        ? [`[${one.key} ${one.title}]`, SELECTED]
        : [long ? `${one.key} ${one.title}` : one.key, DIM],
    ]);
  const roomBeside = (line: Line): number => width - widthOf([...line, ...flags]);
  const title = `siempre · ${snapshot.name}`;
  const [airy, close] = [tabs('  ', true), tabs(' ', true)];
  const right =
    roomBeside(airy) >= widthOf([title])
      ? airy
      : roomBeside(close) >= MIN_NAME_CELLS
        ? close
        : tabs(' ', false);
  const room = Math.max(0, roomBeside(right));
  const name = widthOf([title]) <= room ? title : column(snapshot.name, room).trimEnd();
  return [[[name, BOLD], ...flags, ' '.repeat(room - widthOf([name])), ...right]];
}
