import { statSync } from 'node:fs';
import { join } from 'node:path';
import { onFile } from '../../devices/files.js';
import { SiempreError } from '../../support/errors.js';
import { parseFrameRate } from '../../timecode/rate.js';
import type { TakeFile } from '../../take/manifest.js';
import { loggedRuns, stampedRuns } from '../../take/clock-file.js';
import { streamsOf } from '../../take/times.js';
import type { Job } from './job.js';
import type { OpenTake, Part, Source } from './source.js';

/** `front.2.mov` is the second part of `front.mov`, and has the clock file `front.2.clock.tsv`. */
function wholeName({ path, input, clock = '' }: TakeFile): string {
  const part = /^\.\d+(?=\.clock\.tsv$)/.exec(clock.slice(input.length))?.[0];
  const at = part ? path.lastIndexOf(part) : -1;
  return part && at > 0 ? path.slice(0, at) + path.slice(at + part.length) : path;
}

function checkSize(folder: string, file: TakeFile): void {
  const path = join(folder, file.path);
  const { size } = onFile('read', path, () => statSync(path));
  if (size === file.bytes) return;
  throw new SiempreError(`${path} has changed since it was recorded.`, `Run: siempre verify ${folder}`);
}

function partOf({ folder, manifest }: OpenTake, file: TakeFile, job: Job): Part | undefined {
  const { rate, length, gaps = [] } = file;
  const path = join(folder, file.path);
  for (const listed of manifest.files)
    if ([file.path, file.clock].includes(listed.path)) checkSize(folder, listed);
  const logged = loggedRuns(folder, manifest.files, file);
  const runs = logged.length > 0 ? logged : stampedRuns(file);
  if (rate && length && runs.length > 0) return { path, rate, length, runs, gaps };
  job.warn(path, `It ${length ? 'has no timecode' : 'is empty'}, and is left out.`);
  return undefined;
}

/** The streams of a take, or those at the given paths inside it. */
export function takeSources(take: OpenTake, job: Job, only?: string): Source[] {
  const { folder, manifest } = take;
  if (manifest.state === 'recording') {
    throw new SiempreError(`${folder} is not finished.`, `Stop it, or run: siempre recover ${folder}`);
  }
  if (!manifest.stamped) {
    throw new SiempreError(
      `${folder} was recorded without timecode.`,
      'Leave it out, and align it by hand on a clap.',
    );
  }
  const streams = streamsOf(manifest);
  const wanted = streams.filter(({ path }) => only === undefined || path === only);
  return [...new Set(wanted.map(wholeName))].flatMap((name) => {
    const files = streams.filter((file) => wholeName(file) === name);
    const parts = files.flatMap((file) => partOf(take, file, job) ?? []);
    const { kind, input, ltc, simulated, clock } = files[0]!;
    if (parts.length === 0 || kind === 'clock' || kind === 'extra') return [];
    const fps = files.find((file) => file.fps)?.fps ?? manifest.fps;
    const timing = {
      fps: fps ? parseFrameRate(fps) : undefined,
      timedBy: clock ? 'clock' : 'stamp',
    } as const;
    return [{ kind, name, input, take, parts, ltc, simulated, ...timing }];
  });
}
