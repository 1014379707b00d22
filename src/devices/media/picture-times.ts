/** Finds a video's rate and length from the time stamp of every picture, since its header may only guess at them. */
import { createInterface } from 'node:readline';
import { SiempreError } from '../../support/errors.js';
import { rounded } from '../../support/numbers.js';
import { inputWords, ratioOf, type ProbedStream } from '../programs/probe.js';
import { checkInstalled, Program } from '../programs/program.js';

export interface PictureTimes {
  /** This many pictures are shown, without those that an edit list hides. */
  readonly count: number;
  /** The rate is the one at which the camera meant to run. */
  readonly rate: number;
  /** The first picture has this time in its file, and the last ends so many seconds later. */
  readonly first: number;
  readonly seconds: number;
  /** Every picture lies on the beat of the rate, so that its number tells its time. */
  readonly isEven: boolean;
  readonly longestPause: number;
  /** A file that was cut within a group begins with so many seconds of pictures that cannot be decoded. */
  readonly brokenSeconds: number;
}

const USUAL_RATES = [24, 30, 48, 60, 120, 240]
  .flatMap((rate) => [rate / 1.001, rate])
  .concat(5, 7.5, 10, 12, 12.5, 15, 20, 25, 50, 90, 100, 200);
/** A camera that runs within this share of a usual rate was set to that. */
const USUAL_SHARE = 0.02;
/** Pictures are stored out of order by fewer places than this. */
const REORDER_DEPTH = 64;
/** Intervals are counted in bins this many to an octave, and a rate takes in the bins up to so far from its own. */
const BINS = { perOctave: 24, reach: 6 };
/** A camera that slows down in the dark has its true rate in at least this share of its intervals. */
const LEAST_SHARE = 0.1;
const EVEN_SECONDS = 0.0005;

/** Yields the times of the shown pictures in order, in ticks of the stream. A file that does not begin with a key picture has `onFirstKey` called. */
async function* pictureTicks(
  path: string,
  { index, stampedLateBy }: ProbedStream,
  onFirstKey: (ticks: number) => void,
): AsyncGenerator<number> {
  checkInstalled('ffprobe');
  const query = ['-select_streams', String(index), '-show_entries', 'packet=pts,dts,flags', '-of', 'csv=p=0'];
  const words = ['-v', 'error', '-fflags', '+genpts', ...query, ...inputWords(path)];
  const program = new Program('ffprobe', words, ['ignore', 'pipe', 'pipe']);
  const waiting: number[] = [];
  let [hasTimes, hasKey] = [false, false];
  try {
    for await (const line of createInterface({ input: program.child.stdout! })) {
      const [shown, decoded, flags] = line.split(',');
      if (flags === undefined) continue;
      if (!hasKey && flags.includes('K') && waiting.length > 0) onFirstKey(Number(shown));
      hasKey ||= flags.includes('K');
      if (flags.includes('D')) continue;
      hasTimes ||= !stampedLateBy && shown !== 'N/A';
      // AVI has only the times of decoding. Elsewhere a packet without a time is the second field of a picture.
      const ticks = Number(hasTimes ? shown : decoded);
      if (Number.isNaN(ticks)) continue;
      waiting.splice(waiting.findLastIndex((other) => other <= ticks) + 1, 0, ticks);
      if (waiting.length > REORDER_DEPTH) yield waiting.shift()!;
    }
    yield* waiting;
  } finally {
    await program.kill();
  }
}

/** Gives the rate of the shortest interval that is common. */
function commonRate(bins: ReadonlyMap<number, { count: number; sum: number }>, total: number): number {
  const around = (centre: number): { count: number; sum: number } =>
    [...bins]
      .filter(([bin]) => Math.abs(bin - centre) <= BINS.reach)
      .reduce((all, [, { count, sum }]) => ({ count: all.count + count, sum: all.sum + sum }), {
        count: 0,
        sum: 0,
      });
  const ordered = [...bins.keys()].sort((a, b) => a - b);
  const shortest = ordered.find((bin) => around(bin).count >= LEAST_SHARE * total) ?? NaN;
  const near = ordered.filter((bin) => bin >= shortest && bin <= shortest + 2 * BINS.reach);
  const { count, sum } = near
    .map(around)
    .reduce((best, next) => (next.count > best.count ? next : best), around(shortest));
  return count / sum;
}

function usualRate(measured: number, stated: readonly number[]): number {
  const isNear = (rate: number): boolean => Math.abs(rate / measured - 1) < USUAL_SHARE;
  const [nearest] = USUAL_RATES.filter(isNear).sort(
    (a, b) => Math.abs(a - measured) - Math.abs(b - measured),
  );
  return nearest ?? stated.find(isNear) ?? (measured > 10 ? Math.round(measured) : rounded(measured, 3));
}

export async function surveyPictures(path: string, picture: ProbedStream): Promise<PictureTimes> {
  const tick = ratioOf(picture.time_base);
  const stated = [picture.r_frame_rate, picture.avg_frame_rate]
    .map(ratioOf)
    .filter((rate) => rate > 0 && rate < Infinity);
  // Each rate that the video may have keeps the furthest that a picture lies from its beat.
  const beats = [...new Set([...stated, ...USUAL_RATES])].map((rate) => ({ rate, worst: 0 }));
  const bins = new Map<number, { count: number; sum: number }>();
  let [count, first, last, longestPause] = [0, NaN, NaN, 0];
  let firstKey = NaN;
  for await (const ticks of pictureTicks(path, picture, (key) => (firstKey = key * tick))) {
    const time = ticks * tick;
    if (count === 0) first = time;
    if (time > last) {
      const bin = Math.round(Math.log2(time - last) * BINS.perOctave);
      const { count: before = 0, sum = 0 } = bins.get(bin) ?? {};
      bins.set(bin, { count: before + 1, sum: sum + time - last });
      longestPause = Math.max(longestPause, time - last);
    }
    for (const beat of beats) beat.worst = Math.max(beat.worst, Math.abs(time - first - count / beat.rate));
    [last, count] = [time, count + 1];
  }
  // A container rounds each time to its tick, unless the tick is the picture's own length.
  const isOnBeat = ({ rate, worst }: (typeof beats)[number]): boolean =>
    worst <= Math.max(EVEN_SECONDS, tick * rate < 0.5 ? 1.01 * tick : 0);
  const even = beats.find(isOnBeat)?.rate;
  const measured = even ?? commonRate(bins, count - 1);
  if (count === 0 || !(measured > 0))
    throw new SiempreError(`${path} has no pictures with a time.`, 'Check that it is a whole video file.');
  // An even rate that only misses a usual one, as 29.98 does, would give a timecode track that nobody can read.
  const usual = usualRate(measured, stated);
  const isEven = even !== undefined && beats.some((beat) => beat.rate === usual && isOnBeat(beat));
  // Some interlaced H.264 has a packet for each field.
  const hasFields =
    picture.codec_name === 'h264' && /^[tb]{2}$/.test(picture.field_order ?? '') && usual > 45;
  const rate = hasFields ? usual / 2 : usual;
  const seconds = isEven ? count / usual : last - first + 1 / usual;
  return {
    count: hasFields ? Math.ceil(count / 2) : count,
    rate,
    first,
    seconds,
    isEven: isEven && !hasFields,
    longestPause,
    brokenSeconds: firstKey - first || 0,
  };
}
