/** The control API takes commands and gives snapshots. The worker, the control socket and the rig all carry it. */
import { z } from 'zod';
import { fieldsSchema } from '../../take/fields-schema.js';
import type { TakeSummary } from '../../take/list.js';
import { THRESHOLD } from '../session/schema.js';
import { playedQuery } from './played-view.js';
import {
  END_MODES,
  type FolderListing,
  type HeardTrack,
  type PlayerStatus,
  type Snapshot,
  type TakeStatus,
} from './snapshot.js';
import { stageQuery } from './stage-view.js';
import type { FieldsSet, PlanRow, StudyStatus } from './study-view.js';

const word = z.string().max(200);
const path = z.string().max(4096);
const MAX_NOTE = 2000;

function command<const Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) {
  return z.strictObject({ type: z.literal(type), ...shape });
}

export const commandSchema = z.discriminatedUnion('type', [
  command('snapshot', {
    stage: stageQuery.optional(),
    /** Asks for the log entries after this id. */
    logAfter: z.number().optional(),
    preview: z.boolean().optional(),
    /** With `false`, the inputs leave out their channels' values and sparklines, which are costly to make. */
    sensors: z.boolean().optional(),
    played: playedQuery.optional(),
  }),
  command('record', {
    take: word.optional(),
    at: word.optional(),
    until: word.optional(),
    duration: z.number().positive().optional(),
  }),
  /**
   * The answer comes when the take is closed, or at once for a stop that lies ahead or with `wait: false`.
   * With `take`, it stops that take and no other.
   */
  command('stop', { take: word.optional(), at: word.optional(), wait: z.boolean().optional() }),
  command('autoRecord', { on: z.boolean() }),
  /** With `take`, it marks that take and no other. */
  command('mark', {
    label: word.optional(),
    take: word.optional(),
    /** The operator began to write the label this many seconds ago. */
    ago: z.number().nonnegative().optional(),
    /** `end` ends the latest open span, or the latest with the label. */
    span: z.enum(['start', 'end']).optional(),
  }),
  /** Sets fields of the running take and of later ones; with `take` only of that one, and with null only of later ones. */
  command('set', {
    fields: fieldsSchema,
    take: word.nullable().optional(),
    /** The latest take has been corrected to these values, so later ones go on from them and do not repeat them. */
    isOfLatest: z.boolean().optional(),
  }),
  command('plan', {}),
  /** These three go to the named take, else to the running one, else to the last. */
  command('note', {
    text: z.string().min(1).max(MAX_NOTE),
    take: word.optional(),
    /** The operator began to write the note this many seconds ago. */
    ago: z.number().nonnegative().optional(),
  }),
  command('rate', { rating: z.enum(['good', 'bad']).nullable(), take: word.optional() }),
  command('setAside', { take: word.optional() }),
  /** Brings back the named false take, or else the latest. */
  command('restore', { take: word.optional() }),
  /** With `aside`, it lists the false takes. With `checks` it looks at every file, and gives each take its `check`. */
  command('takes', { aside: z.boolean().optional(), checks: z.boolean().optional() }),
  /** Starts to check the named take, or else the latest. With `all`, it is every take that is unchecked or has changed. */
  command('check', { take: word.optional(), all: z.boolean().optional() }),
  command('acknowledge', {}),
  command('clearClips', {}),
  command('threshold', { milliseconds: z.number().min(THRESHOLD.least).max(THRESHOLD.most) }),
  /** Has one track heard alone, or the one a `step` further on. With neither, the mix is heard again. */
  command('solo', { track: word.optional(), step: z.literal([-1, 1]).optional() }),
  /** A listener makes up its own name. Without `track`, it hears what the monitor plays. */
  command('listen', { listener: word, track: word.optional() }),
  command('browse', { folder: path.optional() }),
  command('load', {
    path: path.optional(),
    take: word.optional(),
    start: word.optional(),
    fps: word.optional(),
  }),
  command('unload', {}),
  command('transport', {
    playing: z.boolean().optional(),
    chase: z.boolean().optional(),
    speed: z.number().min(0.1).max(4).optional(),
    endMode: z.enum(END_MODES).optional(),
    position: z.number().optional(),
    timecode: word.optional(),
    skip: z.number().optional(),
    step: z.int().optional(),
    inPoint: z.number().optional(),
    outPoint: z.number().optional(),
  }),
  /** In a hurry, a disk that hangs is left sooner, provided that the other has the take. */
  command('quit', { hurry: z.boolean().optional() }),
]);

export type Command = z.infer<typeof commandSchema>;
export type CommandOf<Type extends Command['type']> = Extract<Command, { type: Type }>;

export interface Answers {
  snapshot: Snapshot;
  /** The answer is null for a take that is armed and has not begun. */
  record: TakeStatus | null;
  stop: TakeStatus | null;
  autoRecord: null;
  /** The end of a span gives its `duration` in seconds. */
  mark: { readonly label: string; readonly timecode: string | null; readonly duration?: number | undefined };
  set: FieldsSet;
  plan: StudyStatus & { readonly rows: readonly PlanRow[] };
  note: { readonly take: string };
  rate: { readonly take: string };
  setAside: { readonly take: string; readonly folder: string };
  /** `take` is the name that it has now. */
  restore: { readonly take: string; readonly folder: string };
  takes: readonly TakeSummary[];
  check: { readonly takes: readonly string[] };
  acknowledge: null;
  clearClips: null;
  threshold: null;
  solo: { readonly solo: HeardTrack | null };
  /** The answer is the sound since this listener last asked, in base64. */
  listen: { readonly sound: string };
  browse: FolderListing;
  load: PlayerStatus;
  unload: null;
  transport: PlayerStatus;
  /** The answer is the take that quitting ended, if any. */
  quit: TakeStatus | null;
}

export interface ControlApi {
  /** Rejects with a `SiempreError` when the engine refuses. */
  request<Given extends Command>(command: Given): Promise<Answers[Given['type']]>;
}

/** A link is a control API that can go away. */
export interface Link extends ControlApi {
  /** Resolves when the engine has quit or can no longer be reached. */
  readonly closed: Promise<void>;
}
