import type { Writable } from 'node:stream';
import { Program, words } from '../../devices/programs/program.js';
import { systemTime } from '../../devices/time.js';
import { SiempreError } from '../../support/errors.js';
import type { JobProgress } from '../progress.js';
import type { Layout } from './layout.js';
import { MIX_RATE } from './mix.js';
import type { Reel } from './reel.js';

/** A key picture this often lets a player seek at once. */
const KEY_SECONDS = 2;

/** Writes each block while the next is made. It gives false if the reader has gone. */
async function feed(
  pipe: Writable,
  blocks: AsyncIterable<Uint8Array>,
  onBlock: () => unknown,
): Promise<boolean> {
  let written = Promise.resolve(true);
  for await (const block of blocks) {
    if (!(await written)) return false;
    written = new Promise((resolve) => pipe.write(block, (error) => resolve(!error)));
    await onBlock();
  }
  pipe.end();
  return written;
}

/** Encodes pictures and sound as an MP4 that any player opens, also while it is still being downloaded. */
export async function encode(
  {
    reel,
    layout,
    pictures,
    sound,
  }: { reel: Reel; layout: Layout } & Record<'pictures' | 'sound', AsyncIterable<Uint8Array>>,
  { path, shownAs }: { path: string; shownAs: string },
  job: JobProgress,
): Promise<void> {
  const { numerator, denominator } = reel.rate;
  const raw = '-probesize 32 -analyzeduration 0';
  const settings = words(`-nostdin -v error -xerror
    ${raw} -f rawvideo -pix_fmt yuv420p -s ${layout.width}x${layout.height} -framerate ${numerator}/${denominator} -i pipe:3
    ${raw} -f f32le -ar ${MIX_RATE} -ac 2 -i pipe:4
    -vf setsar=1 -c:v libx264 -preset veryfast -crf 20 -g ${Math.round(KEY_SECONDS * reel.perSecond)}
    -colorspace bt709 -color_primaries bt709 -color_trc bt709 -color_range tv
    -c:a aac -aac_coder fast -b:a 192k -movflags +faststart -f mp4`);
  const program = new Program(
    'ffmpeg',
    [...settings, `file:${path}`],
    ['ignore', 'ignore', 'pipe', 'pipe', 'pipe'],
  );
  const [picturePipe, soundPipe] = program.child.stdio.slice(3) as [Writable, Writable];
  let done = 0;
  const feeds = [
    feed(picturePipe, pictures, () => ++done && job.due && job.progress(done / reel.pictures)),
    feed(soundPipe, sound, () => undefined),
  ];
  try {
    const isFed = (await Promise.all(feeds)).every(Boolean);
    while ((await systemTime.within(0.1, program.exited)) === undefined)
      await job.progress(done / reel.pictures);
    // ffmpeg may exit with 0 although it could not write the end of the file, and only complain.
    if (isFed && (await program.exited) === 0 && !program.complaints) return;
    throw new SiempreError(
      `ffmpeg could not write ${shownAs}: ${program.reason}.`,
      'Check the room on the disk, and that ffmpeg has libx264.',
    );
  } finally {
    await program.kill();
    for (const pipe of [picturePipe, soundPipe]) pipe.destroy();
    await Promise.allSettled(feeds);
  }
}
