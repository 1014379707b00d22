import { EVENT_COUNT_RATE, eventLine } from '../../../formats/event-lines.js';
import type { MotionEvent } from '../../../motion/model.js';
import { readEvents } from '../../../take/streams/events.js';
import type { OutputFiles } from '../../output/files.js';
import { eventsInSpan, extentText, type CommonSpan } from '../common-span.js';
import { Grid } from '../grid.js';
import type { Job } from '../job.js';
import type { AlignedStream, OutputPlan, Written } from '../output-plan.js';
import type { PlacedTrack } from '../timeline.js';

/** An events track that misses less of the span than this only started or ended a moment apart from the rest. */
const UNCOVERED_WARNING_SECONDS = 0.1;

function* eventsIn(placed: PlacedTrack, span: CommonSpan): Generator<MotionEvent> {
  for (const part of placed.track.parts) yield* eventsInSpan(placed, span, part, readEvents(part));
}

async function write(
  { placed, span, path, rate }: OutputPlan,
  outputs: OutputFiles,
  job: Job,
): Promise<Written> {
  const sink = outputs.open(path);
  let size = 0;
  for (const { label, seconds } of eventsIn(placed, span)) {
    const line = Buffer.from(eventLine(seconds * rate, label));
    sink.write(size, line);
    size += line.length;
    if (job.due) await job.progress(seconds / span.duration);
  }
  if (Math.max(placed.from - span.from, span.from + span.duration - placed.to) > UNCOVERED_WARNING_SECONDS)
    job.warnings.add(`${extentText(placed, span.fps)}, so events outside that are unknown.`);
  return { grid: new Grid(placed.pieces, span, rate) };
}

export const alignedEvents: AlignedStream = { rate: () => EVENT_COUNT_RATE, write, events: eventsIn };
