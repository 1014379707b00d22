import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const MAIN = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));

/** An empty folder that is removed when the benchmark ends. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'siempre-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The CPU seconds of the quickest of several runs, which is the one least disturbed. */
export function leastCpu(job, runs = 5) {
  let least = Infinity;
  for (let run = 0; run < runs; run++) {
    const before = process.cpuUsage();
    job();
    const { user, system } = process.cpuUsage(before);
    least = Math.min(least, (user + system) / 1e6);
  }
  return least;
}

/** The median milliseconds of 21 runs of Node with these arguments. */
export function medianMilliseconds(...words) {
  const runs = Array.from({ length: 21 }, () => {
    const began = performance.now();
    const { status, stderr } = spawnSync(process.execPath, words, { encoding: 'utf8' });
    if (status !== 0) throw new Error(stderr);
    return performance.now() - began;
  });
  return runs.sort((a, b) => a - b)[runs.length >> 1];
}

export const bareNodeMilliseconds = () => medianMilliseconds('-e', '0');

const TICKS_A_SECOND = 100;

/** CPU seconds so far and resident megabytes of a running process, with its descendants unless told otherwise. */
export function usageOf(pid, { descendants = true } = {}) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  const usage = {
    cpu: (Number(fields[11]) + Number(fields[12])) / TICKS_A_SECOND,
    megabytes: (fields[21] * 4096) / 1e6,
  };
  for (const child of descendants ? childrenOf(pid) : []) {
    const { cpu, megabytes } = usageOf(child);
    usage.cpu += cpu;
    usage.megabytes += megabytes;
  }
  return usage;
}

function childrenOf(pid) {
  const { stdout } = spawnSync('pgrep', ['-P', String(pid)], { encoding: 'utf8' });
  return stdout.split('\n').filter(Boolean);
}

/** One line of results; `met` says whether the figure reached its target. */
export function report(what, figure, target = undefined, met = undefined) {
  console.log(
    `${what.padEnd(56)} ${figure}${target ? `  (target ${target}: ${met ? 'met' : 'MISSED'})` : ''}`,
  );
}
