import { existsSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { ReplacingSink } from '../devices/files.js';
import { WavWriter } from '../formats/wav/writer.js';
import { asUsage, SiempreError } from '../support/errors.js';
import { refuseTakeFile } from '../take/manifest.js';
import { DEFAULT_LEVEL_DB, LtcEncoder } from '../timecode/ltc/encoder.js';
import { HIGHEST_SAMPLE_RATE, LOWEST_SAMPLE_RATE } from '../timecode/ltc/sample-rate.js';
import type { LtcDate } from '../timecode/ltc/word.js';
import type { FrameRate } from '../timecode/rate.js';
import { labelAt, parseTimecodeSeconds, toTimeReference } from '../timecode/timecode.js';
import { duration, frameRate, integerFrom, numberFrom } from './options.js';
import { print, printJson, Progress } from './output.js';

interface Options {
  start: string;
  fps: FrameRate;
  duration: number;
  rate: number;
  level: number;
  userBits?: number;
  date?: LtcDate;
  force?: boolean;
  json?: boolean;
}

const BLOCK = 65_536;
const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

function userBits(text: string): number {
  if (!/^(0x)?[\da-f]{1,8}$/i.test(text)) throw new InvalidArgumentError('Give up to 8 hexadecimal digits.');
  return parseInt(text, 16);
}

function date(text: string): LtcDate {
  if (!/^\d{4}-\d\d-\d\d$/.test(text)) throw new InvalidArgumentError('Write it as YYYY-MM-DD.');
  const [year = 0, month = 0, day = 0] = text.split('-').map(Number);
  return { year, month, day };
}

export function registerEncode(ltc: Command): void {
  ltc
    .command('encode')
    .description('write LTC to a 24-bit Broadcast Wave file')
    .argument('<out.wav>', 'the file to write')
    .requiredOption('--start <timecode>', 'the first frame, as HH:MM:SS:FF')
    .requiredOption('--fps <rate>', '23.976, 24, 25, 29.97, 29.97df, 30 or another up to 40', frameRate)
    .requiredOption('--duration <seconds>', 'the length', duration)
    .option('--rate <hz>', 'the sample rate', integerFrom(LOWEST_SAMPLE_RATE, HIGHEST_SAMPLE_RATE), 48_000)
    .option('--level <db>', 'the level in dBFS', numberFrom(-90, 0), DEFAULT_LEVEL_DB)
    .option('--user-bits <hex>', 'the user bits', userBits)
    .addOption(
      new Option('--date <YYYY-MM-DD>', 'a date in the user bits').argParser(date).conflicts('userBits'),
    )
    .option('--force', 'replace the file if it exists')
    .option('--json', 'print JSON')
    .action(encode);
}

async function encode(path: string, options: Options): Promise<void> {
  const { fps: rate, rate: sampleRate, level: levelDb, userBits, date } = options;
  const start = asUsage(() => parseTimecodeSeconds(options.start, rate));
  const encoder = asUsage(() => new LtcEncoder({ sampleRate, rate, start, levelDb, userBits, date }));
  // The name could be a recording's, typed here in place of `decode`.
  if (!options.force && existsSync(path)) {
    throw new SiempreError(`${path} exists.`, 'Choose another name, or add --force to replace it.');
  }
  const samples = Math.round(options.duration * sampleRate);
  const timeReference = toTimeReference(start, sampleRate, rate);
  refuseTakeFile(path);
  const progress = new Progress('Writing LTC');
  let sink: ReplacingSink | undefined;
  const interrupt = (signal: NodeJS.Signals): void => {
    progress.clear();
    sink?.discard();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.once(signal, interrupt);
  try {
    // The file is made only now that an interrupt would remove it.
    sink = new ReplacingSink(path);
    const metadata = { timeReference, rate, tracks: ['LTC'] };
    const writer = new WavWriter(sink, { sampleRate, channelCount: 1, format: 'pcm24', metadata });
    const block = new Float32Array(BLOCK);
    for (let done = 0; done < samples; done += BLOCK) {
      const part = block.subarray(0, samples - done);
      encoder.render(part);
      writer.writeFloat(part);
      progress.show(done / samples);
      await setImmediate();
    }
    writer.finish();
    sink.commit();
  } finally {
    progress.clear();
    sink?.discard();
  }
  const startTimecode = labelAt(start, rate);
  if (options.json)
    printJson({ file: path, fps: rate.name, sampleRate, samples, timeReference, startTimecode });
  else print(`Wrote ${path}: ${options.duration} s of LTC at ${rate.name} fps from ${startTimecode}.`);
}
