import { rounded } from '../support/numbers.js';
import { bytesText } from '../support/quantities.js';
import { shortfallOf } from '../take/coverage.js';
import { isTake, readManifest, storedForm, unknownFileWarnings, type Manifest } from '../take/manifest.js';
import { ownOrCollectedTakes } from '../take/performances.js';
import { tracksOf } from '../take/recorded-tracks.js';
import { lackOf, shortfallsOf, storedCoverage } from '../take/shortfalls.js';
import type { Track, TrackPart } from '../take/track.js';
import { print, printJson } from './output.js';
import { printTable } from './table.js';

export function showTakes(folder: string, json = false): void {
  const takes = ownOrCollectedTakes(folder).map((own) => ({ folder: own, manifest: readManifest(own) }));
  const described = takes.map(({ manifest }) => ({
    kind: 'take',
    ...storedForm(manifest),
    short: shortfallsOf(manifest),
    warnings: warningsOf(manifest),
  }));
  if (json) return printJson(isTake(folder) ? described[0] : { kind: 'takes', takes: described });
  takes.forEach((take, index) => {
    if (index > 0) print('');
    printTake(take.manifest, tracksOf(take));
  });
}

function warningsOf(take: Manifest): string[] {
  const unfinished = 'It is not finished. If nothing is recording it, run "siempre recover".';
  return [...(take.state === 'recording' ? [unfinished] : []), ...unknownFileWarnings(take)];
}

function partRow({ length, rate, recorded }: TrackPart): string[] {
  const { path, startTimecode, bytes, lost = 0, simulated } = recorded!.entry;
  const facts = [
    `${rounded(length / rate, 3)} s at ${rounded(rate, 3)} Hz`,
    startTimecode ? `from ${startTimecode}` : 'unstamped',
    bytes !== undefined && bytesText(bytes),
    `${lost} lost`,
    simulated && 'simulated',
  ];
  return [path, facts.filter(Boolean).join(', ')];
}

function shortRows(take: Manifest): string[][] {
  return (take.state === 'recording' ? [] : storedCoverage(take)).flatMap((input) => {
    const text = shortfallOf(input);
    return text === undefined ? [] : [[lackOf(input) > 0 ? 'Short' : 'Doubtful', text]];
  });
}

function printTake(take: Manifest, tracks: readonly Track[]): void {
  const at = (entry: { timecode: string | null; seconds: number | null }): string =>
    entry.timecode ?? (entry.seconds === null ? 'afterwards' : `${entry.seconds} s`);
  const span = `${take.startTimecode ?? ''} to ${take.endTimecode ?? ''} at ${take.fps ?? ''} fps`;
  printTable([
    ['Take', `${take.name}, ${take.state}${take.rating ? `, rated ${take.rating}` : ''}`],
    ...Object.entries(take.fields ?? {}).map(([name, value]) => ['Field', `${name}: ${value || '-'}`]),
    ['Recorded', `${take.created} by ${take.engine}, ${rounded(take.duration, 3)} s`],
    ['Timecode', take.stamped ? span : 'unstamped'],
    ...tracks.flatMap(({ parts }) => parts.map(partRow)),
    ...shortRows(take),
    ...take.marks.map((mark) =>
      mark.duration === undefined
        ? [mark.kind === 'mark' ? 'Mark' : 'Note', `${at(mark)}  ${mark.label}`]
        : [
            'Span',
            `${at(mark)}  ${mark.label}, for ${rounded(mark.duration, 3)} s${mark.open ? ' so far' : ''}`,
          ],
    ),
    ...take.faults.map((fault) => ['Fault', `${at(fault)}  ${fault.source}: ${fault.text}`]),
    ...warningsOf(take).map((warning) => ['Warning', warning]),
  ]);
}
