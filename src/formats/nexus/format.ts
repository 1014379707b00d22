import { combine } from '../../motion/combine.js';
import type { MotionFormat, StoredMotion } from '../motion-format.js';
import { Lines } from '../text/lines.js';
import { TextFile } from '../text/text-file.js';
import { beginsLike, delimiterAfter, endsInHeader } from '../tsv/headed-lines.js';
import { TableReader } from '../tsv/table-reader.js';
import { readBlocks } from './blocks.js';

const FIRST_BLOCK =
  /^[ "]*(Trajectories|Devices|Model Outputs|Joints|Segments|Objects|Events|Gait Cycle Parameters)[\t ",;|]*[\r\n][\s",;|]*(\d|Subject)/im;

/** The markers lead, or else the slowest block, and the other blocks are its channels. */
export const nexusFormat = {
  name: 'nexus',
  holds: ['channels', 'events'],
  recognises: (source) => beginsLike(source, FIRST_BLOCK) && !beginsLike(source, /^[ "]*NO_OF_/m),
  open(source, options): StoredMotion {
    const lines = new Lines(new TextFile(source));
    const { blocks, events, warnings } = readBlocks(lines, delimiterAfter(lines, 'Frame') ?? ',');
    if (blocks.length === 0) throw endsInHeader(source.name);
    const [leader, ...others] = blocks
      .toSorted(
        (a, b) =>
          Math.sign(b.columns.markers.length) - Math.sign(a.columns.markers.length) || a.rate - b.rate,
      )
      .map(
        (block, at) =>
          new TableReader(lines, at === 0 ? { ...block, events, warnings } : block, at === 0 ? options : {}),
      );
    if (others.length === 0) return leader!;
    const whole = combine(leader!, others);
    const { layout, timecode } = whole;
    return {
      layout,
      events,
      timecode,
      get frameCount() {
        return leader!.frameCount;
      },
      get warnings() {
        const beyond = others.filter(
          (other) => other.frameCount / other.layout.rate > (leader!.frameCount + 1.5) / layout.rate,
        );
        const cut =
          beyond.length > 0
            ? ['A block of channels lasts longer than the frames, and its end is left out.']
            : [];
        return [...[leader!, ...others].flatMap((reader) => reader.warnings), ...cut];
      },
      read: (index, into) => whole.read(index, into),
      countFrames: () => leader!.countFrames(),
    };
  },
} as const satisfies MotionFormat;
