/** Works out what a C3D copy takes over from its original, and keeps that true of what `convert` has changed. */
import { matchLabels } from '../../motion/labelled-set.js';
import type { MotionEvent, MotionLayout, MotionTimecode } from '../../motion/model.js';
import { millimetresPer } from '../../motion/units.js';
import { quoted } from '../../support/text.js';
import type { AnalogScaling } from './analog.js';
import { EVENT_GROUPS, hasPairedTimes } from './description.js';
import { convertPlates } from './force-plates.js';
import { changeNumbers, keysOf, removeGroup, replace } from './group-edits.js';
import type { HeaderEvent } from './header.js';
import { MODELLED_GROUPS, type Original } from './original.js';
import type { Captions, Groups } from './parameters.js';
import { continued, floats, int16s, isTooLong, MAX_LABEL_BYTES, texts } from './section.js';

/** These say how the frames are stored, so a copy states its own. */
const STORAGE = {
  POINT: ['USED', 'SCALE', 'RATE', 'DATA_START', 'FRAMES', 'LONG_FRAMES'],
  ANALOG: ['USED', 'RATE', 'SCALE', 'GEN_SCALE', 'OFFSET', 'OFFSETS'],
  ROTATION: ['USED', 'RATE', 'RATIO', 'DATA_START'],
  TRIAL: ['ACTUAL_START_FIELD', 'ACTUAL_END_FIELD'],
  SIEMPRE: ['TIMECODE_RATE', 'TIMECODE_START', 'TIMECODE_FRAME', 'TIMECODE_SPEED'],
};
const POINT_TYPES = ['ANGLES', 'FORCES', 'MOMENTS', 'POWERS', 'SCALARS', 'REACTIONS'];
const SEG_LENGTHS = [
  'MARKER_DIAMETER',
  'DATA_LIMITS',
  'PREDICTION_ERROR',
  'PRED_ERROR',
  'MAX_RESID',
  'INTERSECTION_LIMIT',
  'ACC_FACTOR',
];
/** Any other group may hold lengths or frame numbers that cannot be recognised. */
const UNDERSTOOD = [
  ...MODELLED_GROUPS,
  'FORCE_PLATFORM',
  'SEG',
  'SUBJECTS',
  'EVENT_CONTEXT',
  'MANUFACTURER',
  'ANALYSIS',
];
const LONGEST_LIST_SHOWN = 200;

interface Copy {
  readonly layout: MotionLayout;
  readonly events?: readonly MotionEvent[];
  readonly timecode?: MotionTimecode;
}

export class Carried {
  readonly groups: Groups;
  readonly captions: Captions;
  readonly losses: string[] = [];
  readonly scale: number;
  /** The stored samples are found from the values by this. */
  readonly analog: AnalogScaling;
  readonly longestGap: number;
  headerEvents: readonly HeaderEvent[];
  private readonly from: Original['facts'];
  /** Each marker of the copy has this place in the original, or -1. */
  private readonly places: readonly number[];

  constructor(
    { facts }: Original,
    private readonly copy: Copy,
  ) {
    this.from = facts;
    ({ groups: this.groups, captions: this.captions } = facts.parameters.all());
    for (const [group, names] of Object.entries(STORAGE))
      for (const name of names) replace(this.groups, `${group}:${name}`);
    const { markers, units } = copy.layout;
    const isChosen = markers !== facts.layout.markers;
    this.places = isChosen ? matchLabels(markers, facts.layout.markers) : markers.map((_, at) => at);
    if (isChosen) this.choosePoints();
    else this.fitLists('POINT', markers.length);
    this.fitLists('ANALOG', copy.layout.channels.length);
    this.fitLists('ROTATION', copy.layout.bodies.length);

    const factor = (millimetresPer(facts.layout.units) ?? 1) / (millimetresPer(units) ?? 1);
    this.scale = facts.scale * factor;
    this.analog = this.keepScaling(factor === 1 ? [] : this.convertLengths(factor), factor);
    this.longestGap = facts.header.longestGap;
    const keepsEvents = (copy.events?.length ?? 0) === facts.events.length;
    this.headerEvents = keepsEvents ? facts.header.events : [];
    if (!keepsEvents) for (const group of EVENT_GROUPS) removeGroup(this.groups, group);
    if (copy.timecode !== facts.timecode) removeGroup(this.groups, 'TIMECODE');
  }

  camerasAt(index: number, marker: number): number {
    return this.from.camerasAt(index, this.places[marker]!);
  }

  /** Moves the events with their frames. It is called once, when the first frame is known. */
  startAt(firstFrame: number): void {
    const { parameters, layout, timecode } = this.from;
    const shift = (firstFrame - this.from.firstFrame) / layout.rate;
    if (shift === 0) return;
    const moved = (seconds: number): number[] => [Math.trunc((seconds + shift) / 60), (seconds + shift) % 60];
    this.headerEvents = this.headerEvents.map((event) => ({ ...event, seconds: event.seconds + shift }));
    for (const group of EVENT_GROUPS) {
      changeNumbers(this.groups, `${group}:TIMES`, (times) =>
        hasPairedTimes(parameters, group)
          ? times.map((_, at) => moved(60 * times[at & ~1]! + (times[at | 1] ?? 0))[at % 2]!)
          : times.map((seconds) => seconds + shift),
      );
    }
    if (this.groups.TIMECODE && !timecode && parameters.count('TIMECODE:USED') !== 0)
      this.losses.push('TIMECODE could not be read, and so could not move with the frames.');
    removeGroup(this.groups, 'TIMECODE');
    const delays = parameters.numbers('POINT:MOVIE_DELAY').some(Boolean) ? ['POINT:MOVIE_DELAY'] : [];
    this.noteUnchanged('frame numbers and times', 'go by the old numbers', delays);
  }

