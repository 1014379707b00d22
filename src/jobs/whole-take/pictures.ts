import type { ProbedStream } from '../../devices/programs/probe.js';
import { Program } from '../../devices/programs/program.js';
import type { TrackPart } from '../../take/track.js';
import { frameRateOf } from '../../timecode/rate.js';
import { decoded } from '../align/recipes.js';

/** Cuts what a program prints into pictures of one size. Each is valid until the next is asked for. */
export async function* picturesFrom(program: Program, bytes: number): AsyncGenerator<Uint8Array, undefined> {
  const picture = new Uint8Array(bytes);
  let filled = 0;
  try {
    for await (const chunk of program.child.stdout as AsyncIterable<Buffer>) {
      for (let taken = 0; taken < chunk.length;) {
        const count = chunk.copy(picture, filled, taken);
        taken += count;
        filled = (filled + count) % bytes;
        if (filled === 0) yield picture;
      }
    }
    await program.exited;
  } finally {
    program.child.stdout?.destroy();
    await program.kill();
  }
}

/** Starts ffmpeg on `count` pictures of a part, from `first` on. It turns them upright, and prints them through `filters`. */
export function startDecoder(
  run: { readonly part: TrackPart; readonly first: number; readonly count: number },
  stream: ProbedStream,
  filters: readonly string[],
): Program {
  const { numerator, denominator } = frameRateOf(run.part.rate);
  const { input, output } = decoded({ ...run, held: 0 }, stream, `${numerator}/${denominator}`);
  const words = [
    ...['-nostdin', '-v', 'error', ...input.filter((word) => word !== '-noautorotate'), '-map', '0:V:0'],
    ...['-vf', [output.at(-1), ...filters].join(','), '-frames:v', String(run.count)],
    ...['-r', `${numerator}/${denominator}`, '-f', 'rawvideo', 'pipe:1'],
  ];
  return new Program('ffmpeg', words, ['ignore', 'pipe', 'pipe']);
}
