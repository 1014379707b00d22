/**
 * These messages pass over NATS. A PC publishes under its own name alone, so the server's permissions make a
 * subject proof of who spoke. NATS's own reply subjects are not used: a PC allowed to answer them could name
 * another PC's subject as one.
 */
import { z } from 'zod';
import { MAX_PCS, SSH_HOST } from '../engine/session/rig-section.js';
import { nameFault } from '../support/file-name.js';
import { fieldsSchema } from '../take/fields-schema.js';
import { parseFrameRate } from '../timecode/rate.js';

export function token(name: string): string {
  return encodeURIComponent(name).replace(
    /[.*!~'()]/g,
    (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

/** Each PC in a subject is given as a token, or as `*`. */
export const SUBJECT = {
  all: 'siempre.all',
  to: (pc: string) => `siempre.to.${pc}`,
  from: (pc: string, rest: string) => `siempre.from.${pc}.${rest}`,
};

/** Returns the PC that a `from` subject names, and the kind of message. */
export function senderOf(subject: string): { pc: string; kind: string } | undefined {
  const [, direction, sender = '', kind = ''] = subject.split('.');
  try {
    const pc = decodeURIComponent(sender);
    return direction === 'from' && !nameFault(pc) && token(pc) === sender ? { pc, kind } : undefined;
  } catch {
    return undefined;
  }
}

const id = z.string().regex(/^[\w-]{1,40}$/);
const name = z.string().refine((text) => !nameFault(text));
const label = z.string().regex(/^\d\d:\d\d:\d\d[:;]\d{2,3}$/);
const sentence = z.string().max(2000);
const state = z.enum(['idle', 'armed', 'recording', 'playing']);
const fps = z.string().refine((text) => {
  try {
    return parseFrameRate(text).name === text;
  } catch {
    return false;
  }
});

function order<const Kind extends string, Shape extends z.ZodRawShape>(kind: Kind, shape: Shape) {
  /** `take` is the take's identity, and `issued` puts orders in sequence. */
  return z.object({ kind: z.literal(kind), id, take: id, issued: z.number(), ...shape });
}

/** `at` is null where no PC has timecode. For a time that was typed, `ahead` is how many seconds away it was. */
const timing = { at: label.nullable(), ahead: z.number().min(-86_400).max(86_400).optional() };

/** A mark lies at this timecode in real seconds, which was `ago` seconds before its order. */
const instant = { seconds: z.number().nullable(), ago: z.number().nonnegative().optional() };

/** Fields that make no sense must not cost a take, or a PC its place on the rig. */
const fields = fieldsSchema.optional().catch(undefined);

export const studySchema = z.object({
  next: fieldsSchema,
  name: name.nullable(),
  plan: z.object({ rows: z.int(), done: z.int(), row: z.int().nullable(), isRedo: z.boolean() }).nullable(),
});

/** A PC of the first release ignores the keys that it does not know, and refuses `end` and `correct`. */
const orderSchema = z.discriminatedUnion('kind', [
  order('start', {
    ...timing,
    name,
    fps: fps.nullable(),
    pcs: z.array(name).max(MAX_PCS),
    duration: z.number().positive().optional(),
    /** The console knew of no later take than this one. Two starts that name the same one were given at once. */
    after: id.nullable().optional(),
    fields,
  }),
  order('stop', timing),
  order('mark', { label: sentence, ...instant, isSpan: z.boolean().optional() }),
  /** `span` is the id of the mark that it ends. */
  order('end', { span: id, ...instant }),
  order('note', { label: sentence.min(1), ...instant }),
  order('correct', { fields: fieldsSchema }),
  order('rate', { rating: z.enum(['good', 'bad']).nullable() }),
  order('aside', {}),
  order('restore', {}),
]);

export type RigOrder = z.infer<typeof orderSchema>;
export type RigOrderOf<Kind extends RigOrder['kind']> = Extract<RigOrder, { kind: Kind }>;

/** An order travels as the very text that was signed. */
const signedOrder = z.object({ body: z.string().max(65_536), signature: z.string().max(100).optional() });
export type SignedOrder = z.infer<typeof signedOrder>;

/** A console sends these requests. Answers go to the PC's own subject `reply.CONSOLE`. */
export const requestSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('roll') }),
  z.object({ kind: z.literal('order'), console: id, id, order: signedOrder }),
  z.object({ kind: z.literal('call'), console: id, id, command: z.looseObject({ type: z.string() }) }),
]);
export type RigRequest = z.infer<typeof requestSchema>;

export const replySchema = z.union([
  z.object({ id, refusal: z.object({ problem: sentence, remedy: sentence }) }),
  z.object({ id, answer: z.unknown() }),
]);

export const MAX_ORDERS_KEPT = 400;

/** A PC tells the others how it stands and which orders it has, and may pass some on. */
export const relaySchema = z.object({
  state: z.union([state, z.literal('left')]),
  has: z.array(id).max(MAX_ORDERS_KEPT).optional(),
  orders: z.array(signedOrder).max(MAX_ORDERS_KEPT).optional(),
});
export type Relay = z.infer<typeof relaySchema>;

const ofInputs = z.array(sentence).max(320).readonly().optional();

export const takeStatusSchema = z.object({
  name: sentence,
  folder: z.string().max(4096),
  state: z.enum(['recording', 'closing', 'complete', 'cut']),
  seconds: z.number(),
  startTimecode: label.nullable(),
  stopsAt: label.nullable(),
  marks: z.number(),
  fields,
  spans: z
    .array(z.object({ label: sentence, id: id.optional() }))
    .readonly()
    .optional(),
  faults: z.number(),
  short: ofInputs,
  shortInputs: ofInputs,
  emptyInputs: ofInputs,
});

/** Every PC sends this to the consoles four times a second. */
export const statusSchema = z.object({
  /** This id is new with each start of the engine. */
  boot: id,
  left: z.boolean().optional(),
  ssh: z.string().max(300).regex(SSH_HOST).nullable(),
  state,
  lock: z.enum(['locked', 'freewheel', 'searching']),
  /** The timecode is in real seconds since 00:00:00:00, at the moment of sending. */
  seconds: z.number().nullable(),
  fps: fps.nullable(),
  preroll: z.number(),
  /** A take could start this many seconds in the past. */
  reach: z.number(),
  secondsLeft: z.number().nullable(),
  /** The levels are peaks in whole dBFS. */
  levels: z.array(z.number()).max(64),
  clipped: z.boolean(),
  /** Its LTC output belongs to its player for now. */
  offAir: z.boolean().optional(),
  alarms: z.int(),
  alarm: sentence.nullable(),
  take: takeStatusSchema.nullable(),
  lastTake: takeStatusSchema.nullable(),
  /** This is the rig's latest take that the PC knows of, and whether the PC is in it now. */
  rigTake: z
    .object({ id, name, at: label.nullable(), issued: z.number(), stopped: z.boolean(), joined: z.boolean() })
    .nullable(),
  nextName: name,
  takesRevision: z.number().optional(),
  /** This is null for a session without a study, and absent for a PC of the first release. */
  study: studySchema.nullable().optional().catch(null),
  /** Now and then a PC lists the others that it expects or has heard from, with how each last stood. */
  others: z
    .array(z.object({ name, state: state.nullable(), age: z.number() }))
    .max(2 * MAX_PCS)
    .optional(),
});
export type PcStatus = z.infer<typeof statusSchema>;

export function parseOrder({ body }: SignedOrder): RigOrder | undefined {
  try {
    return orderSchema.parse(JSON.parse(body));
  } catch {
    return undefined;
  }
}
