import { existsSync, realpathSync } from 'node:fs';
import { parse } from 'node:path';
import { Option, type Command } from 'commander';
import { readingFile } from '../devices/files.js';
import { scanLtc } from '../devices/media/ltc-scan.js';
import { parseFileDevice } from '../devices/simulation/simulated-lab.js';
import { systemTime } from '../devices/time.js';
import { END_MODES, type EndMode, type Snapshot } from '../engine/control/snapshot.js';
import type { EngineOptions } from '../engine/options.js';
import { checkTypedTimecode } from '../engine/recorder/timecode-trigger.js';
import { defineSession, loadSession } from '../engine/session/load.js';
import type { Session } from '../engine/session/schema.js';
import { WavReader } from '../formats/wav/reader.js';
import { launchEngine } from '../host/launch.js';
import { asUsage, SiempreError, UsageError } from '../support/errors.js';
import { nameFault } from '../support/file-name.js';
import type { FrameRate } from '../timecode/rate.js';
import {
  closeOnSignals,
  EngineLogFollower,
  hasTerminal,
  launchForConsole,
  quit,
  showConsole,
  statusLine,
  throwIfCrashed,
} from './host.js';
import { duration, frameRate, integerFrom, numberFrom } from './options.js';

interface PlayFlags {
  ltcOut?: string;
  ltcChannels: number[];
  ltcLevel: number;
  audioOut?: string;
  audioChannels: number[];
  send?: string[];
  chase?: string;
  chaseChannel?: number;
  start?: string;
  fps?: FrameRate;
  rate?: number;
  from?: string;
  to?: string;
  speed: number;
  end: EndMode;
  loop?: boolean;
  duration?: number;
  leadIn: number;
  paused?: boolean;
  headless?: boolean;
  session?: string;
}

const channel = integerFrom(1, 256);
const channels = (text: string): number[] => text.split(',').map(channel);
const PLAY_SCREEN = '4';

export function register(program: Command): void {
  program
    .command('play')
    .argument('<FILE|TAKE>', "a take's folder, or a file")
    .option('--ltc-out <DEVICE>', 'send LTC to a sound card, or to file:x.wav')
    .option('--ltc-channels <N,N…>', 'on these channels', channels, [1])
    .option('--ltc-level <DB>', 'at this level', numberFrom(-60, 0), -18)
    .option('--lead-in <S>', 'seconds of LTC before the first frame', numberFrom(0, 600), 0)
    .option('--audio-out <DEVICE>', "play a take's sound on a sound card, or to file:x.wav")
    .option('--audio-channels <N,N…>', 'on these channels', channels, [1, 2])
    .option(
      '--send <URL>',
      'send markers and timecode to osc://HOST:PORT, or as lsl://NAME',
      (url, urls?: string[]) => [...(urls ?? []), url],
    )
    .option('--chase <DEVICE>', 'follow the LTC on a sound card, or in file:x.wav')
    .option('--chase-channel <N>', 'on this channel (default: 1, or found in a file)', channel)
    .option('--start <TC>', 'the timecode of a file that has none')
    .option('--fps <R>', 'the timecode rate of a file that does not say (default: 25)', frameRate)
    .option('--rate <HZ>', 'the frame rate of a TSV file with no header', numberFrom(0.001, 1e6))
    .option('--from <TC>', 'the in point')
    .option('--to <TC>', 'the out point')
    .option('--speed <X>', 'from 0.1 to 4', numberFrom(0.1, 4), 1)
    .addOption(
      new Option('--end <MODE>', 'what happens at the out point').choices(END_MODES).default('pause'),
    )
    .option('--loop', 'the same as --end loop')
    .option('--duration <S>', 'quit after this many seconds', duration)
    .option('--paused', 'wait for the space bar')
    .option('--session <SESSION>', 'take performers and bones from this session file')
    .option('--headless', 'no console; quits at the end')
    .action(play);
}

