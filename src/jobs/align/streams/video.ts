/** Cuts video to the picture with ffmpeg. Its sound is resampled like any other, and put back in. */
import { mkdtempSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { FileSink, onFile } from '../../../devices/files.js';
import { openAudioFile } from '../../../devices/media/audio-file.js';
import { probeVideo } from '../../../devices/media/video-file.js';
import { WavWriter } from '../../../formats/wav/writer.js';
import { SiempreError } from '../../../support/errors.js';
import { pathOf } from '../../../take/track.js';
import { trackStart } from '../../../timecode/picture-timecode.js';
import { formatTimecode } from '../../../timecode/timecode.js';
import type { OutputFiles } from '../../output/files.js';
import { Cutter } from '../cutter.js';
import { Grid } from '../grid.js';
import type { Job } from '../job.js';
import type { AlignedStream, OutputPlan, Written } from '../output-plan.js';
import { pictureRuns } from '../picture-runs.js';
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

async function write(plan: OutputPlan, _outputs: OutputFiles, job: Job): Promise<Written> {
  const { placed, span, path, rate } = plan;
  const original = pathOf(placed.track);
  const grid = new Grid(placed.pieces, span, rate);
  const runs = pictureRuns(grid);
  if (runs.length === 0)
    throw new SiempreError(`${original} has no picture in the common span.`, 'Leave it out.');
  const { intraOnly, audioChannels, codec } = await probeVideo(original);
  const folder = onFile('write', path, () => mkdtempSync(join(dirname(path), '.pieces-')));
  try {
    const sounds = audioChannels > 0 ? await writeSounds(plan, folder, job) : [];
    const timecode = formatTimecode(trackStart({ seconds: span.start, rate: span.fps }, rate));
    const movie = { path, sounds, timecode };
    const cutter = new Cutter(folder, rate, job);
    // The codec's name does not prove that copying works: FFV1, for one, may be written in groups of pictures.
    const reencoded = !intraOnly || (await cutter.cut(runs, true, movie)) !== undefined;
    const failure = reencoded && (await cutter.cut(runs, false, movie));
    if (failure)
      throw new SiempreError(
        `ffmpeg could not cut ${original}: ${failure}.`,
        'Check the file, and the room on the disk.',
      );
    if (reencoded)
      job.warn(original, `Its ${codec} cannot be cut at any picture, so it was encoded again as H.264.`);
    return { grid, facts: { reencoded, slips: runs.length - 1 } };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export const alignedVideo: AlignedStream = { rate: (own) => own, write };
