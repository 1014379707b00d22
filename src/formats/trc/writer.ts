import type { MotionFrame, MotionReader } from '../../motion/model.js';
import { SiempreError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import type { ByteSink } from '../bytes.js';
import type { MotionWriter } from '../motion-format.js';
import { TextBuffer } from '../text/text-buffer.js';
import { oneLine } from '../tsv/write-header.js';

const KEYS = [
  'DataRate',
  'CameraRate',
  'NumFrames',
  'NumMarkers',
  'Units',
  'OrigDataRate',
  'OrigDataStartFrame',
  'OrigNumFrames',
];

/** OpenSim finds a marker by its name, so it refuses a file in which one has none, or two have the same. */
function distinctLabels(labels: readonly string[]): string[] {
  const taken = new Set<string>();
  return labels.map((label, at) => {
    const wanted = oneLine(label).trim() || `Marker${at + 1}`;
    let free = wanted;
    for (let copy = 2; taken.has(free); copy++) free = `${wanted}_${copy}`;
    taken.add(free);
    return free;
  });
}

/** Writes markers as OpenSim reads them. A gap is NaN. */
export class TrcWriter implements MotionWriter {
  private readonly out: TextBuffer;
  private readonly losses: string[] = [];
  private zeros = 0;

  constructor(sink: ByteSink, recording: MotionReader, fileName: string) {
    const { layout, frameCount } = recording;
    const { rate, units, markers } = layout;
    if (markers.length === 0)
      throw new SiempreError('TRC holds only markers, and there are none.', 'Convert to TSV, CSV or C3D.');
    const labels = distinctLabels(markers);
    const renamed = labels.filter((label, at) => label !== markers[at]).length;
    if (renamed > 0)
      this.losses.push(
        `${plural(renamed, 'label')} changed, since each must be one line and unlike the others.`,
      );
    if (units === null) this.losses.push('The input states no units, and the file must, so it says mm.');
    const first = frameCount > 0 ? recording.read(0).number : 1;
    const head = [
      ['PathFileType', 4, '(X/Y/Z)', fileName.replace(/\s/g, '_')],
      KEYS,
      [rate, rate, frameCount, labels.length, oneLine(units ?? 'mm'), rate, first, frameCount],
      ['Frame#', 'Time', ...labels.flatMap((label) => [label, '', ''])],
      ['', '', ...labels.flatMap((_, at) => ['X', 'Y', 'Z'].map((axis) => axis + String(at + 1)))],
      [],
    ];
    this.out = new TextBuffer(sink);
    for (const cells of head) {
      this.out.text(cells.join('\t'));
      this.out.endRow();
    }
  }

  write({ number, seconds, markers }: MotionFrame): void {
    const { out } = this;
    out.fixed(number, 0);
    out.text('\t');
    out.precise(seconds);
    for (let at = 0; at < markers.length; at++) {
      out.text('\t');
      if (Number.isFinite(markers[at])) out.precise(markers[at]!);
      else out.text('NaN');
      if (at % 3 === 2 && markers[at] === 0 && markers[at - 1] === 0 && markers[at - 2] === 0) this.zeros++;
    }
    out.endRow();
  }

  finish(): readonly string[] {
    this.out.flush();
    const zeros = `${plural(this.zeros, 'position')} at 0, 0, 0 will be read as gaps, unless with --keep-zeros.`;
    return this.zeros > 0 ? [...this.losses, zeros] : this.losses;
  }
}
