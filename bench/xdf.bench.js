// Measures `info` and `align` on XDF files of two lengths, to show their speed and that memory stays flat.
import { spawnSync } from 'node:child_process';
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { heard, TEN } from '../test/support/recordings.js';
import { markers, signal, timecode, writeXdf } from '../test/support/xdf-files.js';
import { MAIN, report, scratch } from './support.js';

const folder = scratch();
const PEAK =
  'data:text/javascript,process.on("exit",()=>console.log(process.resourceUsage().maxRSS,process.cpuUsage().user))';

function measure(what, seconds, ...words) {
  const { stdout, stderr, status } = spawnSync(process.execPath, ['--import', PEAK, MAIN, ...words], {
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(stderr);
  const [kilobytes, microseconds] = stdout.trim().split('\n').at(-1).split(' ').map(Number);
  report(
    what,
    `${Math.round((1e6 * seconds) / microseconds)}× real time, ${Math.round(kilobytes / 1000)} MB`,
  );
}

const channels = Object.fromEntries(Array.from({ length: 64 }, (_, at) => [`E${at + 1}`, (t) => t + at]));
const eeg = signal('eeg', channels, { rate: 1000, trueRate: 1000.3 });
const out = ['--out', join(folder, 'out'), '--force'];
for (const minutes of [5, 20]) {
  const path = writeXdf(
    join(folder, 'eeg.xdf'),
    [eeg, timecode(), markers('cues', [[9, 'go']])],
    60 * minutes,
  );
  const what = `${minutes} min, 64 channels at 1 kHz, ${Math.round(statSync(path).size / 1e6)} MB`;
  measure(`info: ${what}`, 60 * minutes, 'info', path);
  measure(`align --xdf: ${what}`, 60 * minutes, 'align', path, '--xdf', ...out);
  rmSync(path);
}
const ltc = heard('ltc', { start: TEN, seconds: 121 });
const sound = signal('mic', { ltc: (_, n) => ltc[n] }, { rate: 48_000, type: 'Audio' });
measure(
  'align: 2 min of it, by LTC at 48 kHz',
  120,
  'align',
  writeXdf(join(folder, 'ltc.xdf'), [eeg, sound], 120),
  ...out,
);
