/** A PC's answers must fit these schemas before a console shows them. */
import { z } from 'zod';
import type { Answers, Command } from '../engine/control/commands.js';
import { END_MODES } from '../engine/control/snapshot.js';
import type { Outcome } from '../engine/control/wire.js';
import { SiempreError } from '../support/errors.js';
import { takeCheckSchema } from '../take/check.js';
import { fieldsSchema } from '../take/fields-schema.js';
import { studySchema, takeStatusSchema } from './messages.js';

const [text, number, flag] = [z.string(), z.number(), z.boolean()];
const [maybeText, maybeNumber] = [text.nullable(), number.nullable()];
const lock = z.enum(['locked', 'freewheel', 'searching']);
const take = takeStatusSchema.nullable();
const meters = z.array(z.object({ name: text, peak: number, rms: number, hold: number, clipped: flag }));
/** These values are only ever drawn, by a painter that survives whatever is in them. */
const drawn = z.looseObject({});

const input = z.looseObject({
  name: text,
  kind: text,
  description: text,
  simulated: flag,
  format: text,
  lock,
  timecode: maybeText,
  driftPpm: maybeNumber,
  lost: number,
  trouble: maybeText,
  meters: meters.optional(),
  ltc: drawn.optional(),
  video: drawn.optional(),
  events: z.array(z.object({ label: text, timecode: maybeText })).optional(),
  sensor: z.looseObject({ channels: z.array(drawn) }).optional(),
});

const player = z.looseObject({
  name: text,
  playing: flag,
  chasing: flag,
  position: number,
  duration: number,
  speed: number,
  endMode: z.enum(END_MODES),
  inPoint: number,
  outPoint: number,
  events: z.array(z.object({ label: text, position: number, timecode: text })),
  meters,
  contents: z
    .looseObject({ motion: flag, waveform: flag, cameras: number, sensorChannels: number })
    .optional(),
});

const solo = z.object({ input: text, name: text, channel: number, index: number }).nullable();

const happening = { id: number, source: text, text, timecode: maybeText };

const snapshot = z.looseObject({
  name: text,
  state: z.enum(['idle', 'armed', 'recording', 'playing']),
  lock,
  timecode: maybeText,
  fps: maybeText,
  source: text,
  take,
  lastTake: take,
  study: studySchema.optional(),
  armedFor: maybeText,
  disks: z.array(z.object({ folder: text, freeBytes: maybeNumber, secondsLeft: maybeNumber })),
  output: drawn.nullable(),
  inputs: z.array(input),
  player: player.nullable(),
  monitor: z.object({ output: maybeText, listeners: number, solo }).optional(),
  alarms: z.array(z.looseObject({ ...happening, acknowledged: flag })),
  played: drawn.optional(),
  stage: z.looseObject({ markers: z.array(drawn) }).nullish(),
  log: z.array(z.looseObject(happening)).optional(),
});

const summary = z.looseObject({
  name: text,
  folder: text,
  state: text,
  duration: number,
  rigId: maybeText,
  rigName: maybeText,
  rigPcs: z.array(text),
  inputs: z.array(text),
  fields: z.record(text, text).optional(),
  notes: z.array(text),
  faults: z.array(text),
  check: takeCheckSchema.optional(),
});

const named = z.looseObject({ take: text });
const SCHEMAS: Partial<Record<Command['type'], z.ZodType>> = {
  snapshot,
  record: take,
  stop: take,
  quit: take,
  takes: z.array(summary),
  load: player,
  transport: player,
  solo: z.object({ solo }),
  mark: z.object({ label: text, timecode: maybeText, duration: number.optional() }),
  set: z.object({ take: maybeText, fields: z.record(text, text), isOffPlan: flag.optional() }),
  plan: studySchema.extend({
    rows: z.array(z.object({ fields: fieldsSchema, take: maybeText, rejected: z.array(text) })),
  }),
  note: named,
  rate: named,
  setAside: named,
  restore: named,
  check: z.object({ takes: z.array(text) }),
};

export function answerFrom<Type extends Command['type']>(
  pc: string,
  type: Type,
  outcome: Outcome | undefined,
): Answers[Type] {
  if (!outcome) throw new SiempreError(`${pc} does not answer.`, 'Check that its engine runs, and its link.');
  if ('refusal' in outcome)
    throw new SiempreError(`${pc}: ${outcome.refusal.problem}`, outcome.refusal.remedy);
  const { success, data } = (SCHEMAS[type] ?? z.null()).safeParse(outcome.answer);
  if (success) return data as Answers[Type];
  throw new SiempreError(
    `${pc} gave an answer that makes no sense here.`,
    'Run the same version on all PCs.',
  );
}
