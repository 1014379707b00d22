import { Writable } from 'node:stream';
import { render } from './ink.js';
import type { Link } from '../engine/control/commands.js';
import { App } from './components/app.js';
import { createConsole } from './console.js';
import type { ConsoleOptions } from './model.js';
import { abilitiesOf } from './terminal/abilities.js';
import { Painter } from './terminal/painter.js';
import { Terminal } from './terminal/terminal.js';

const FRAME_MILLISECONDS = 100;

/** `closed` means that the engine has gone, and `hangup` that the terminal has. */
export type ExitReason = 'closed' | 'detached' | 'hangup';

/** Shows the console on this process's terminal until there is a reason to leave, and restores the terminal. */
export async function runConsole(
  link: Link,
  options: Omit<ConsoleOptions, 'abilities'>,
  leave?: AbortSignal,
): Promise<ExitReason> {
  const { stdin, stdout } = process;
  const abilities = abilitiesOf(process.env);
  const model = createConsole(link, await link.request({ type: 'snapshot' }), { ...options, abilities });
  const terminal = new Terminal(stdin, stdout);
  const painter = new Painter(abilities);
  model.size = terminal.size;

  let exit: (reason: ExitReason) => void = () => undefined;
  let failure: { error: unknown } | undefined;
  const exited = new Promise<ExitReason>((resolve) => (exit = resolve));
  const fail = (error: unknown): void => {
    failure ??= { error };
    exit('detached');
  };
  const hangUp = (): void => exit('hangup');

  let scheduled = false;
  let outdated = false;
  const frame = (): string => {
    if (model.redrawRequested) painter.invalidate();
    [outdated, model.redrawRequested, model.lag] = [false, false, terminal.lag];
    return painter.frame(model.size) + (model.takeBell() ? '\x07' : '');
  };
  const paint = (): void => {
    scheduled = false;
    try {
      if (outdated) terminal.draw(frame);
    } catch (error) {
      fail(error);
    }
  };
  const schedule = (): void => {
    if (model.detached) exit('detached');
    if (!scheduled) setImmediate(paint);
    scheduled = outdated = true;
  };

  // In debug mode Ink writes each whole frame as plain rows, and never clears or moves about the screen.
  const layoutSink = new Writable({
    decodeStrings: false,
    write(frame: string, _, done) {
      if (frame !== '') painter.setLayout(frame);
      schedule();
      done();
    },
  });
  Object.defineProperties(layoutSink, {
    columns: { get: () => model.size.width },
    rows: { get: () => model.size.height },
  });
  const resize = (): void => {
    model.size = terminal.size;
    painter.invalidate();
    layoutSink.emit('resize');
    model.changed();
  };

  const resume = (): void => {
    terminal.reenter();
    resize();
  };

  model.subscribe(schedule);
  terminal.on('ready', paint);
  stdout.on('resize', resize).on('error', hangUp);
  stdin.on('end', hangUp).on('error', hangUp);
  process.on('SIGHUP', hangUp).on('SIGCONT', resume);
  leave?.addEventListener('abort', () => exit('detached'));
  void link.closed.then(() => exit('closed'));
  const ink = render(<App model={model} painter={painter} />, {
    // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- Ink only writes to it and reads its size
    stdout: layoutSink as NodeJS.WriteStream,
    stdin: terminal.keys as unknown as NodeJS.ReadStream,
    debug: true,
    exitOnCtrlC: false,
    patchConsole: false,
  });
  ink.waitUntilExit().catch(fail);

  let asking = false;
  const poll = (): void => {
    if (asking) return model.waiting();
    asking = true;
    void model.refresh().then(
      () => (asking = false),
      // The engine is going, which `closed` tells, or is out of reach.
      () => {
        asking = false;
        model.waiting();
      },
    );
  };
  const timer = setInterval(poll, FRAME_MILLISECONDS);
  poll();

  const reason = await exited;
  clearInterval(timer);
  process.off('SIGCONT', resume);
  stdout.off('resize', resize);
  ink.unmount();
  await terminal.leave(reason === 'hangup');
  if (failure) throw failure.error;
  return reason;
}
