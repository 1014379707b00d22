/** Builds C3D files of any dialect, sharing no code with the product's writer. */
import { memorySource } from '../../../dist/formats/bytes.js';
import { C3dReader } from '../../../dist/formats/c3d/reader.js';

const CODES = { intel: 84, dec: 85, sgi: 86 };

export const int = (values, dimensions = undefined) => ({ type: 2, values, dimensions });
export const real = (values, dimensions = undefined) => ({ type: 4, values, dimensions });
export const byte = (values, dimensions = undefined) => ({ type: 1, values, dimensions });

export function text(labels, { encoding = 'utf8', fill = ' ' } = {}) {
  const rows = [labels].flat().map((label) => Buffer.from(label, encoding));
  const width = Math.max(0, ...rows.map((row) => row.length)) + 2;
  const values = rows.flatMap((row) => [...row, ...Buffer.alloc(width - row.length, fill)]);
  return { type: -1, values, dimensions: Array.isArray(labels) ? [width, rows.length] : [width] };
}

function encode(processor, type, values) {
  const size = Math.abs(type);
  const bytes = Buffer.alloc(size * values.length);
  values.forEach((value, index) => {
    const at = size * index;
    if (size === 1) bytes[at] = value;
    else if (size === 2) bytes[processor === 'sgi' ? 'writeUInt16BE' : 'writeUInt16LE'](value & 0xffff, at);
    else if (processor !== 'dec') bytes[processor === 'sgi' ? 'writeFloatBE' : 'writeFloatLE'](value, at);
    else if (value !== 0) {
      bytes.writeFloatBE(value, at);
      bytes.writeUInt16BE(bytes.readUInt16BE(at) + 0x100, at);
      bytes.subarray(at, at + 4).swap16();
    }
  });
  return bytes;
}

function section(processor, parameters, groupsLast) {
  const named = Object.entries(parameters).filter(([, value]) => value);
  const groups = [...new Set(named.map(([name]) => name.split(':')[0]))];
  const record = (id, name, body, { reversedLink = false, locked = false } = {}) => {
    const link = encode(processor, 2, [body.length + 2]);
    const start = Buffer.of(locked ? -name.length : name.length, id);
    return Buffer.concat([start, Buffer.from(name), reversedLink ? link.reverse() : link, body]);
  };
  const heads = groups.map((name, index) =>
    record(-index - 1, name, Buffer.from('\x04Gr\xf6\xdf', 'latin1')),
  );
  const members = named.map(([fullName, value]) => {
    const [group, name] = fullName.split(':');
    const { type, values, dimensions = Array.isArray(values) ? [values.length] : [] } = value;
    const description = Buffer.from(value.noDescription ? '' : '\x02hi');
    const body = [
      Buffer.of(type, dimensions.length, ...dimensions),
      encode(processor, type, [values].flat()),
      description,
    ];
    return record(groups.indexOf(group) + 1, name, Buffer.concat(body), value);
  });
  // The count of blocks is always 1, which is too few, as in real files.
  return Buffer.concat([
    Buffer.of(0, 0, 1, CODES[processor]),
    ...(groupsLast ? [...members, ...heads] : [...heads, ...members]),
  ]);
}

export const inBlocks = (bytes) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 511)]);

/** Stored values: point `p` of frame `f` lies at (f % 1000 + 1, p, -7) with a residual of 3 steps. */
export const POINT = (frame, point) => [(frame % 1000) + 1, point, -7, 0x0503];
export const SAMPLE = (frame, channel, sample) => 100 * channel + 10 * (frame % 10) + sample;

/**
 * `header` and `parameters` overrule what an intact file would say; a parameter set to undefined is left
 * out, and `parameters: null` leaves out all.
 */
export function c3d(options = {}) {
  const {
    processor = 'intel',
    float = true,
    points = 3,
    channels = 2,
    samples = 4,
    frames = 50,
    rate = 100,
  } = options;
  const { point = POINT, sample = SAMPLE, parameterBlock = 2, dataBlock = 40, events = [] } = options;
  const scale = float ? -0.5 : 0.5;
  const names = (prefix, count) =>
    text(Array.from({ length: Math.min(count, 255) }, (_, index) => prefix + index));
  const parameters = options.parameters !== null && {
    'POINT:USED': { ...int(points), locked: true },
    'POINT:LABELS': names('P', points),
    'POINT:FRAMES': int(Math.min(frames, 65_535)),
    'POINT:SCALE': real(scale),
    'POINT:RATE': real(rate),
    'POINT:DATA_START': int(dataBlock),
    'POINT:UNITS': text('mm'),
    'ANALOG:USED': int(channels),
    'ANALOG:LABELS': names('A', channels),
    'ANALOG:RATE': real(rate * samples),
    'ANALOG:SCALE': real(Array(Math.min(channels, 255)).fill(1)),
    ...options.parameters,
  };
  const header = {
    ...{
      points,
      analog: channels * samples,
      first: 1,
      last: Math.min(frames, 65_535),
      scale,
      dataBlock,
      samples,
      rate,
    },
    ...{ eventKey: 12_345, ...options.header },
  };
  const start = Buffer.alloc(512 * (Math.max(dataBlock, parameterBlock + 2) - 1));
  const put = (at, type, ...values) => start.set(encode(processor, type, values), at);
  put(0, 1, parameterBlock, 0x50);
  put(2, 2, header.points, header.analog, header.first, header.last);
  put(12, 4, header.scale);
  put(16, 2, header.dataBlock, header.samples);
  put(20, 4, header.rate);
  put(298, 2, header.eventKey, events.length);
  put(304, 4, ...events.map(({ seconds }) => seconds));
  start.write(events.map(({ label }) => label.padEnd(header.eventKey ? 4 : 2)).join(''), 396);
  start.set(section(processor, parameters || {}, options.groupsLast), 512 * (parameterBlock - 1));

  const values = [];
  for (let frame = 0; frame < frames; frame++) {
    for (let index = 0; index < points; index++) values.push(...point(frame, index));
    for (let at = 0; at < samples * channels; at++)
      values.push(sample(frame, at % channels, Math.floor(at / channels)));
  }
  const data = encode(processor, float ? 4 : 2, values);
  if (parameterBlock < dataBlock) return inBlocks(Buffer.concat([start, data]));
  start.set(data, 512 * (dataBlock - 1));
  return start;
}

export const floatBytes = (values) => encode('intel', 4, values);
export const open = (bytes, options = undefined) => new C3dReader(memorySource(bytes, 'x.c3d'), options);
export const read = (options = {}) => open(c3d(options));
