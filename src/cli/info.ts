import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { onFile, readingFile } from '../devices/files.js';
import { hasMediaName } from '../devices/media/media-name.js';
import { isMotionFile, readingMotionFile } from '../devices/media/motion-file.js';
import { isWav } from '../formats/wav/reader.js';
import { isXdf } from '../formats/xdf/reader.js';
import { describeAudio, type AudioInfo } from '../jobs/info/audio-info.js';
import type { VideoInfo } from '../jobs/info/media-info.js';
import { describeMotion, type MotionInfo } from '../jobs/info/motion-info.js';
import type { XdfInfo, XdfStreamInfo } from '../jobs/info/xdf-info.js';
import { SiempreError } from '../support/errors.js';
import { rounded } from '../support/numbers.js';
import { plural } from '../support/text.js';
import { motionOptions, withMotionFlags, type MotionFlags } from './motion-options.js';
import { printJson, Progress } from './output.js';
import { printTable } from './table.js';

type Info = MotionInfo | AudioInfo | VideoInfo | XdfInfo;
type Row = [heading: string, text: string];

const LINE_CHARACTERS = 66;

/** The heading stands beside the first line, so it is left out where there are no lines. */
function rows(heading: string, lines: readonly string[]): Row[] {
  return lines.map((line, at) => [at === 0 ? heading : '', line]);
}

function nameRows(heading: string, names: readonly string[]): Row[] {
  const lines: string[] = [];
  names.forEach((name, at) => {
    const word = `${name || '(no name)'}${at < names.length - 1 ? ',' : ''}`;
    const last = lines.at(-1);
    if (last !== undefined && last.length + word.length < LINE_CHARACTERS)
      lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  });
  return rows(`${heading} (${names.length})`, lines);
}

function timecodeRow({ startTimecode, fps }: Info, otherwise = 'none'): Row {
  return ['Timecode', startTimecode ? `${startTimecode} at ${fps ?? '?'} fps` : otherwise];
}

function motionRows(info: MotionInfo): Row[] {
  const { frames, rate, firstFrame, missing } = info;
  const samples = frames * (info.markers.length + info.bodies.length);
  const from = firstFrame === null ? '' : `, from frame ${firstFrame}`;
  return [
    ['Motion', `${frames} frames at ${rounded(rate, 6)} Hz (${rounded(frames / rate, 3)} s)${from}`],
    timecodeRow(info),
    ...rows('Units', samples > 0 ? [info.units ?? 'not stated'] : []),
    ...nameRows('Markers', info.markers),
    ...nameRows('Not positions', info.quantities?.map(({ label }) => label) ?? []),
    ...nameRows('Bodies', info.bodies),
    ...nameRows('Channels', info.channels),
    ...rows(
      'Gaps',
      samples > 0 ? [`${missing} of ${samples} samples (${rounded((100 * missing) / samples, 2)}%)`] : [],
    ),
    ...rows(
      'Events',
      info.events.map(({ label, seconds }) => `${seconds.toFixed(3)} s  ${label}`),
    ),
  ];
}

function audioRows(info: AudioInfo): Row[] {
  const { samples, sampleRate, channelCount, timeReference } = info;
  const secondsAt = (sample: number): string => `${(sample / sampleRate).toFixed(3)} s`;
  const stamp =
    timeReference === null
      ? 'none'
      : `${rounded(timeReference / sampleRate, 6)} s after midnight; no rate is stated`;
  return [
    ['Audio', `${samples} samples at ${sampleRate} Hz (${rounded(samples / sampleRate, 3)} s)`],
    ['Channels', `${channelCount}, ${info.format}`],
    timecodeRow(info, stamp),
    ...nameRows('Tracks', info.tracks ?? []),
    ...rows('Take', info.take ? [info.take] : []),
    ...rows(
      'Fields',
      Object.entries(info.fields ?? {}).map(([name, value]) => `${name}: ${value || '-'}`),
    ),
    ...rows('Note', info.note?.split(/\r?\n/).filter(Boolean) ?? []),
    ...rows(
      'Cues',
      info.cues.map(
        ({ sample, label, length }) =>
          `${secondsAt(sample)}  ${label}${length ? `, for ${secondsAt(length)}` : ''}`,
      ),
    ),
  ];
}

