import { combine } from '../../motion/combine.js';
import type { MotionFormat, StoredMotion } from '../motion-format.js';
import { Lines } from '../text/lines.js';
import { TextFile } from '../text/text-file.js';
import { beginsLike, delimiterAfter, endsInHeader } from '../tsv/headed-lines.js';
import { readBlocks } from './blocks.js';
import { openCompanion, openBlock } from './companions.js';

const FIRST_BLOCK =
  /^[ "]*(Trajectories|Devices|Model Outputs|Joints|Segments|Objects|Events|Gait Cycle Parameters)[\t ",;|]*[\r\n][\s",;|]*(\d+([.,]\d+)?[\t ",;|]*$|Subject)/im;

/** The markers lead, or else the slowest block, and the other blocks are its channels. */
export const nexusFormat = {
  name: 'nexus',
  holds: ['channels', 'events'],
  recognises: (source) => beginsLike(source, FIRST_BLOCK) && !beginsLike(source, /^[ "]*NO_OF_/m),
  open(source, options): StoredMotion {
    const lines = new Lines(new TextFile(source));
    const { blocks, events, warnings } = readBlocks(lines, delimiterAfter(lines, 'Frame') ?? ',');
    if (blocks.length === 0) throw endsInHeader(source.name);
    const [first, ...rest] = blocks.toSorted(
      (a, b) => Math.sign(b.columns.markers.length) - Math.sign(a.columns.markers.length) || a.rate - b.rate,
    );
    const leader = openBlock(lines, { ...first!, events, warnings }, options);
    if (rest.length === 0) return leader;
    const others = rest.map((block) => openCompanion(lines, block, leader));
    const whole = combine(leader, others, { sharesClock: true });
    return {
      layout: whole.layout,
      events,
      timecode: undefined,
      get frameCount() {
        return leader.frameCount;
      },
      get warnings() {
        return [leader, ...others].flatMap((reader) => reader.warnings);
      },
      read: (index, into) => whole.read(index, into),
      countFrames: () => leader.countFrames(),
    };
  },
} as const satisfies MotionFormat;