  /** Gives up groups, the largest first, until the rest fit. */
  shrinkUntil(fits: () => boolean): void {
    const size = (group: string): number =>
      Object.values(this.groups[group]!).reduce((sum, { data }) => sum + data.length, 0);
    const spare = Object.keys(this.groups).filter((group) => !MODELLED_GROUPS.includes(group));
    for (const group of spare.sort((a, b) => size(b) - size(a))) {
      if (fits()) return;
      removeGroup(this.groups, group);
      this.losses.push(`C3D's parameters have no room for the group ${quoted(group)}.`);
    }
  }

  private setTexts(fullName: string, rows: readonly string[]): void {
    if (rows.some(isTooLong)) this.losses.push(`${fullName} was cut to ${MAX_LABEL_BYTES} bytes a line.`);
    replace(this.groups, fullName, continued(fullName.split(':')[1]!, rows, texts));
  }

  /** A list that is too long or too short is written anew, since some programs refuse it. */
  private fitLists(group: string, count: number): void {
    for (const name of ['LABELS', 'DESCRIPTIONS', ...(group === 'ANALOG' ? ['UNITS'] : [])]) {
      const rows = this.from.parameters.texts(`${group}:${name}`);
      if (rows.length > 0 && rows.length !== count)
        this.setTexts(
          `${group}:${name}`,
          Array.from({ length: count }, (_, at) => rows[at] ?? ''),
        );
      else if (rows.length === 0) replace(this.groups, `${group}:${name}`);
    }
  }

  private choosePoints(): void {
    const { parameters, layout } = this.from;
    const { markers } = this.copy.layout;
    const descriptions = parameters.texts('POINT:DESCRIPTIONS');
    replace(this.groups, 'POINT:LABELS');
    this.setTexts(
      'POINT:DESCRIPTIONS',
      this.places.map((place) => descriptions[place] ?? ''),
    );
    if (parameters.texts('POINT:UNITS').length > 1) replace(this.groups, 'POINT:UNITS');
    const declared = parameters.texts('POINT:TYPE_GROUPS').map((name) => name.toUpperCase());
    for (const type of new Set([...POINT_TYPES, ...declared])) {
      if (!type || keysOf(this.groups, `POINT:${type}`).length === 0) continue;
      const listed = new Set(parameters.texts(`POINT:${type}`));
      this.setTexts(
        `POINT:${type}`,
        markers.filter((_, at) => listed.has(layout.markers[this.places[at]!] ?? '\0')),
      );
    }
  }

  /** Returns the analog channels whose values are converted too. */
  private convertLengths(factor: number): number[] {
    const { parameters, layout } = this.from;
    const [from, to] = [layout.units ?? '', this.copy.layout.units ?? ''];
    replace(this.groups, 'POINT:UNITS');
    for (const name of SEG_LENGTHS)
      changeNumbers(this.groups, `SEG:${name}`, (values) => values.map((value) => value * factor));
    this.noteUnchanged('lengths', `are still in ${from}`);
    const converted = convertPlates(this.groups, parameters, factor)?.filter((at) => layout.channels[at]);
    if (!converted) {
      removeGroup(this.groups, 'FORCE_PLATFORM');
      this.losses.push(
        `FORCE_PLATFORM has a kind of plate that cannot be converted to ${to}. Leave out --units to keep it.`,
      );
      return [];
    }
    const ending = new RegExp(`^(k?N\\W?|)${from}$`, 'i');
    const renamed = (unit: string): string => unit.replace(ending, `$1${to}`);
    const plateUnits = parameters.texts('FORCE_PLATFORM:UNITS');
    if (this.groups.FORCE_PLATFORM?.UNITS) this.setTexts('FORCE_PLATFORM:UNITS', plateUnits.map(renamed));
    if (converted.length === 0) return [];
    this.setTexts(
      'ANALOG:UNITS',
      layout.channels.map(({ unit }, at) => (converted.includes(at) ? renamed(unit) : unit)),
    );
    const doubtful = converted.map((at) => layout.channels[at]!).filter(({ unit }) => !ending.test(unit));
    if (doubtful.length > 0) {
      const names = quoted(doubtful.map(({ name }) => name).join(', '), LONGEST_LIST_SHOWN);
      this.losses.push(
        `The force plates' channels ${names} were converted from ${from} to ${to}, although their units do not name ${from}.`,
      );
    }
    return converted;
  }

  private keepScaling(converted: readonly number[], factor: number): AnalogScaling {
    const { scales, general, offsets: own, isUnsigned } = this.from.analog;
    // Programs disagree on unsigned and fractional offsets, so those are taken off the samples.
    const isPlain = !isUnsigned && own.every((offset) => Int16Array.of(offset)[0] === offset);
    const offsets = isPlain ? own : own.map(() => 0);
    if (!isPlain) replace(this.groups, 'ANALOG:FORMAT');
    const stated = [...scales].map((scale, at) => (converted.includes(at) ? scale * factor : scale));
    replace(this.groups, 'ANALOG:SCALE', {
      ...continued('SCALE', stated, floats),
      GEN_SCALE: floats(general),
    });
    replace(this.groups, 'ANALOG:OFFSET', continued('OFFSET', [...offsets], int16s));
    return { scales, general, offsets };
  }

  private noteUnchanged(what: string, state: string, more: readonly string[] = []): void {
    const unknown = Object.entries(this.groups).flatMap(([group, members]) =>
      UNDERSTOOD.includes(group) || Object.keys(members).length === 0 ? [] : group,
    );
    const names = [...unknown, ...more].join(', ');
    if (names)
      this.losses.push(
        `Any ${what} in ${quoted(names, LONGEST_LIST_SHOWN)} were copied as they are, and ${state}.`,
      );
  }
}
