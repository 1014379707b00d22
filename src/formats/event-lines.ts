/** A file of irregular events has one JSON object on each line, so that any label survives unchanged. */
import { z } from 'zod';
import { attempt } from '../support/errors.js';
import type { ByteSource } from './bytes.js';
import { TextFile } from './text/text-file.js';
import { wholeLines } from './text/whole-lines.js';

/** An event's counter is in milliseconds from the start of its file. */
export const EVENT_COUNT_RATE = 1000;

export function eventLine(counter: number, label: string): string {
  return `${JSON.stringify({ counter: Number(counter.toFixed(3)), label })}\n`;
}

const EVENT = z.object({ counter: z.number(), label: z.string() });

export type StoredEvent = z.infer<typeof EVENT>;

export function* readEventLines(source: ByteSource): Generator<StoredEvent> {
  const file = new TextFile(source);
  for (const { text, start } of wholeLines(file)) {
    // After a power cut, a block that never reached the disk reads as zeros.
    if (text === '' || text.includes('\0')) continue;
    const event = attempt(() => EVENT.parse(JSON.parse(text)));
    if (!event) throw file.faultAt(start, 'this is no event.', 'Restore the file from a copy.');
    yield event;
  }
}
