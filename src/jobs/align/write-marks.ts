import { FileSink } from '../../devices/files.js';
import { csvCell } from '../../formats/text/csv-cell.js';
import { TextBuffer } from '../../formats/text/text-buffer.js';
import type { MotionEvent } from '../../motion/model.js';
import { rounded } from '../../support/numbers.js';
import type { Manifest } from '../../take/manifest.js';
import { labelAt } from '../../timecode/timecode.js';
import type { CommonSpan } from './common-span.js';

const COLUMNS = ['seconds', 'duration', 'timecode', 'source', 'label'];
const ROWS_IN_A_WRITE = 1000;

interface Row extends MotionEvent {
  readonly duration?: number | undefined;
  readonly timecode: string;
  readonly source: string;
}

export interface SourceEvents {
  readonly source: string;
  readonly list: Iterable<MotionEvent>;
}

/** An event keeps its microseconds, so that it still names one sample of a fast signal. */
function* rowsOf({ source, list }: SourceEvents, { start, fps }: CommonSpan): Generator<Row, undefined> {
  for (const { label, seconds } of list)
    yield { label, source, seconds: rounded(seconds, 6), timecode: labelAt(start + seconds, fps) };
}

/** Joins lists that are each in order of time. */
function* inOrder(lists: readonly Iterator<Row, undefined>[]): Generator<Row> {
  const heads = lists.map((list) => list.next().value);
  for (;;) {
    const first = Math.min(...heads.map((row) => row?.seconds ?? Infinity));
    const at = heads.findIndex((row) => row?.seconds === first);
    if (at < 0) return;
    yield heads[at]!;
    heads[at] = lists[at]!.next().value;
  }
}

/**
 * Writes the marks that lie in the span as a table, with every event, of which `marks` repeats only the first. An
 * instant has the duration 0.
 */
export function writeMarks(
  path: string,
  marks: Manifest['marks'],
  events: readonly SourceEvents[],
  span: CommonSpan,
): void {
  const others = marks.flatMap(({ seconds, duration, timecode, source, label }) =>
    seconds === null || events.some((own) => own.source === source)
      ? []
      : [
          {
            seconds,
            duration,
            label,
            timecode: timecode ?? '',
            source: typeof source === 'string' ? source : 'operator',
          },
        ],
  );
  const sink = new FileSink(path);
  try {
    const text = new TextBuffer(sink);
    let rows = 0;
    text.text(`${COLUMNS.join('\t')}\n`);
    for (const { seconds, duration = 0, timecode, source, label } of inOrder([
      others.values(),
      ...events.map((own) => rowsOf(own, span)),
    ])) {
      text.text(`${[seconds, duration, timecode, csvCell(source), csvCell(label)].join('\t')}\n`);
      if (++rows % ROWS_IN_A_WRITE === 0) text.flush();
    }
    text.flush();
  } finally {
    sink.close();
  }
}
