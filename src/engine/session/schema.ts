import type { z } from 'zod';
import * as field from '../../devices/input/fields.js';
import type { InputConfig, Protocol } from '../../devices/input/protocol.js';
import { PROTOCOLS } from '../../devices/protocols.js';
import { messageOf } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { DEFAULT_RATE, parseFrameRate } from '../../timecode/rate.js';
import { parseTimecode } from '../../timecode/timecode.js';
import { rigSection } from './rig-section.js';
import { sendSection } from './send-section.js';
import { performerSection, stageSection } from './stage-section.js';
import { studySection } from './study-section.js';

export const GENERATOR = 'generator';

type ListedProtocol = (typeof PROTOCOLS)[number];
export type InputKind = ListedProtocol['section'];
type InputSchemas = {
  [Listed in ListedProtocol as Listed['section']]: z.ZodDefault<z.ZodArray<ReturnType<Listed['schema']>>>;
};

export interface SessionInput {
  readonly protocol: Protocol<InputKind>;
  readonly config: InputConfig;
  /** It is this one among its protocol's sections, from 0. */
  readonly index: number;
}

export function inputsOf(session: Record<InputKind, readonly InputConfig[]>): SessionInput[] {
  return PROTOCOLS.flatMap((protocol) =>
    session[protocol.section].map((config, index) => ({ protocol, config, index })),
  );
}

/** Sent LTC may stray this many milliseconds from a source that it follows. */
export const THRESHOLD = { least: 1, usual: 40, most: 2000 };

function timecodeSection(folder: string) {
  return field.section({
    source: field.text.optional(),
    fps: field.parsed(parseFrameRate).optional(),
    start: field.text.optional(),
    freewheel: field.number(1, 3600).default(10),
    auto_record: field.flag.default(false),
    output: field
      .section({
        device: field.device(folder),
        channels: field.channels.default([1]),
        rate: field.sampleRate.optional(),
        level: field.number(-60, 0).default(-18),
        threshold: field.number(THRESHOLD.least, THRESHOLD.most).default(THRESHOLD.usual),
      })
      .transform(withOutputRate)
      .optional(),
  });
}

/** Without a rate of its own, an output on a real card takes that of the card's inputs. */
function withOutputRate<Output extends { rate?: number | undefined }>(
  output: Output,
): Output & { rate: number; mayFitRate?: boolean } {
  return output.rate === undefined
    ? { ...output, rate: 48_000, mayFitRate: true }
    : { ...output, rate: output.rate };
}

function keys(folder: string) {
  const inputs = PROTOCOLS.map((protocol: Protocol) => [
    protocol.section,
    field.sections(protocol.schema(folder)),
  ]);
  const heard = field.section({ device: field.device(folder), channels: field.channels.default([1, 2]) });
  return field.section({
    name: field.name.optional(),
    takes: field.path(folder).prefault('takes'),
    mirror: field.path(folder).optional(),
    preroll: field.number(0, 120).default(0),
    timecode: timecodeSection(folder).prefault({}),
    playback: heard.optional(),
    monitor: heard.optional(),
    ...(Object.fromEntries(inputs) as InputSchemas),
    send: field.sections(sendSection),
    performer: field.sections(performerSection),
    stage: stageSection.prefault({}),
    rig: rigSection(folder).optional(),
    study: studySection(folder).optional(),
  });
}

type Keys = z.output<ReturnType<typeof keys>>;
type Complaint = [path: (string | number)[], message: string];

/** A session has been checked, its defaults are filled in, and its paths are absolute. */
export type Session = Omit<Keys, 'name' | 'timecode'> & {
  readonly name: string;
  /** This is the path of the session file, where there is one. */
  readonly file?: string;
  readonly timecode: Omit<Keys['timecode'], 'source'> & { readonly source: string };
};

function withLtc(session: Keys): string[] {
  return inputsOf(session).flatMap(({ config }) => (config.ltc === undefined ? [] : config.name));
}

function sourceOf(session: Keys): string {
  const { source, start } = session.timecode;
  return source ?? (start === undefined ? withLtc(session)[0] : undefined) ?? GENERATOR;
}

/** Names that the eye takes for the same have the same loose name. */
function looseName(name: string): string {
  return name.toLowerCase().replace(/[\s\p{Cf}]/gu, '');
}

/** Finds what is wrong between keys that are each right by themselves. */
function* complaints(session: Keys): Generator<Complaint> {
  const names = new Set<string>();
  for (const {
    protocol,
    config: { name },
    index,
  } of inputsOf(session)) {
    // Disks that ignore letter case would give two inputs one file.
    if (names.has(name.toLowerCase()) || name === GENERATOR)
      yield [
        [protocol.section, index, 'name'],
        `${quoted(name)} is in use. Give each input a name of its own.`,
      ];
    names.add(name.toLowerCase());
  }
  for (const [index, { name }] of session.performer.entries()) {
    const taken = session.performer.findIndex((other) => other.name === name) < index;
    if (taken)
      yield [
        ['performer', index, 'name'],
        `${quoted(name)} is in use. Give each performer a name of their own.`,
      ];
  }
  if (session.mirror === session.takes)
    yield [['mirror'], 'is the takes folder itself. Name a folder on another disk.'];

  const { start, fps = DEFAULT_RATE, output } = session.timecode;
  const source = sourceOf(session);
  const bringing = inputsOf(session).flatMap(({ protocol, config }) =>
    protocol.bringsTimecode?.(config) ? config.name : [],
  );
  const sources = [GENERATOR, ...withLtc(session), ...bringing];
  const meant = sources.find((name) => looseName(name) === looseName(source));
  if (meant !== undefined && !sources.includes(source)) {
    const difference = meant.toLowerCase() === source.toLowerCase() ? 'letter case' : 'its spaces';
    yield [
      ['timecode', 'source'],
      `${quoted(source)} differs from ${quoted(meant)} in ${difference}. Write it exactly so.`,
    ];
  } else if (meant === undefined) {
    const cause = names.has(source.toLowerCase())
      ? 'has no timecode: give it an ltc channel, or use'
      : 'is no input. Use';
    yield [
      ['timecode', 'source'],
      `${quoted(source)} ${cause} ${sources.map((name) => quoted(name)).join(' or ')}.`,
    ];
  }
  if (start !== undefined && source !== GENERATOR) {
    yield [['timecode', 'start'], 'only sets the generator. Remove it, or set source = "generator".'];
  }
  if (session.timecode.auto_record && source === GENERATOR) {
    yield [['timecode', 'auto_record'], 'needs timecode that starts and stops. Use an input as the source.'];
  }
  try {
    if (start !== undefined) parseTimecode(start, fps);
  } catch (error) {
    yield [['timecode', 'start'], `is wrong. ${messageOf(error)}`];
  }
  for (const key of ['playback', 'monitor'] as const) {
    const heard = session[key];
    if (
      heard &&
      heard.device === output?.device &&
      heard.channels.some((one) => output.channels.includes(one))
    )
      yield [[key, 'channels'], 'include one that sends LTC. Choose others.'];
  }
}

export function sessionSchema(folder: string, defaultName: string): z.ZodType<Session> {
  return keys(folder).transform((session, context) => {
    for (const [path, message] of complaints(session)) context.addIssue({ code: 'custom', path, message });
    return {
      ...session,
      name: session.name ?? defaultName,
      timecode: { ...session.timecode, source: sourceOf(session) },
    };
  });
}
