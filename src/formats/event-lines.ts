/** A file of irregular events has one JSON object on each line, so that any label survives unchanged. */

/** An event's counter is in milliseconds from the start of its file. */
export const EVENT_COUNT_RATE = 1000;

export function eventLine(counter: number, label: string): string {
  return `${JSON.stringify({ counter: Number(counter.toFixed(3)), label })}\n`;
}
