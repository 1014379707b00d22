import type { Command } from 'commander';
import { systemTime } from '../devices/time.js';
import type { Snapshot, TakeStatus } from '../engine/control/snapshot.js';
import { checkTypedTimecode } from '../engine/recorder/timecode-trigger.js';
import { loadSession } from '../engine/session/load.js';
import { GENERATOR, inputsOf, type Session } from '../engine/session/schema.js';
import { checkFields } from '../engine/study/given-fields.js';
import { launchEngine } from '../host/launch.js';
import { asUsage, SiempreError } from '../support/errors.js';
import { rounded } from '../support/numbers.js';
import { plural } from '../support/text.js';
import { readManifest } from '../take/manifest.js';
import { checkTakeName } from '../take/names.js';
import { parsePairs, SET_OPTION } from './ctl-study.js';
import { tellOfEmptyInputs } from './empty-inputs.js';
import { closeOnSignals, EngineLogFollower, quit, statusLine, throwIfCrashed } from './host.js';
import { duration, numberFrom } from './options.js';
import { print, printJson, tell } from './output.js';

export interface RecordFlags {
  duration?: number;
  at?: string;
  until?: string;
  take?: string;
  set?: string[];
  wait: number;
  force?: boolean;
  json?: boolean;
}

const TAKE_POLL_MILLISECONDS = 250;

export function register(program: Command): void {
  program
    .command('record')
    .argument('<SESSION>', 'the session file')
    .option('--duration <S>', 'seconds, pre-roll included (default: until Ctrl-C)', duration)
    .option('--at <TC>', 'start at this timecode')
    .option('--until <TC>', 'stop at this timecode')
    .option('--take <NAME>', "the take's name (default: the study's, or the next number)")
    .option(...SET_OPTION)
    .option('--wait <S>', 'seconds to wait for timecode', numberFrom(0, 86_400), 10)
    .option('--force', 'start at once, with or without timecode')
    .option('--json', 'print one JSON value')
    .action(async (path: string, flags: RecordFlags) => {
      const session = loadSession(path);
      asUsage(() => {
        if (flags.take !== undefined) checkTakeName(flags.take);
        if (flags.set) checkFields(parsePairs(flags.set), session.study?.fields);
        for (const typed of [flags.at, flags.until])
          if (typed !== undefined) checkTypedTimecode(typed, session.timecode.fps);
      });
      const { take, last } = await recordOnce(session, flags);
      report(session, take, last, flags.json);
    });
}

export async function recordOnce(
  session: Session,
  flags: RecordFlags,
): Promise<{ take: TakeStatus; last: Snapshot }> {
  const engine = await launchEngine({
    session,
    socket: 'ifFree',
    options: { unattended: true, oneTake: true },
  });
  closeOnSignals(engine);
  const log = new EngineLogFollower(engine, 'alarm');
  try {
    let last = await waitUntilReady(log, session, flags);
    if (last) {
      const { at, until, duration } = flags;
      if (flags.set) await engine.request({ type: 'set', fields: parsePairs(flags.set), take: null });
      await engine.request({ type: 'record', take: flags.take, at, until, duration });
      const isOver = (snapshot: Snapshot): boolean => {
        if (snapshot.take) last = snapshot;
        return snapshot.lastTake ? snapshot.lastTake.state !== 'closing' : snapshot.state === 'idle';
      };
      const take = ((await log.until(isOver, statusLine, TAKE_POLL_MILLISECONDS)) ?? engine.final)?.lastTake;
      if (take) return { take, last };
    }
    throwIfCrashed(engine);
    throw new SiempreError('It was stopped before the take began.', 'Nothing was recorded.');
  } finally {
    // Quitting may have to wait for a disk, or give it up, and its alarms say so.
    await Promise.all([quit(engine), log.until(() => false)]);
  }
}

async function waitUntilReady(
  log: EngineLogFollower,
  session: Session,
  { wait, force }: RecordFlags,
): Promise<Snapshot | undefined> {
  const started = systemTime.now();
  const isDue = (snapshot: Snapshot): boolean =>
    snapshot.ready || systemTime.now() - started > (force ? 0 : wait) + session.preroll;
  const snapshot = await log.until(isDue, (now) => `${statusLine(now)}, waiting for timecode`, 50);
  if (!snapshot || snapshot.ready || force) return snapshot;
  const { inputs, source } = snapshot;
  const unlocked =
    inputs.find(({ ltc }) => ltc?.heard === false) ?? inputs.find(({ lock }) => lock !== 'locked');
  const where = unlocked?.ltc
    ? `LTC on channel ${unlocked.ltc.channel} of ${unlocked.name}`
    : `timecode from ${source}${unlocked && unlocked.name !== source ? ` on ${unlocked.name}` : ''}`;
  throw new SiempreError(
    `No ${where} within ${wait} s, so nothing was recorded.`,
    'Check its cable, channel and level; or give a longer --wait, or --force to record without.',
  );
}

function report(session: Session, take: TakeStatus, { inputs, output }: Snapshot, json = false): void {
  const { folder, name, state, short = [] } = take;
  // Without --json, the line that sums the take up says this.
  if (json || state === 'cut') for (const text of short) tell(`Warning: In ${name}, ${text}.`);
  if (state === 'cut')
    throw new SiempreError(
      `${folder} is not whole: its disk failed, or another program deleted or shortened one of its files.`,
      'The alarms above say which, and "siempre verify" says what it holds.',
    );
  const { stamped, fps, startTimecode, endTimecode, duration, fields, faults, files } = readManifest(folder);
  if (tellOfEmptyInputs(take)) process.exitCode = 1;
  const heard =
    session.timecode.source === GENERATOR && output
      ? inputs.find(({ ltc }) => typeof ltc?.lagMs === 'number')
      : undefined;
  const roundTripMs = heard?.ltc?.lagMs ?? null;
  if (heard && roundTripMs !== null) {
    const offset = inputsOf(session).find(({ config }) => config.name === heard.name)?.config.offset ?? 0;
    tell(
      `Round trip left on ${heard.name}: ${roundTripMs} ms. To allow for it, set offset = ${rounded(offset + roundTripMs, 2)}`,
    );
  }
  if (json)
    return printJson({
      take: folder,
      name,
      stamped,
      fps,
      startTimecode,
      endTimecode,
      duration,
      fields,
      roundTripMs,
      faults,
      short,
      files,
    });
  tell(
    `${name}: ${rounded(duration, 3)} s ${stamped ? `from ${startTimecode ?? ''}` : 'without timecode'}, ${[plural(faults.length, 'fault'), ...short].join('; ')}`,
  );
  print(folder);
}
