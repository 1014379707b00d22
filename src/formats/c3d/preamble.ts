/** Builds the header and parameters of a C3D file. Their length does not depend on the count of frames. */
import type { MotionEvent, MotionLayout, MotionTimecode } from '../../motion/model.js';
import type { Carried } from './carried.js';
import { BLOCK, headerBlock, WORD_MAX } from './header.js';
import type { Groups } from './parameters.js';
import { continued, fitsSection, floats, int16s, parameterSection, text, texts } from './section.js';
import { timecodeGroups } from './timecode.js';

interface Contents {
  readonly layout: MotionLayout;
  readonly events: readonly MotionEvent[];
  readonly timecode: MotionTimecode | undefined;
  readonly scale: number;
  readonly analogSamples: number;
  readonly firstFrame: number;
  readonly frameCount: number;
  /** This is 0 where the bodies are not stored. */
  readonly rotationBlock: number;
  readonly carried: Carried | undefined;
}

const repeated = <T>(value: T, count: number): T[] => new Array<T>(count).fill(value);

function labelled(labels: readonly string[]): Groups[string] {
  return {
    USED: int16s(labels.length),
    ...continued('LABELS', labels, texts),
    ...continued('DESCRIPTIONS', repeated('', labels.length), texts),
  };
}

function eventGroup(events: readonly MotionEvent[]): Groups[string] {
  const times = events.map(({ seconds }) => [Math.trunc(seconds / 60), seconds % 60]);
  // Gait software looks for the side in the context.
  const sides = events.map(({ label }) => /^(Left|Right) (?=\S)/.exec(label)?.[1]);
  const labels = events.map(({ label }, index) => (sides[index] ? label.replace(/^\w+ /, '') : label));
  const contexts = labels.map((label, index) => sides[index] ?? (label && 'General'));
  return {
    ...labelled(labels),
    ...continued('CONTEXTS', contexts, texts),
    ...continued('SUBJECTS', repeated('', labels.length), texts),
    ...continued('TIMES', times, (part) => floats(part.flat(), [2, part.length])),
  };
}

/** Lists the points that are no positions, as `POINT:ANGLES` and its like. */
function quantityLists({ quantities = [] }: MotionLayout): Groups[string] {
  const lists = [...new Map(quantities.map(({ kind, unit }) => [kind, unit]))].flatMap(([kind, unit]) => {
    const labels = quantities.flatMap((quantity) => (quantity.kind === kind ? quantity.label : []));
    const name = kind.toUpperCase();
    return Object.entries({ ...continued(`${name}S`, labels, texts), [`${name}_UNITS`]: text(unit) });
  });
  return Object.fromEntries(lists);
}

function ownGroups(contents: Contents, dataBlock: number): Groups {
  const { layout, events, timecode, firstFrame, frameCount, rotationBlock } = contents;
  const { rate, channels, bodies } = layout;
  const words = (frame: number): number[] => [frame % 0x10000, Math.floor(frame / 0x10000)];
  return {
    POINT: {
      ...labelled(layout.markers),
      SCALE: floats(-contents.scale),
      RATE: floats(rate),
      DATA_START: int16s(dataBlock),
      FRAMES: int16s(Math.min(frameCount, WORD_MAX)),
      LONG_FRAMES: floats(frameCount),
      UNITS: text(layout.units ?? ''),
      ...quantityLists(layout),
    },
    ANALOG: {
      ...labelled(channels.map(({ name }) => name)),
      ...continued(
        'UNITS',
        channels.map(({ unit }) => unit),
        texts,
      ),
      ...continued('SCALE', repeated(1, channels.length), floats),
      ...continued('OFFSET', repeated(0, channels.length), int16s),
      GEN_SCALE: floats(1),
      RATE: floats(rate * contents.analogSamples),
      FORMAT: text('SIGNED'),
      BITS: int16s(16),
    },
    FORCE_PLATFORM: { USED: int16s(0) },
    TRIAL: {
      ACTUAL_START_FIELD: int16s(words(firstFrame)),
      ACTUAL_END_FIELD: int16s(words(Math.max(0, firstFrame + frameCount - 1))),
      CAMERA_RATE: floats(rate),
    },
    MANUFACTURER: { SOFTWARE: text('siempre') },
    ...(events.length > 0 && !contents.carried && { EVENT: eventGroup(events) }),
    ...(timecode && timecodeGroups(timecode, { rate, firstFrame })),
    ...(bodies.length > 0 && {
      ROTATION: {
        ...labelled(bodies),
        USED: int16s(rotationBlock > 0 ? bodies.length : 0),
        RATE: floats(rate),
        RATIO: int16s(1),
        DATA_START: int16s(rotationBlock),
      },
    }),
  };
}

/** What an original said stands above what would be written without one. */
function groupsOf(contents: Contents, dataBlock: number): Groups {
  const groups = ownGroups(contents, dataBlock);
  for (const [name, members] of Object.entries(contents.carried?.groups ?? {}))
    groups[name] = name === 'TIMECODE' ? members : { ...groups[name], ...members };
  return groups;
}

export function preamble(contents: Contents): Uint8Array {
  const { layout, analogSamples, firstFrame, frameCount, carried } = contents;
  carried?.shrinkUntil(() => fitsSection(groupsOf(contents, 0), carried.captions));
  const dataBlock = 2 + parameterSection(groupsOf(contents, 0), carried?.captions).length / BLOCK;
  // Where the numbers outgrow 16 bits the header counts from 1, and TRIAL has the true ones.
  const first = firstFrame + frameCount - 1 > WORD_MAX ? 1 : firstFrame;
  const header = headerBlock({
    points: layout.markers.length,
    analogValues: layout.channels.length * analogSamples,
    analogSamples,
    firstFrame: first,
    lastFrame: Math.max(0, Math.min(first + frameCount - 1, WORD_MAX)),
    scale: -contents.scale,
    dataBlock,
    rate: layout.rate,
    longestGap: carried?.longestGap ?? 0,
    events: carried?.headerEvents ?? [],
  });
  const bytes = new Uint8Array((dataBlock - 1) * BLOCK);
  bytes.set(header);
  bytes.set(parameterSection(groupsOf(contents, dataBlock), carried?.captions), BLOCK);
  return bytes;
}
