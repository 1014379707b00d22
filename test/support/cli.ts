import { spawn, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { runInProcess } from './in-process.js';

export const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** Starts a program that ends with the test at the latest. `output` grows as it prints. */
export function launch(program, args, { env = {}, cwd = undefined } = {}) {
  const child = spawn(program, args.map(String), {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => resolve({ code, signal, ...output }));
  });
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
  return { child, output, ended };
}

export const startSiempre = (args, options = {}) => launch(process.execPath, [MAIN, ...args], options);

/** Runs the built command to its end: `{ code, stdout, stderr }`. */
export const siempre = (args, options = {}) => startSiempre(args, options).ended;

/**
 * Does the same in the test's own process, which saves starting Node. It is for commands that only work on files or
 * ask an engine, and each of those is also run by some test as a real process.
 */
export const command = runInProcess;

const withJson =
  (run) =>
  async (args, options = {}) => {
    const { code, stdout, stderr } = await run([...args, '--json'], options);
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  };

/** Each runs a command that must succeed, with `--json`. */
export const siempreJson = withJson(siempre);
export const commandJson = withJson(command);

export const childrenOf = (pid, name = undefined) =>
  spawnSync('pgrep', ['-P', String(pid), ...(name ? ['-x', name] : [])], { encoding: 'utf8' })
    .stdout.trim()
    .split('\n')
    .filter(Boolean)
    .map(Number);

export function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
