import type { Annotation, Tier } from '../../formats/tiers.js';
import type { Manifest, TakeFile } from '../../take/manifest.js';
import { merged } from '../../take/spans.js';
import { streamsOf } from '../../take/times.js';

/** Silence and a held picture look like data in ELAN and Praat, so each input that has any gets a tier that says so. */
function flawTiers(take: Manifest): Tier[] {
  const streams = streamsOf(take);
  return [...new Set(streams.map(({ input }) => input))].flatMap((input) => {
    const spansOf = (list: 'gaps' | 'doubtful', label: string): Annotation[] => {
      const inSeconds = ({ rate = 1, [list]: spans = [] }: TakeFile): { at: number; length: number }[] =>
        spans.map(({ at, length }) => ({ at: at / rate, length: length / rate }));
      return merged(streams.filter((file) => file.input === input).flatMap(inSeconds))
        .map(({ at, length }) => ({ start: at, end: Math.min(take.duration, at + length), label }))
        .filter(({ start, end }) => end > start);
    };
    return [
      { name: `${input} gaps`, isOfInstants: false, annotations: spansOf('gaps', 'no data') },
      { name: `${input} doubts`, isOfInstants: false, annotations: spansOf('doubtful', 'time in doubt') },
    ].filter(({ annotations }) => annotations.length > 0);
  });
}

/** Sorts the marks of an aligned take onto tiers. The first three are always there, so that scripts can count on them. */
export function tiersOf(take: Manifest): Tier[] {
  const tier = (name: string, isOfInstants: boolean) => ({
    name,
    isOfInstants,
    annotations: [] as Annotation[],
  });
  const [marks, spans, notes] = [tier('marks', true), tier('spans', false), tier('notes', true)];
  const events = new Map<string, typeof marks>();
  for (const { kind, label, seconds, duration = 0, source } of take.marks) {
    if (seconds === null) continue;
    if (typeof source === 'string' && !events.has(source)) events.set(source, tier(source, true));
    const [start, end] = [Math.min(take.duration, seconds), Math.min(take.duration, seconds + duration)];
    const operators = end > start ? spans : kind === 'note' ? notes : marks;
    (typeof source === 'string' ? events.get(source)! : operators).annotations.push({ start, end, label });
  }
  return [marks, spans, notes, ...events.values(), ...flawTiers(take)];
}
