/** QTM's `TIME_STAMP` has two cells: a local date and time, and the seconds for which its PC had been running. */
import { twoDigits } from '../../support/text.js';

/** Readers want a number in the second cell, and ours have no use for one. */
const NO_UPTIME = '0.00000000';
const STAMP = /^(\d{4}-\d\d-\d\d, \d\d:\d\d:\d\d)(\.\d+)?(?:\t(\d+\.?\d*))?$/;

export function timeStampOf(date: Date): string {
  const day = [date.getFullYear(), date.getMonth() + 1, date.getDate()].map(twoDigits).join('-');
  const time = [date.getHours(), date.getMinutes(), date.getSeconds()].map(twoDigits).join(':');
  return `${day}, ${time}.${String(date.getMilliseconds()).padStart(3, '0')}\t${NO_UPTIME}`;
}

/** Adds what an older stamp lacks. It returns undefined for text that is no stamp, such as `--`. */
export function wholeTimeStamp(text = ''): string | undefined {
  const [, time, fraction = '.000', uptime = NO_UPTIME] = STAMP.exec(text) ?? [];
  return time && `${time}${fraction}\t${uptime}`;
}
