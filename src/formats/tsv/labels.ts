/** EyesWeb's QualisysTSVWriter chooses its columns in these six ways. */
import { cleanLabels } from '../../motion/labelled-set.js';
import { SiempreError } from '../../support/errors.js';
import { readBytes, type ByteSource } from '../bytes.js';
import { splitCells } from '../text/cells.js';
import { decodeText } from '../text/decode.js';
import { MAX_NAMES } from './header.js';

export type LabelMode =
  | { readonly mode: 'custom'; readonly labels: readonly string[] }
  | { readonly mode: 'first-non-empty' | 'first-frame' | 'kinect' | 'openni' }
  /** The file has a label on each line, or is a TSV whose MARKER_NAMES are taken. */
  | { readonly mode: 'file'; readonly source: ByteSource };

const sides = (names: string, join: (side: string, name: string) => string): string[] =>
  ['LEFT', 'RIGHT'].flatMap((side) => names.split(' ').map((name) => join(side, name)));
const sideLast = (side: string, name: string): string => `${name}_${side}`;
const sideFirst = (side: string, name: string): string => `${side}_${name}`;

/** The joints are in the order of each SDK's enumeration. */
const JOINTS = {
  kinect: [
    ...['HIP_CENTER', 'SPINE', 'SHOULDER_CENTER', 'HEAD'],
    ...sides('SHOULDER ELBOW WRIST HAND', sideLast),
    ...sides('HIP KNEE ANKLE FOOT', sideLast),
  ],
  openni: [
    ...['HEAD', 'NECK', 'TORSO', 'WAIST'],
    ...sides('COLLAR SHOULDER ELBOW WRIST HAND FINGERTIP', sideFirst),
    ...sides('HIP KNEE ANKLE FOOT', sideFirst),
  ],
};

const MAX_BYTES = 1 << 20;

function labelsInFile(source: ByteSource): string[] {
  const text = decodeText(readBytes(source, 0, MAX_BYTES));
  const [, delimiter, names] = /^"?MARKER_NAMES"?([\t,;])(.*)$/im.exec(text) ?? [];
  if (delimiter && names) return splitCells(names, delimiter);
  if (source.size <= MAX_BYTES && !text.includes('\0')) return text.split(/[\r\n\t]/);
  throw new SiempreError(
    `${source.name} is not a list of labels.`,
    'Give a text file with a label on each line.',
  );
}

/** Returns undefined for the two modes that wait for a frame. */
export function listedLabels(choice: LabelMode): string[] | undefined {
  if (choice.mode === 'kinect' || choice.mode === 'openni') return JOINTS[choice.mode];
  if (choice.mode !== 'custom' && choice.mode !== 'file') return undefined;
  const labels = cleanLabels(choice.mode === 'custom' ? choice.labels : labelsInFile(choice.source));
  if (labels.length > 0 && labels.length <= MAX_NAMES) return labels;
  throw new SiempreError(`The list has ${labels.length} labels.`, `Give from 1 to ${MAX_NAMES}.`);
}
