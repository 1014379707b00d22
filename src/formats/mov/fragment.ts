import { viewOf } from '../bytes.js';
import { BOX_HEADER, bodyAt, boxesIn, damagedMovie } from './boxes.js';

export interface MovieSample {
  readonly duration: number;
  readonly size: number;
  readonly key: boolean;
}

/** A run's samples belong to one track and lie one after another. */
export interface Run {
  readonly track: number;
  /** The offset counts from the start of the `moof` box. */
  readonly offset: number;
  readonly samples: readonly MovieSample[];
}

const NOT_KEY = 0x10000;
/** Audio may be counted in single samples, and a fragment is a fraction of a second. */
const MAX_SAMPLES = 1 << 20;

/** Reads the words of a box in which flags say which are there. */
function wordReader(body: Uint8Array): (flag?: number) => number | undefined {
  const view = viewOf(body);
  let at = 0;
  return (flag) => {
    if (flag !== undefined && !(view.getUint32(0) & flag)) return undefined;
    if ((at += 4) + 4 > body.length) throw damagedMovie('a fragment is short');
    return view.getUint32(at);
  };
}

/** Returns the runs of a whole `moof` box whose offsets count from its own start. */
export function runsOf(moof: Uint8Array): Run[] {
  const trafs = boxesIn(moof.subarray(BOX_HEADER)).filter(({ type }) => type === 'traf');
  return trafs.flatMap(({ body }) => {
    const header = wordReader(bodyAt(body, 'tfhd'));
    const track = header()!;
    if (header(0x1) !== undefined) throw damagedMovie('a fragment has an absolute offset');
    const [, duration = 0, size = 0, flags = 0] = [0x2, 0x8, 0x10, 0x20].map(header);
    const truns = boxesIn(body).filter(({ type }) => type === 'trun');
    return truns.map((trun) => {
      const word = wordReader(trun.body);
      const [length, offset = 0, firstFlags] = [word()!, word(0x1), word(0x4)];
      if (length > MAX_SAMPLES) throw damagedMovie(`a fragment claims ${length} samples`);
      const samples = Array.from({ length }, (_, index) => {
        const [ownDuration, ownSize, ownFlags] = [0x100, 0x200, 0x400, 0x800].map(word);
        const key = !((ownFlags ?? (index === 0 ? firstFlags : undefined) ?? flags) & NOT_KEY);
        return { duration: ownDuration ?? duration, size: ownSize ?? size, key };
      });
      return { track, offset, samples };
    });
  });
}
