import type { Readable } from 'node:stream';
import { PRINT_TIMES, timesIn } from '../../devices/media/small-pictures.js';
import type { ProbedStream } from '../../devices/programs/probe.js';
import { Program, words } from '../../devices/programs/program.js';
import type { TrackPart } from '../../take/track.js';
import { frameRateOf } from '../../timecode/rate.js';
import { decoded, timeOfPicture } from '../align/recipes.js';

/** Cuts what a program prints into pictures of one size. Each is valid until the next is asked for. */
export async function* picturesFrom(program: Program, bytes: number): AsyncGenerator<Uint8Array, undefined> {
  const picture = new Uint8Array(bytes);
  const { stdout, stdio } = program.child;
  let filled = 0;
  try {
    for await (const chunk of stdout!.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      for (let taken = 0; taken < chunk.length;) {
        const count = chunk.copy(picture, filled, taken);
        taken += count;
        filled = (filled + count) % bytes;
        if (filled === 0) yield picture;
      }
    }
    await program.exited;
  } finally {
    // It is killed before its pipes close, or it would complain of that.
    const killed = program.kill();
    for (const pipe of [stdout, stdio[3]]) pipe?.destroy();
    await killed;
  }
}

interface Run {
  readonly part: TrackPart;
  readonly first: number;
  readonly count: number;
}

/** A picture's time then counts from the start of the run, and lies in the middle of that picture. */
function decoderWords(run: Run, stream: ProbedStream, filters: readonly string[]): string[] {
  const { part, first } = run;
  const { numerator, denominator } = frameRateOf(part.rate);
  const { input, output } = decoded({ ...run, held: 0 }, stream, `${numerator}/${denominator}`);
  // Only where pictures come unevenly does one stand until the next. Elsewhere one that is lacking has been lost.
  const [choice, start] =
    part.video?.isEven === false
      ? [[output.at(-1)!], -0.5 / part.rate]
      : [[], timeOfPicture(part, first - 0.5, stream)];
  const timing = ['settb=AVTB', `setpts=PTS-(${start.toFixed(6)})/TB`, "select='gte(t,0)'"];
  return [
    ...['-nostdin', '-v', 'error', ...input.filter((word) => word !== '-noautorotate'), '-map', '0:V:0'],
    ...['-vf', [...choice, ...timing, ...filters, ...PRINT_TIMES].join(',')],
    ...words('-vsync passthrough -enc_time_base 1:1000000 -flush_packets 1 -f rawvideo pipe:1'),
  ];
}

/**
 * Yields `count` pictures of a part from `first` on, upright and through `filters`, and undefined for each that the
 * file has lost. Damage adds to the `warnings`.
 */
export async function* picturesOf(
  run: Run,
  stream: ProbedStream,
  { filters, bytes }: { readonly filters: readonly string[]; readonly bytes: number },
  warnings: Set<string>,
): AsyncGenerator<Uint8Array | undefined, undefined> {
  const { part, count } = run;
  const program = new Program('ffmpeg', decoderWords(run, stream, filters), [
    'ignore',
    'pipe',
    'pipe',
    'pipe',
  ]);
  const times = timesIn(program.child.stdio[3] as Readable);
  // A pipe that nobody has begun to read is emptied when its child exits.
  const nextTime = (): Promise<number | undefined> =>
    times.next().then(
      ({ value }) => value,
      () => undefined,
    );
  let [time, reached] = [nextTime(), 0];
  function* lostUntil(end: number): Generator<undefined> {
    if (reached < end) warnings.add(`${part.path}: Some of its pictures are not in the file.`);
    for (; reached < end; reached++) yield;
  }
  try {
    for await (const picture of picturesFrom(program, bytes)) {
      const number = Math.floor(((await time) ?? NaN) * part.rate);
      time = nextTime();
      yield* lostUntil(Math.min(number, count));
      if (number === reached && reached++ < count) yield picture;
      if (reached >= count) return;
    }
    yield* lostUntil(count);
  } finally {
    if (program.complaints)
      warnings.add(`${part.path}: ffmpeg met damage in its pictures: ${program.reason}.`);
  }
}
