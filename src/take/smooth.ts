import { LineFit } from '../timecode/line-fit.js';
import { ClockRun } from './clock-file.js';

/** A crystal wanders more slowly than this, and the noise of the rows is faster. */
const REACH_SECONDS = 6;
/** Rows that span under about a millisecond say nothing of the slope. The unit is seconds squared. */
const STIFFNESS = 1e-6;

/** Puts each row on the line that its neighbours give, so that their noise does not become a waver in pitch. */
export function smoothed(run: ClockRun, countRate: number): ClockRun {
  const { counters, seconds } = run;
  const reach = REACH_SECONDS * countRate;
  let first = 0;
  const fitted = counters.map((counter) => {
    const fit = new LineFit();
    while (counters[first]! <= counter - reach) first++;
    for (let row = first; (counters[row] ?? Infinity) < counter + reach; row++) {
      const distance = counters[row]! - counter;
      fit.add(distance, seconds[row]!, 1 - Math.abs(distance) / reach);
    }
    return fit.y - fit.x * fit.slope(1 / countRate, STIFFNESS * countRate ** 2);
  });
  return new ClockRun(counters, fitted, countRate);
}
