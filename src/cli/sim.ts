import { once } from 'node:events';
import type { Command } from 'commander';
import { openMotionFile } from '../devices/media/motion-file.js';
import { endpointText } from '../devices/network/endpoint.js';
import { fileMotion, quartetMotion, type MotionSource } from '../devices/qtm/motion-source.js';
import { QtmSimulator } from '../devices/qtm/sim/server.js';
import { systemTime } from '../devices/time.js';
import { FASTEST_CAMERA } from '../formats/qtm/parameters.js';
import { OSC_PORT_ABOVE, QTM_PORT } from '../formats/qtm/protocol.js';
import { asUsage, SiempreError, UsageError } from '../support/errors.js';
import { plural } from '../support/text.js';
import { DEFAULT_RATE } from '../timecode/rate.js';
import { parseTimecodeSeconds } from '../timecode/timecode.js';
import { motionOptions, withMotionFlags, type MotionFlags } from './motion-options.js';
import { integerFrom } from './options.js';
import { tell } from './output.js';
import { registerLab } from './sim-lab.js';

interface Flags extends MotionFlags {
  readonly host: string;
  readonly port: number;
  readonly wait?: boolean;
  readonly once?: boolean;
  readonly start?: string;
  readonly password?: string;
  readonly reduced?: number;
}

function motionOf(path: string | undefined, flags: Flags): MotionSource {
  const file =
    path === undefined
      ? undefined
      : openMotionFile(path, { ...motionOptions(flags), siblings: true, positionsOnly: true });
  const rate = flags.fps ?? file?.timecode?.rate ?? DEFAULT_RATE;
  const { start: label } = flags;
  const start = label === undefined ? undefined : asUsage(() => parseTimecodeSeconds(label, rate));
  if (!file) {
    if (flags.once)
      throw new UsageError('The simulated quartet has no end.', 'Give a file, or leave out --once.');
    const launched = systemTime.now();
    return quartetMotion({
      time: systemTime,
      rate,
      secondsAt: (time) => (start === undefined ? systemTime.timeOfDay(time) : start + time - launched),
    });
  }
  if (file.frameCount === 0) throw new SiempreError(`${path ?? ''} has no frames.`, 'Give another file.');
  return fileMotion(file, {
    loop: !flags.once,
    timecode: start === undefined ? undefined : { rate, start, speed: 1 },
  });
}

async function simulateQtm(path: string | undefined, flags: Flags): Promise<void> {
  const motion = motionOf(path, flags);
  const { layout, fps } = motion;
  if (flags.reduced !== undefined && flags.reduced > layout.rate)
    throw new UsageError(
      `The motion has only ${layout.rate} frames a second.`,
      'Give --reduced a lower rate.',
    );
  const simulator = await QtmSimulator.open(motion, { ...flags, log: tell });
  const ending = Promise.race(['SIGINT', 'SIGTERM'].map((signal) => once(process, signal)));
  const reduced = flags.reduced === undefined ? '' : ` reduced to ${flags.reduced}`;
  const at = (above: number): string => endpointText({ host: flags.host, port: simulator.port + above });
  const timecode = fps ? `timecode at ${fps.name} fps` : 'timecode off';
  tell(
    `A simulated QTM: ${plural(layout.markers.length, 'marker')} at ${layout.rate} Hz${reduced}, ${timecode}. Ctrl-C ends it.`,
  );
  tell(`Listening on qtm://${at(0)} and qtm+osc://${at(OSC_PORT_ABOVE)}`);
  if (!flags.wait) simulator.studio.start('playback');
  await ending;
  await simulator.close();
}

export function register(program: Command): void {
  const sim = program.command('sim');
  registerLab(sim);
  const qtm = sim
    .command('qtm')
    .description('serve a motion file as QTM does, over TCP and OSC')
    .argument('[FILE]', 'TSV or C3D; without one, the simulated quartet on the time of day')
    .option(
      '--port <P>',
      'the TCP port; OSC is at P+2, and 0 takes a free pair',
      integerFrom(0, 65_533),
      QTM_PORT,
    )
    .option('--host <ADDRESS>', 'the address to listen on', '127.0.0.1')
    .option('--wait', 'play only when a client commands it')
    .option('--once', 'stop at the end of the file, and do not loop')
    .option('--start <TC>', 'the timecode of the first frame')
    .option(
      '--reduced <HZ>',
      "send only so many frames a second, as QTM's reduced real time frequency does",
      integerFrom(1, FASTEST_CAMERA),
    )
    .option('--password <WORD>', 'what TakeControl must give');
  withMotionFlags(qtm).action(simulateQtm);
}
