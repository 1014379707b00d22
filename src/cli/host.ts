import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { Link } from '../engine/control/commands.js';
import { launchEngine, type Launch, type LaunchedEngine } from '../host/launch.js';
import type { Snapshot } from '../engine/control/snapshot.js';
import type { Session } from '../engine/session/schema.js';
import { SiempreError, UsageError } from '../support/errors.js';
import { printable } from '../support/text.js';
import { NO_TIMECODE } from '../timecode/timecode.js';
import type { ConsoleOptions } from '../ui/model.js';
import type { ExitReason } from '../ui/run.js';
import { tell } from './output.js';

const POLL_MILLISECONDS = 100;
export const CHECK_PROGRAM = fileURLToPath(new URL('../jobs/verify/check-child.js', import.meta.url));

export function hasTerminal(): boolean {
  return process.stdin.isTTY && process.stdout.isTTY;
}

export function requireTerminal(remedy: string): void {
  if (!hasTerminal()) throw new UsageError('The console needs a terminal.', remedy);
}

export async function quit(engine: Link, hurry?: boolean): Promise<void> {
  // The engine may have gone already, by a command from elsewhere.
  await engine.request({ type: 'quit', hurry }).catch(() => undefined);
  await engine.closed;
}

/** Ctrl-C and SIGTERM close the take and the engine, however often they come. A hang-up does neither. */
export function closeOnSignals(engine: Link): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGQUIT']) process.on(signal, () => void quit(engine, true));
  process.on('SIGHUP', () => undefined);
}

/** When the engine is elsewhere, a signal restores the terminal and leaves the engine running. */
export function leaveOnSignals(): AbortSignal {
  const leaving = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => leaving.abort());
  return leaving.signal;
}

export function throwIfCrashed({ crash }: LaunchedEngine): void {
  if (crash)
    throw new SiempreError(
      `The engine failed: ${crash.problem}`,
      'Finish any open take with "siempre recover".',
    );
}

/** Runs the console on an engine, with its rig behind the Rig screen if its session has one. */
export async function runConsoleOn(
  engine: Link,
  rig: Session['rig'],
  options: Omit<ConsoleOptions, 'abilities'>,
  leave?: AbortSignal,
): Promise<ExitReason> {
  const { runConsole } = await import('../ui/run.js');
  const router = rig && (await import('../rig/router.js')).routerFor(rig, engine);
  return runConsole(router ?? engine, { ...options, router }, leave).finally(() => router?.rig.close());
}

/** Starts an engine, while the console's code loads beside it. */
export async function launchForConsole(launch: Launch): Promise<LaunchedEngine> {
  return (
    await Promise.all([launchEngine({ ...launch, checkProgram: CHECK_PROGRAM }), import('../ui/run.js')])
  )[0];
}

/** Shows the console until the engine quits. If the terminal goes first, an engine that is in use carries on. */
export async function showConsole(engine: LaunchedEngine, { rig }: Session, screen?: string): Promise<void> {
  closeOnSignals(engine);
  try {
    await runConsoleOn(engine, rig, { screen });
  } finally {
    const snapshot = await engine.request({ type: 'snapshot' }).catch(() => undefined);
    const needed = snapshot && (isNeeded(snapshot) || rig !== undefined);
    if (needed && engine.reachable) tell('The engine carries on. Reach it with "siempre attach".');
    if (needed === false) await quit(engine);
    await engine.closed;
  }
  throwIfCrashed(engine);
  for (const { kind, source, text } of engine.final?.alarms ?? []) {
    if (kind === 'failed' || kind === 'unchanged') tell(`Warning: ${text}`);
    if (kind === 'damaged') tell(`Warning: ${source}: ${text}`);
  }
  const take = engine.final?.lastTake;
  for (const text of take?.short ?? []) tell(`Warning: In ${take!.name}, ${text}.`);
  if (take) tell(`The last take is ${take.folder}`);
}

/** Other PCs may be locked to the LTC that a recording engine sends. */
function isNeeded({ state, output, disks }: Snapshot): boolean {
  return state === 'recording' || state === 'armed' || (output !== null && disks.length > 0);
}

/** Follows an engine without a console: its log goes to standard error. */
export class EngineLogFollower {
  private logged = 0;
  private statusShown = false;

  constructor(
    private readonly engine: LaunchedEngine,
    private readonly level: 'note' | 'alarm',
  ) {}

  /** Polls until `done`. Returns undefined if the engine quits first. `status` gives a line for a terminal. */
  async until(
    done: (snapshot: Snapshot) => boolean,
    status?: (snapshot: Snapshot) => string,
    every = POLL_MILLISECONDS,
  ): Promise<Snapshot | undefined> {
    for (;;) {
      const snapshot = await this.engine
        .request({ type: 'snapshot', logAfter: this.logged, sensors: false })
        .catch(() => undefined);
      for (const { id, level, timecode, source, text } of (snapshot ?? this.engine.final)?.log ?? []) {
        if (id <= this.logged) continue;
        this.logged = id;
        if (level !== 'alarm' && this.level === 'alarm') continue;
        this.showStatus('');
        tell(`${timecode ?? NO_TIMECODE} ${level === 'alarm' ? 'ALARM ' : ''}${source}: ${text}`);
      }
      const finished = !snapshot || done(snapshot);
      this.showStatus(finished || !status ? '' : status(snapshot));
      if (finished) return snapshot;
      await setTimeout(every);
    }
  }

  private showStatus(line: string): void {
    if (!process.stderr.isTTY || (line === '' && !this.statusShown)) return;
    this.statusShown = line !== '';
    process.stderr.write(`\r${printable(line).slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  }
}

export function statusLine({ lock, timecode, state, take, armedFor, lastTake }: Snapshot): string {
  const doing = take
    ? `REC ${take.name} ${take.seconds.toFixed(0)} s`
    : armedFor
      ? `armed for ${armedFor}`
      : lastTake?.state === 'closing'
        ? `closing ${lastTake.name}`
        : state;
  return `${lock.toUpperCase()} ${timecode ?? NO_TIMECODE}  ${doing}`;
}
