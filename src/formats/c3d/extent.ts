/** Settles the frames' place, size and count. The length of the data decides between rival candidates. */
import { plural } from '../../support/text.js';
import { type ByteSource, readBytes } from '../bytes.js';
import {
  frameCountCandidates,
  frameBytes,
  type FrameShape,
  frameShapeCandidates,
  trialRange,
} from './candidates.js';
import { BLOCK, blockStart, type Header, refusal, WORD_MAX } from './header.js';
import type { Parameters } from './parameters.js';

export const MAX_SIGNALS = 16_384;
export const MAX_FRAME_BYTES = 16_000_000;

export interface Extent extends FrameShape {
  readonly frameCount: number;
  readonly firstFrame: number;
}

interface ExtentCandidate {
  readonly shape: FrameShape;
  readonly count: number;
  /** This many bytes lie between the first frame and the next section or the end of the file. */
  readonly room: number;
  /** The frames leave this many bytes of the room. It is negative where they overrun it. */
  readonly spare: number;
}

/** Padding takes up to a block, and some writers add another. */
const MAX_PADDING = 2 * BLOCK;
/** A rival candidate may leave this share of the data unexplained. */
const CLOSE_FIT = 0.01;

function extentCandidates(source: ByteSource, header: Header, parameters: Parameters): ExtentCandidate[] {
  const rotationBlock = parameters.count('ROTATION:USED')
    ? parameters.count('ROTATION:DATA_START')
    : undefined;
  const sections = [header.parameterBlock, rotationBlock ?? 0].map(blockStart);
  const counts = frameCountCandidates(header, parameters);
  return frameShapeCandidates(header, parameters).flatMap((shape) => {
    const end = Math.min(source.size, ...sections.filter((start) => start > shape.start));
    const room = Math.max(0, end - shape.start);
    return counts.map((count) => ({ shape, count, room, spare: room - count * frameBytes(shape) }));
  });
}

function bestOf(trusted: ExtentCandidate, all: readonly ExtentCandidate[]): ExtentCandidate {
  const unexplained = ({ spare }: ExtentCandidate): number => (spare <= BLOCK ? 0 : spare);
  // Only a close fit overrules: a wrong frame size would also fit a cut file, or fill what follows the frames.
  const most = Math.max(MAX_PADDING, trusted.spare < 0 ? 0 : CLOSE_FIT * trusted.room);
  const fitting = all.filter(({ spare }) => spare >= 0 && spare <= most);
  return fitting.toSorted((a, b) => unexplained(a) - unexplained(b))[0] ?? trusted;
}

/** Returns every whole frame in the room, less those that are only the zeros of the last block. */
function framesPresent(source: ByteSource, { shape, room }: ExtentCandidate): number {
  const from = Math.max(0, room - BLOCK);
  const lastUsed =
    from + readBytes(source, shape.start + from, room - from).findLastIndex((byte) => byte !== 0);
  const size = frameBytes(shape);
  return Math.min(Math.floor(room / size), Math.floor(lastUsed / size) + 1);
}

function countOf(source: ByteSource, header: Header, candidate: ExtentCandidate, warnings: string[]): number {
  const { shape, count, room, spare } = candidate;
  const size = frameBytes(shape);
  if (size === 0) return count;
  if (spare < 0) {
    const whole = Math.floor(room / size);
    warnings.push(
      `The file is cut at byte ${shape.start + room}: it declares ${plural(count, 'frame')} and holds ${whole}.`,
    );
    return whole;
  }
  const period = (WORD_MAX + 1) * size;
  const wraps = spare % period <= MAX_PADDING ? Math.floor(spare / period) : 0;
  const isFull =
    count <= WORD_MAX &&
    [WORD_MAX, WORD_MAX >> 1].some((most) => most === count || most === header.lastFrame);
  const isOpen = count === 0 || (isFull && spare > MAX_PADDING);
  const present = isOpen ? Math.max(count, framesPresent(source, candidate)) : count + wraps * (WORD_MAX + 1);
  if (present !== count) {
    warnings.push(`The file declares ${plural(count, 'frame')} but holds ${present}, which were all read.`);
  } else if (spare >= size + MAX_PADDING) {
    warnings.push(
      `${spare} bytes follow the ${plural(count, 'frame')} that the file declares, and were not read.`,
    );
  }
  return present;
}

function firstFrameOf(header: Header, parameters: Parameters, warnings: string[]): number {
  const trial = trialRange(parameters);
  if (!trial || trial.first === header.firstFrame) return header.firstFrame;
  const outgrowsHeader = header.lastFrame === WORD_MAX || header.lastFrame === (trial.last & WORD_MAX);
  if (trial.last > WORD_MAX && (outgrowsHeader || trial.count === parameters.count('POINT:FRAMES'))) {
    return trial.first;
  }
  warnings.push(
    `The first frame is ${header.firstFrame} in the header, which is used, but ${trial.first} in TRIAL.`,
  );
  return header.firstFrame;
}

function conflicts(header: Header, parameters: Parameters, { shape, count }: ExtentCandidate): string[] {
  const { points, channels, analogSamples, start } = shape;
  // 16 bits cannot hold what a long take needs, so such a field contradicts nothing.
  const short = (value: number | undefined): number | undefined =>
    count >= WORD_MAX || header.lastFrame === WORD_MAX || header.lastFrame === 0 ? undefined : value;
  const facts: [what: string, used: number, where: string, stated: number | undefined][] = [
    ['points', points, 'The header', header.points],
    ['points', points, 'POINT:USED', parameters.count('POINT:USED')],
    ['analog channels', channels, 'ANALOG:USED', parameters.count('ANALOG:USED')],
    ['analog values a frame', channels * analogSamples, 'The header', header.analogValues],
    ['frames', count, 'The header', short(header.lastFrame - header.firstFrame + 1)],
    ['frames', count, 'POINT:FRAMES', short(parameters.count('POINT:FRAMES'))],
    ['as the first data block', start / BLOCK + 1, 'The header', header.dataBlock],
    ['as the first data block', start / BLOCK + 1, 'POINT:DATA_START', parameters.count('POINT:DATA_START')],
  ];
  return facts
    .filter(([, used, , stated]) => stated !== undefined && stated !== used)
    .map(
      ([what, used, where, stated = 0]) =>
        `${where} gives ${stated} ${what}, but the rest of the file gives ${used}, which is used.`,
    );
}

export function readExtent(
  source: ByteSource,
  header: Header,
  parameters: Parameters,
  warnings: string[],
): Extent {
  const all = extentCandidates(source, header, parameters);
  if (!all[0]) throw refusal(source, 'neither byte 16 nor POINT:DATA_START says where its frames begin');
  const best = bestOf(all[0], all);
  const { points, channels } = best.shape;
  if (Math.max(points, channels) > MAX_SIGNALS || frameBytes(best.shape) > MAX_FRAME_BYTES) {
    throw refusal(
      source,
      `it declares ${points} points and ${channels} channels, in frames of ${frameBytes(best.shape)} bytes`,
      `The limits are ${MAX_SIGNALS} of each and ${MAX_FRAME_BYTES / 1e6} MB; check that the file is intact.`,
    );
  }
  warnings.push(...conflicts(header, parameters, best));
  return {
    ...best.shape,
    frameCount: countOf(source, header, best, warnings),
    firstFrame: firstFrameOf(header, parameters, warnings),
  };
}
