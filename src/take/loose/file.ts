/** A loose file belongs to no take. If it has both LTC and a stamp, the LTC is used. */
import { parse } from 'node:path';
import { openAudioFile } from '../../devices/media/audio-file.js';
import type { AudioFile } from '../../devices/media/audio-file-model.js';
import { shortest } from '../../support/numbers.js';
import { framesToSeconds, labelAt, secondsPerDay } from '../../timecode/timecode.js';
import type { ClockRun } from '../clock-file.js';
import type { OpenTakeOptions } from '../open-options.js';
import { STORED_STREAMS } from '../streams/index.js';
import type { Track, TrackPart } from '../track.js';
import { headerOf, type Header } from './header.js';
import { ltcClock, type LtcClock } from './ltc-clock.js';

/** A camera file that is opened quickly has its LTC read for so long. */
const QUICK_LTC_SECONDS = 20;

export interface LooseClock extends Pick<Track, 'fps' | 'timedBy' | 'keepsClockTime'> {
  /** There is at least one run. */
  readonly runs: readonly ClockRun[];
  /** The clock is this file's own stamp, or else a person's word. */
  readonly source?: 'own stamp' | 'hand';
}

export interface LooseFile {
  readonly path: string;
  readonly header: Header;
  readonly ltc: LtcClock | undefined;
  /** It was found in a folder, so nobody has asked for it by name. */
  readonly wasFound: boolean;
  /** This is replaced where another file of the same recording has a better one. */
  clock: LooseClock | undefined;
  /** Its clock was dropped, as it is to be placed by its sound. */
  ignoresTimecode?: boolean;
  /** The clock that was dropped was its own LTC. */
  isLtcChannel?: boolean;
  readonly warnings: string[];
}

async function startOfSound(path: string): Promise<AudioFile> {
  const { streams, warnings } = await openAudioFile(path);
  const starts = streams.map((stream) => ({
    ...stream,
    async *read() {
      let left = QUICK_LTC_SECONDS * stream.sampleRate * stream.channelCount;
      for await (const block of stream.read()) {
        yield block;
        if ((left -= block.length) <= 0) return;
      }
    },
  }));
  return { streams: starts, warnings };
}

export async function openLooseFile(
  path: string,
  options: OpenTakeOptions,
  wasFound: boolean,
): Promise<LooseFile> {
  const header = await headerOf(path, options);
  const { rate, fps, stamp, edits, keepsClockTime, timedBy = 'stamp' } = header;
  const warnings = [...(header.warnings ?? [])];
  const scan = {
    rate: options.fps,
    file: options.quick && header.video && header.hasSound ? await startOfSound(path) : undefined,
    onProgress: (share: number) => options.onProgress?.(share, path),
  };
  const ltc =
    header.hasSound && (!options.quick || scan.file)
      ? await ltcClock({ path, rate, length: header.length() }, scan, (text) => void warnings.push(text))
      : undefined;
  const file = { path, header, ltc, wasFound, warnings };
  if (!ltc)
    return {
      ...file,
      clock: stamp && { runs: edits ?? [stamp], fps, timedBy, keepsClockTime, source: 'own stamp' },
    };

  const start = ltc.runs[0]!.secondsAt(0);
  const stamped = stamp?.secondsAt(0) ?? start;
  if (Math.abs(shortest(stamped - start, secondsPerDay(ltc.fps))) > framesToSeconds(1, ltc.fps)) {
    const label = labelAt(stamped, fps ?? ltc.fps);
    warnings.push(`It is stamped ${label}, but its LTC, which is used, says ${labelAt(start, ltc.fps)}.`);
  }
  return { ...file, clock: { runs: ltc.runs, fps: ltc.fps, timedBy: 'ltc' } };
}

function partOf({ path, header, clock }: LooseFile): TrackPart {
  const runs = clock && (clock.timedBy === 'ltc' || clock.runs.length > 1) ? clock.runs : [];
  return {
    path,
    rate: header.rate,
    gaps: [],
    doubtful: [],
    stamp: clock?.runs[0],
    video: header.video,
    measured: () => runs,
    get length() {
      return header.length();
    },
  };
}

/** Makes one track of the files of one recording, which is named after the first. */
export function trackOf(files: readonly LooseFile[]): Track {
  const [{ path, header, ignoresTimecode, isLtcChannel }] = files as [LooseFile];
  const { type } = header;
  const { name: input, ext } = parse(path);
  const { ending } = STORED_STREAMS[type];
  const { clock, ltc } = files.find((file) => file.clock?.timedBy === 'ltc') ?? files[0]!;
  return {
    type,
    input,
    name: input + (ext.toLowerCase() === ending ? ext : ending),
    parts: files.map(partOf),
    fps: clock?.fps,
    timedBy: clock?.timedBy ?? header.timedBy ?? 'stamp',
    keepsClockTime: clock?.keepsClockTime,
    hasSound: header.hasSound,
    ignoresTimecode,
    // LTC that only bleeds into a file is part of its sound.
    ltc: ltc && (ltc.runs === clock?.runs || isLtcChannel) ? ltc.channel : undefined,
  };
}