async function play(path: string, flags: PlayFlags): Promise<void> {
  const { start, fps, rate, from, to, speed, leadIn, duration } = flags;
  const headless = flags.headless ?? !hasTerminal();
  if (start !== undefined) asUsage(() => checkTypedTimecode(start, fps));
  for (const device of [flags.ltcOut, flags.audioOut])
    refuseToOverwrite(device, [path, parseFileDevice(flags.chase ?? '')]);
  const request = {
    path,
    start,
    fps,
    rate,
    from,
    to,
    speed,
    leadIn,
    duration,
    endMode: flags.loop ? 'loop' : flags.end,
  } as const;
  const options: EngineOptions = {
    play: { ...request, playing: headless || !flags.paused, chase: flags.chase !== undefined },
    unattended: headless && flags.chase === undefined,
  };
  const session = await sessionFor(path, flags);
  const engine = await (headless ? launchEngine : launchForConsole)({ session, options, socket: 'none' });
  const started = systemTime.now();
  // A card is a little behind the clock, by the time that it took to start.
  const isTimeUp = (): boolean =>
    duration !== undefined && systemTime.now() - started > duration + leadIn + 0.1;
  if (!headless) {
    const timer = setInterval(() => void (isTimeUp() && quit(engine)), 50);
    return showConsole(engine, session, PLAY_SCREEN).finally(() => clearInterval(timer));
  }
  closeOnSignals(engine);
  const isOver = ({ player, inputs }: Snapshot): boolean =>
    isTimeUp() || player?.ended === true || inputs.some(({ trouble }) => trouble === 'file ended');
  const last = await new EngineLogFollower(engine, 'note').until(isOver, statusLine, 50);
  await quit(engine);
  throwIfCrashed(engine);
  if (last?.alarms.some(({ kind }) => kind === 'device' || kind === 'file')) process.exitCode = 1;
}

function refuseToOverwrite(device: string | undefined, inputs: (string | undefined)[]): void {
  const output = parseFileDevice(device ?? '');
  if (output === undefined || !existsSync(output)) return;
  const real = realpathSync(output);
  if (inputs.some((input) => input !== undefined && existsSync(input) && realpathSync(input) === real)) {
    throw new UsageError(
      `${output} is being read, and would be overwritten.`,
      'Name another file for the output.',
    );
  }
}

async function sessionFor(path: string, flags: PlayFlags): Promise<Session> {
  const { ltcOut, audioOut, chase, send = [] } = flags;
  const ltc = chase === undefined ? undefined : (flags.chaseChannel ?? (await channelWithLtc(chase)));
  const { name } = parse(path);
  const shared =
    audioOut !== undefined &&
    audioOut === ltcOut &&
    flags.audioChannels.some((one) => flags.ltcChannels.includes(one));
  if (shared)
    throw new UsageError(
      'Sound and LTC would share a channel.',
      'Part them with --audio-channels or --ltc-channels.',
    );
  const session = asUsage(() =>
    defineSession({
      name: nameFault(name) ? 'player' : name,
      timecode: {
        freewheel: 1,
        output: ltcOut && { device: ltcOut, channels: flags.ltcChannels, level: flags.ltcLevel },
      },
      playback: audioOut && { device: audioOut, channels: flags.audioChannels },
      audio: chase === undefined ? [] : [{ name: 'chase', device: chase, channels: [ltc], ltc }],
      send: send.map((url) => ({ url })),
    }),
  );
  if (flags.session === undefined) return session;
  const { performer, stage } = loadSession(flags.session);
  return { ...session, performer, stage };
}

async function channelWithLtc(device: string): Promise<number> {
  const file = parseFileDevice(device);
  if (file === undefined || readingFile(file, (source) => new WavReader(source).channelCount) === 1) return 1;
  const { ltc } = await scanLtc(file);
  if (ltc) return ltc.channel;
  throw new SiempreError(`There is no LTC in ${file}.`, 'Name a recording of the timecode.');
}
