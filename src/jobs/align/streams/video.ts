/** Cuts video to the picture with ffmpeg. Its sound is resampled like any other, and put back in. */
import { mkdtempSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { FileSink, onFile } from '../../../devices/files.js';
import { openAudioFile } from '../../../devices/media/audio-file.js';
import { isDecodable } from '../../../devices/media/audio-file-ffmpeg.js';
import { INTRA_ONLY } from '../../../devices/media/video-file.js';
import { probeFile } from '../../../devices/programs/probe.js';
import { WavWriter } from '../../../formats/wav/writer.js';
import { SiempreError } from '../../../support/errors.js';
import { pathOf } from '../../../take/track.js';
import { trackStart } from '../../../timecode/picture-timecode.js';
import { formatTimecode } from '../../../timecode/timecode.js';
import type { OutputFiles } from '../../output/files.js';
import { Cutter, type Method } from '../cutter.js';
import { Grid } from '../grid.js';
import type { Job } from '../job.js';
import type { AlignedStream, OutputPlan, Written } from '../output-plan.js';
import { isEven, pictureRuns, slipsIn, type PictureRun } from '../picture-runs.js';
import { alignedSound } from '../sound.js';

/** Writes a WAV file for each of the video's sound streams. */
async function writeSounds({ placed, span }: OutputPlan, folder: string, job: Job): Promise<string[]> {
  const files = await Promise.all(placed.track.parts.map(({ path }) => openAudioFile(path)));
  const paths: string[] = [];
  for (const [index, { sampleRate: own, channelCount }] of files[0]!.streams.entries()) {
    const sampleRate = job.options.audioRate ?? own;
    const grid = new Grid(placed.pieces, span, sampleRate);
    const streams = placed.track.parts.flatMap((part, at) => {
      const stream = files[at]!.streams[index];
      return stream?.channelCount === channelCount ? [[part, stream] as const] : [];
    });
    paths.push(join(folder, `${index}.wav`));
    const sink = new FileSink(paths[index]!);
    try {
      const writer = new WavWriter(sink, { sampleRate, channelCount, format: 'pcm24', chunks: [] });
      for await (const block of alignedSound(grid, channelCount, new Map(streams))) {
        writer.writeFloat(block);
        if (job.due) await job.progress(writer.sampleCount / grid.length);
      }
      writer.finish();
    } finally {
      sink.close();
    }
  }
  return paths;
}

/** A movie can hold these codecs, and players honour an edit list on them. */
const COPIED_IN_GROUPS = /^(h264|hevc|mpeg2video|mpeg4)$/;

/** Gives the way of copying that may work, or else why there is none. */
function copyingOf(runs: readonly PictureRun[], codec: string): { method?: Method; why: string } {
  const uneven = runs.map(({ part }) => part).find((part) => !isEven(part));
  if (uneven)
    return {
      why: `Its pictures come unevenly, up to ${Math.round(1000 * uneven.video!.longestPause)} ms apart`,
    };
  const why = `Its ${codec} cannot be cut at any picture`;
  if (INTRA_ONLY.test(codec)) return { method: 'pictures', why };
  const runsOn = slipsIn(runs) === 0 && runs.at(-1)!.held === 0;
  return { method: runsOn && COPIED_IN_GROUPS.test(codec) ? 'groups' : undefined, why };
}

async function write(plan: OutputPlan, _outputs: OutputFiles, job: Job): Promise<Written> {
  const { placed, span, path, rate } = plan;
  const original = pathOf(placed.track);
  const grid = new Grid(placed.pieces, span, rate);
  const runs = pictureRuns(grid);
  if (runs.length === 0)
    throw new SiempreError(`${original} has no picture in the common span.`, 'Leave it out.');
  const { picture, sounds: streams } = await probeFile(original);
  const { method, why } = copyingOf(runs, picture.codec_name ?? 'codec');
  const folder = onFile('write', path, () => mkdtempSync(join(dirname(path), '.pieces-')));
  try {
    const sounds = streams.some(isDecodable) ? await writeSounds(plan, folder, job) : [];
    const timecode = formatTimecode(trackStart({ seconds: span.start, rate: span.fps }, rate));
    const movie = { path, sounds, timecode };
    const cutter = new Cutter(folder, rate, job);
    // The codec's name does not prove that copying works: FFV1, for one, may be written in groups of pictures.
    const reencoded = !method || (await cutter.cut(runs, method, movie)) !== undefined;
    const failure = reencoded && (await cutter.cut(runs, 'encode', movie));
    if (failure)
      throw new SiempreError(
        `ffmpeg could not cut ${original}: ${failure}.`,
        'Check the file, and the room on the disk.',
      );
    if (reencoded) job.warn(original, `${why}, so it was encoded again as H.264.`);
    return { grid, facts: { reencoded, slips: slipsIn(runs) } };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export const alignedVideo: AlignedStream = { rate: (own) => own, write };
