import { isTake, readManifest, takesAt, type Manifest } from '../take/manifest.js';
import { secondsOf, streamsOf } from '../take/times.js';
import { rounded } from '../support/numbers.js';
import { bytesText } from '../support/quantities.js';
import { print, printJson, printTable } from './output.js';

type TakeInfo = Manifest & { readonly kind: 'take'; readonly warnings: string[] };

/** A take, or a folder with one from each PC. */
export function showTakes(folder: string, json = false): void {
  const takes = takesAt(folder).map(describeTake);
  if (json) return printJson(isTake(folder) ? takes[0] : { kind: 'takes', takes });
  takes.forEach((take, index) => {
    if (index > 0) print('');
    printTake(take);
  });
}

function describeTake(folder: string): TakeInfo {
  const take = readManifest(folder);
  const warnings =
    take.state === 'recording'
      ? ['It is not finished. If nothing is recording it, run "siempre recover".']
      : [];
  return { kind: 'take', ...take, warnings };
}

function printTake(take: TakeInfo): void {
  const at = (entry: { timecode: string | null; seconds: number | null }): string =>
    entry.timecode ?? (entry.seconds === null ? 'afterwards' : `${entry.seconds} s`);
  printTable([
    ['Take', `${take.name}, ${take.state}${take.rating ? `, rated ${take.rating}` : ''}`],
    ['Recorded', `${take.created} by ${take.engine}, ${rounded(take.duration, 3)} s`],
    [
      'Timecode',
      take.stamped
        ? `${take.startTimecode ?? ''} to ${take.endTimecode ?? ''} at ${take.fps ?? ''} fps`
        : 'unstamped',
    ],
    ...streamsOf(take).map((file) => {
      const facts = [
        `${rounded(secondsOf(file), 3)} s at ${rounded(file.rate ?? 0, 3)} Hz`,
        file.startTimecode ? `from ${file.startTimecode}` : 'unstamped',
        file.bytes !== undefined && bytesText(file.bytes),
        `${file.lost ?? 0} lost`,
        file.simulated && 'simulated',
      ];
      return [file.path, facts.filter(Boolean).join(', ')];
    }),
    ...take.marks.map((mark) => [mark.kind === 'mark' ? 'Mark' : 'Note', `${at(mark)}  ${mark.label}`]),
    ...take.faults.map((fault) => ['Fault', `${at(fault)}  ${fault.source}: ${fault.text}`]),
    ...take.warnings.map((warning) => ['Warning', warning]),
  ]);
}
