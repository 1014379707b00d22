import type { Command } from 'commander';
import { scanLtc, type LtcScan, type ScannedFrame } from '../devices/media/ltc-scan.js';
import { MAX_CHANNELS } from '../formats/wav/format.js';
import { asUsage, SiempreError } from '../support/errors.js';
import { checkLtcRate } from '../timecode/ltc/word.js';
import type { FrameRate } from '../timecode/rate.js';
import { describeBreak, frameJson, summaryJson, summaryRows } from './ltc-report.js';
import { frameRate, integerFrom } from './options.js';
import { print, Progress, tell, toJson } from './output.js';
import { printTable } from './table.js';

interface Options {
  channel?: number;
  fps?: FrameRate;
  json?: boolean;
}

export function registerDecode(ltc: Command): void {
  ltc
    .command('decode')
    .description('print the start timecode and each break of an audio or video file')
    .argument('<file>', 'a WAV file, or anything that ffmpeg reads')
    .option('--channel <n>', 'the channel, from 1 (default: the best)', integerFrom(1, MAX_CHANNELS))
    .option('--fps <rate>', 'the frame rate to expect (default: found)', frameRate)
    .option('--json', 'print JSON, with every frame')
    .action(decode);
}

interface Report {
  add(scanned: ScannedFrame): void;
  /** The scan calls this after each block. */
  send(): void;
  finish(scan: LtcScan): void;
}

function textReport(progress: Progress): Report {
  return {
    add({ broke, sampleRate }) {
      if (!broke) return;
      progress.clear();
      print(describeBreak(broke, sampleRate));
    },
    send: () => undefined,
    finish(scan) {
      const { ltc } = scan;
      if (ltc?.breakCount) print('');
      if (ltc) printTable(summaryRows(ltc, scan));
    },
  };
}

/** The frames go out as they are read, so what is known only at the end comes after them. */
function jsonReport(): Report {
  const opening = '{"frames":[';
  let started = false;
  let unsent = '';
  return {
    add(scanned) {
      unsent += `${started ? ',' : opening}\n${JSON.stringify(frameJson(scanned))}`;
      started = true;
    },
    send() {
      if (unsent) process.stdout.write(unsent);
      unsent = '';
    },
    finish(scan) {
      process.stdout.write(`${started ? unsent : opening}],\n${toJson(summaryJson(scan)).slice(1)}\n`);
    },
  };
}

/** Waits for a slow reader, and ends the command when the reader has left. */
async function outputTaken(): Promise<void> {
  const failed = await new Promise((resolve) => process.stdout.write('', resolve));
  if (failed) process.exit();
}

async function decode(path: string, { channel, fps, json }: Options): Promise<void> {
  if (fps) asUsage(() => checkLtcRate(fps));
  const progress = new Progress('Reading LTC');
  const report = json ? jsonReport() : textReport(progress);
  const scan = await scanLtc(path, {
    channel,
    rate: fps,
    onFrame: (scanned) => report.add(scanned),
    onProgress(share) {
      if (!json || !process.stdout.isTTY) progress.show(share);
      report.send();
      return outputTaken();
    },
  }).finally(() => progress.clear());
  report.finish(scan);
  for (const warning of scan.warnings) tell(`Warning: ${warning}`);
  if (scan.ltc) return;
  throw channel === undefined
    ? new SiempreError(
        `There is no LTC in ${path}.`,
        'Check that timecode was recorded as sound in this file.',
      )
    : new SiempreError(
        `There is no LTC on channel ${channel} of ${path}.`,
        'Leave out --channel to search all.',
      );
}