function videoRows(info: VideoInfo): Row[] {
  const { frames, rate, duration, width, height, fieldOrder, rotation } = info;
  const fields = { t: ', top field first', b: ', bottom field first' }[fieldOrder?.[0] ?? ''] ?? '';
  return [
    [
      'Video',
      `${plural(frames, 'picture')} at ${info.variableRate ? 'about ' : ''}${rounded(rate, 3)} a second (${rounded(duration, 3)} s)`,
    ],
    [
      'Picture',
      `${width}×${height}, ${info.codec}${fields}${rotation === 0 ? '' : `, turned by ${rotation}°`}`,
    ],
    timecodeRow(info, 'no stamp; "siempre ltc decode" looks for LTC in its sound'),
    ...rows(
      'Sound',
      info.audio.map(
        ({ channelCount, sampleRate }) => `${plural(channelCount, 'channel')} at ${sampleRate} Hz`,
      ),
    ),
    ...rows('Made', info.created ? [info.created] : []),
  ];
}

function streamRows(stream: XdfStreamInfo): Row[] {
  const { name, type, samples, rate, measuredRate, from, to, gaps, clockResets, channels } = stream;
  const measured = measuredRate === null ? '' : `, measured ${rounded(measuredRate, 3)}`;
  const faults = [
    gaps > 0 && `${plural(gaps, 'gap')} of ${rounded(stream.lostSeconds, 3)} s in all`,
    clockResets > 0 && plural(clockResets, 'clock reset'),
  ].filter(Boolean);
  return [
    ...rows('Stream', [
      `${name || '(no name)'}${type && ` (${type})`}`,
      `${plural(samples, 'sample')} of ${stream.format}, ${rate > 0 ? `at ${rounded(rate, 6)} Hz${measured}` : 'irregular'}`,
      ...(from === null || to === null
        ? []
        : [[`from ${from.toFixed(3)} s to ${to.toFixed(3)} s`, ...faults].join(', ')]),
    ]),
    ...nameRows('  Channels', channels),
  ];
}

function xdfRows(info: XdfInfo): Row[] {
  return [
    ['XDF', `${plural(info.streams.length, 'stream')} (${rounded(info.duration, 3)} s)`],
    timecodeRow(info, 'no timecode stream; "siempre align" looks for LTC and sound'),
    ...rows('Made', info.created ? [info.created] : []),
    ...info.streams.flatMap(streamRows),
  ];
}

function rowsOf(info: Info): Row[] {
  if (info.kind === 'streams') return xdfRows(info);
  return info.kind === 'audio' ? audioRows(info) : info.kind === 'video' ? videoRows(info) : motionRows(info);
}

async function describeFile(path: string, flags: MotionFlags): Promise<Info> {
  const describeMedia = async (): Promise<Info> =>
    (await import('../jobs/info/media-info.js')).describeMedia(path, motionOptions(flags).fps);
  if (readingFile(path, isWav)) {
    try {
      return readingFile(path, describeAudio);
    } catch (error) {
      if (!(error instanceof SiempreError)) throw error;
      // ffmpeg knows compressed WAV. Where it fails too, our reader says better what is wrong.
      return describeMedia().catch(() => Promise.reject(error));
    }
  }
  const isStreams = readingFile(path, isXdf);
  if (!isStreams && (hasMediaName(path) || !readingFile(path, isMotionFile))) return describeMedia();
  const progress = new Progress(path);
  try {
    if (isStreams)
      return await (
        await import('../jobs/info/xdf-info.js')
      ).describeXdf(path, (share) => progress.show(share));
    return readingMotionFile(path, motionOptions(flags), (file) =>
      describeMotion(file, (share) => progress.show(share)),
    );
  } finally {
    progress.clear();
  }
}

async function run(path: string, flags: MotionFlags & { json?: boolean }): Promise<void> {
  if (onFile('read', path, () => statSync(path)).isDirectory()) {
    // This is loaded only here, so that a file is described without the wait.
    (await import('./take-info.js')).showTakes(path, flags.json);
    return;
  }
  const info = await describeFile(path, flags);
  if (flags.json) printJson(info);
  else printTable([...rowsOf(info), ...rows('Warnings', info.warnings)]);
}

export function register(program: Command): void {
  withMotionFlags(program.command('info'))
    .argument('<file>', "a file, or a take's folder")
    .option('--json', 'print one JSON value')
    .action(run);
}
