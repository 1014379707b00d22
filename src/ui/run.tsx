import { Writable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { render } from 'ink';
import type { Link } from '../engine/door/commands.js';
import { App } from './components/app.js';
import { ConsoleModel, type ConsoleOptions } from './model.js';
import { abilitiesOf } from './terminal/abilities.js';
import { Painter } from './terminal/painter.js';
import { Terminal } from './terminal/terminal.js';

const FRAME_MILLISECONDS = 100;

/** `closed`: the engine has gone. `hangup`: the terminal has. */
export type Parting = 'closed' | 'detached' | 'hangup';

/** Shows the console on this process's terminal until there is a reason to leave, and restores the terminal. */
export async function runConsole(
  link: Link,
  options: Omit<ConsoleOptions, 'abilities'>,
  leave?: AbortSignal,
): Promise<Parting> {
  const { stdin, stdout } = process;
  const abilities = abilitiesOf(process.env);
  const model = new ConsoleModel(link, await link.request({ type: 'snapshot' }), { ...options, abilities });
  const terminal = new Terminal(stdout);
  const painter = new Painter(abilities);
  model.size = terminal.size;

  let part: (parting: Parting) => void = () => undefined;
  let failure: { error: unknown } | undefined;
  const parted = new Promise<Parting>((resolve) => (part = resolve));
  const fail = (error: unknown): void => {
    failure ??= { error };
    part('detached');
  };
  const hangUp = (): void => part('hangup');

  let scheduled = false;
  const paint = (): void => {
    scheduled = false;
    try {
      if (terminal.ready) terminal.write(painter.frame(model.size) + (model.takeBell() ? '\x07' : ''));
    } catch (error) {
      fail(error);
    }
  };
  const schedule = (): void => {
    if (model.detached) part('detached');
    if (!scheduled) setImmediate(paint);
    scheduled = true;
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

  model.subscribe(schedule);
  stdout.on('resize', resize).on('error', hangUp);
  stdin.on('end', hangUp).on('error', hangUp);
  process.on('SIGHUP', hangUp);
  leave?.addEventListener('abort', () => part('detached'));
  void link.closed.then(() => part('closed'));
  const ink = render(<App model={model} painter={painter} />, {
    // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- Ink only writes to it and reads its size
    stdout: layoutSink as NodeJS.WriteStream,
    debug: true,
    exitOnCtrlC: false,
    patchConsole: false,
  });
  ink.waitUntilExit().catch(fail);

  const polling = new AbortController();
  void (async () => {
    while (!polling.signal.aborted) {
      // A refusal means that the engine is going, which `closed` tells.
      await Promise.all([model.refresh().catch(() => undefined), setTimeout(FRAME_MILLISECONDS)]);
    }
  })();

  const parting = await parted;
  polling.abort();
  terminal.leave();
  stdout.off('resize', resize);
  ink.unmount();
  if (failure) throw failure.error;
  return parting;
}
