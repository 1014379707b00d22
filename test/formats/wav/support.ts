import { execFileSync } from 'node:child_process';
import { memorySource, MemorySink } from '../../../dist/formats/bytes.js';
import { WavReader } from '../../../dist/formats/wav/reader.js';
import { WavWriter } from '../../../dist/formats/wav/writer.js';

export const run = (program, ...args) =>
  execFileSync(program, args.map(String), {
    stdio: ['ignore', 'pipe', 'pipe'],
    maxBuffer: 1e8,
    timeout: 60_000,
  });

export const ffprobe = (path) =>
  JSON.parse(
    run('ffprobe', '-of', 'json', '-show_format', '-show_streams', '-show_chapters', path).toString(),
  );

export const soxSamples = (path) => Number(run('sox', '--i', '-s', path).toString());

export const sndfileSamples = (path) =>
  Number(/^Frames\s*: (\d+)/m.exec(run('sndfile-info', path).toString())[1]);

export const open = (bytes) => new WavReader(memorySource(bytes, 'take.wav'));

export function floatsOf(reader) {
  const values = new Float64Array(reader.sampleCount * reader.channelCount);
  reader.readFloat(0, values);
  return values;
}

export function bytesOf(reader, length) {
  const bytes = Buffer.alloc(length);
  reader.readBytes(0, bytes);
  return bytes;
}

/** Values that every format holds exactly. */
export const ramp = (length) =>
  Float64Array.from({ length }, (_, index) => (((index * 37) % 256) - 128) / 128);

export function startWav(options = {}) {
  const sink = new MemorySink();
  return {
    sink,
    writer: new WavWriter(sink, { sampleRate: 48_000, channelCount: 2, format: 'pcm24', ...options }),
  };
}

export function words(size, ...values) {
  const bytes = Buffer.alloc(size * values.length);
  values.forEach((value, index) => bytes.writeUIntLE(value, size * index, Math.min(size, 6)));
  return bytes;
}

export function chunk(id, body, { size = Buffer.from(body).length, pad = true } = {}) {
  const bytes = Buffer.from(body);
  return Buffer.concat([Buffer.from(id), words(4, size), bytes, Buffer.alloc(pad ? bytes.length % 2 : 0)]);
}

export function fmt({ tag = 1, channels = 1, rate = 48_000, bits = 16, width = bits / 8, rest = [] } = {}) {
  const block = channels * width;
  return chunk(
    'fmt ',
    Buffer.concat([words(2, tag, channels), words(4, rate, rate * block), words(2, block, bits), ...rest]),
  );
}

export function riff(chunks, { id = 'RIFF', extra = 0 } = {}) {
  const body = Buffer.concat([Buffer.from('WAVE'), ...chunks]);
  return Buffer.concat([Buffer.from(id), words(4, id === 'RIFF' ? body.length + extra : 0xffffffff), body]);
}
