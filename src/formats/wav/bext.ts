/** The Broadcast Wave chunk follows EBU Tech 3285. */
import { printable, twoDigits } from '../../support/text.js';
import { framesPerSecond, tryParseFrameRate, type FrameRate } from '../../timecode/rate.js';
import type { AudioFormat } from './format.js';
import type { WavMetadata } from './metadata.js';
import { chunk, halves, textOf, uint32s, uint64At, utf8 } from './riff.js';
import { bytesPerSample } from './samples.js';

const ORIGINATOR = 256;
const DATE = 320;
const TIME = 330;
const TIME_REFERENCE = 338;
const VERSION = 346;
const CODING_HISTORY = 602;

export function originationOf(date: Date): { date: string; time: string } {
  return {
    date: [date.getFullYear(), date.getMonth() + 1, date.getDate()].map(twoDigits).join('-'),
    time: [date.getHours(), date.getMinutes(), date.getSeconds()].map(twoDigits).join(':'),
  };
}

/** Any character may separate the numbers. */
export function parseOrigination(date = '', time = ''): Date | undefined {
  const match = /^(\d{4}).(\d\d).(\d\d) (\d\d).(\d\d).(\d\d)$/.exec(`${date} ${time}`);
  const parsed = new Date(match ? `${match.slice(1, 4).join('-')}T${match.slice(4).join(':')}` : NaN);
  return Number.isNaN(parsed.getTime()) ? undefined : parsed;
}

/** Parses a rate as recorders write it. What is none, such as the `0/0` of a file without timecode, gives undefined. */
export function storedRate(speed: string | undefined, dropFrame: boolean): FrameRate | undefined {
  const rate = tryParseFrameRate(speed ?? '');
  return dropFrame && rate?.base === 30 ? tryParseFrameRate(`${rate.name}df`) : rate;
}

/** Makes one line of ASCII, so that a name cannot pose as another key. iXML has the text in full. */
function ascii(text: string): string {
  return printable(text.slice(0, ORIGINATOR))
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^ -~]/gu, '?');
}

/** Returns the `KEY=value` lines of field recorders, as many as fit whole. */
function description({ rate, scene, take, tracks = [], note }: WavMetadata): string {
  const speed =
    rate && `${framesPerSecond(rate).toFixed(3).padStart(7, '0')}-${rate.dropFrame ? 'DF' : 'ND'}`;
  const fields = [
    ['SPEED', speed],
    ['SCENE', scene],
    ['TAKE', take],
    ...tracks.map((name, index) => [`TRK${index + 1}`, name]),
    ['NOTE', note],
  ];
  let text = '';
  for (const [key = '', value] of fields) {
    const line = value ? `s${key}=${ascii(value)}\r\n` : '';
    if (text.length + line.length <= ORIGINATOR) text += line;
  }
  return text;
}

/** The chunk's length depends on the audio format alone, so it can be rewritten in place. */
export function bextChunk(metadata: WavMetadata, audio: AudioFormat): Uint8Array {
  const mode = ['mono', 'stereo'][audio.channelCount - 1] ?? 'multitrack';
  const history = `A=PCM,F=${audio.sampleRate},W=${8 * bytesPerSample(audio.format)},M=${mode},T=siempre\r\n`;
  // The length is even, as some readers of this chunk forget the pad byte.
  const body = new Uint8Array(CODING_HISTORY + history.length + 2 - (history.length % 2));
  body.set(utf8(description(metadata)));
  body.set(utf8('siempre'), ORIGINATOR);
  if (metadata.originated) {
    const { date, time } = originationOf(metadata.originated);
    body.set(utf8(date), DATE);
    body.set(utf8(time), TIME);
  }
  body.set(uint32s(...halves(metadata.timeReference ?? 0)), TIME_REFERENCE);
  body[VERSION] = 1;
  body.set(utf8(history), CODING_HISTORY);
  return chunk('bext', body);
}

export function readBext(body: Uint8Array, channelCount: number): WavMetadata {
  if (body.length < VERSION) return {};
  const lines = textOf(body.subarray(0, ORIGINATOR)).matchAll(/^[a-z]?([A-Z]+\d*)=(.+)$/gm);
  const fields = new Map([...lines].map(([, key = '', value = '']) => [key, value.trim()]));
  const speed = /^([\d.]+)\W*(D)?/.exec(fields.get('SPEED') ?? '');
  // The keys number the recorder's tracks, which are the file's channels only if all are listed.
  const tracks = [...fields].filter(([key]) => /^TRK\d+$/.test(key)).map(([, name]) => name);
  const timeReference = uint64At(body, TIME_REFERENCE);
  return {
    timeReference: Number.isSafeInteger(timeReference) ? timeReference : undefined,
    rate: storedRate(speed?.[1], speed?.[2] !== undefined),
    tracks: tracks.length === channelCount ? tracks : undefined,
    scene: fields.get('SCENE'),
    take: fields.get('TAKE'),
    note: fields.get('NOTE'),
    originated: parseOrigination(
      textOf(body.subarray(DATE, TIME)),
      textOf(body.subarray(TIME, TIME_REFERENCE)),
    ),
  };
}
