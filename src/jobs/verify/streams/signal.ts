import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readingFile } from '../../../devices/files.js';
import { wavBlocks } from '../../../devices/media/audio-file.js';
import { TextFile } from '../../../formats/text/text-file.js';
import { wholeLines } from '../../../formats/text/whole-lines.js';
import { plural } from '../../../support/text.js';
import { isAlignment } from '../../../take/manifest.js';
import { merged, totalOf } from '../../../take/spans.js';
import type { Findings } from '../findings.js';
import { checkWav } from './wav.js';
import { checkXdfSignal } from './xdf.js';

const BLOCK_SAMPLES = 16_384;

/** A sensor may send NaN as a value, and then its table of raw values has a row for it. */
function countSentNans({ part, file: { clock = '' } }: Findings): number {
  const path = join(part.recorded!.folder, clock.replace(/clock\.tsv$/, 'raw.tsv'));
  if (!path.endsWith('raw.tsv') || !existsSync(path)) return 0;
  return readingFile(path, (source) => {
    let count = 0;
    for (const { text } of wholeLines(new TextFile(source))) if (text.includes('\tNaN')) count++;
    return count;
  });
}

function countNansOutsideGaps({ part }: Findings): number {
  const gaps = merged(part.gaps);
  let [counter, next, count] = [0, 0, 0];
  for (const block of wavBlocks(part.path, new Float32Array(BLOCK_SAMPLES))) {
    for (let at = 0; at < block.length; at++, counter++) {
      if (!Number.isNaN(block[at])) continue;
      while (next < gaps.length && gaps[next]!.at + gaps[next]!.length <= counter) next++;
      if (counter < (gaps[next]?.at ?? Infinity)) count++;
    }
  }
  return count;
}

/** A gap in a sensor's file is NaN, so one that take.json does not list can be seen. */
export function checkSignal(findings: Findings): void {
  if (findings.part.xdf) return checkXdfSignal(findings);
  const { channelCount } = checkWav(findings);
  // In an alignment, NaN may be a value from a loose file or lie a sample beside its gap.
  if (channelCount !== 1 || isAlignment(findings.take)) return;
  const unlisted = Math.max(0, findings.lost - totalOf(findings.part.gaps));
  const suspect = countNansOutsideGaps(findings) - unlisted;
  const unlogged = suspect > 0 ? suspect - countSentNans(findings) : 0;
  if (unlogged <= 0) return;
  findings.unlogged = unlogged;
  findings.add(
    `it has no value for ${plural(unlogged, 'sample')} that no gap in take.json covers.`,
    findings.interrupted,
  );
}
