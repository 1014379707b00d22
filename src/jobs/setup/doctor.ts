/** Checks a session by running it: the same inputs and clocks as in a take, with nothing recorded. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { openPlayback } from '../../devices/audio/open.js';
import { failure, type Finding } from '../../devices/input/finding.js';
import { parseFileDevice } from '../../devices/simulation/simulated-lab.js';
import type { UsedName } from '../../devices/storage/refused-names.js';
import { systemTime } from '../../devices/time.js';
import { SessionClock } from '../../engine/clocks/session-clock.js';
import type { Alarm, InputStatus } from '../../engine/control/snapshot.js';
import type { LiveInput } from '../../engine/inputs/live-input.js';
import { Journal } from '../../engine/journal.js';
import { namesIn } from '../../engine/recorder/name-check.js';
import { GENERATOR, inputsOf, type Session } from '../../engine/session/schema.js';
import { Stage } from '../../engine/stage/stage.js';
import { openInput } from '../../engine/streams/index.js';
import { connectTo } from '../../host/socket-client.js';
import { socketPaths } from '../../host/socket-paths.js';
import { signed } from '../../support/quantities.js';
import { plural } from '../../support/text.js';
import { listTakes } from '../../take/list.js';
import { systemPlatform } from '../../take/platform.js';
import { checkDisk, checkMounts, checkNames } from './disk-check.js';

const LISTEN_SECONDS = { least: 2.5, most: 6 };
const FAINT_LTC_DB = -45;
const SILENT_DB = -90;

export async function* examine(session: Session): AsyncGenerator<Finding> {
  for (const path of socketPaths(session.name).flat()) {
    const engine = await connectTo(path);
    engine?.detach();
    if (!engine) continue;
    // A trial would take the running engine's devices, ports and disk time.
    yield {
      subject: 'engine',
      verdict: 'fail',
      detail: `${session.name} is running.`,
      remedy: 'See it with "siempre ctl status", or quit it first.',
    };
    return;
  }
  yield { subject: 'session', verdict: 'ok', detail: `${session.name}, on Node ${process.versions.node}` };
  const wanted = inputsOf(session);
  const tools = [
    ...new Set(wanted.flatMap(({ protocol }) => protocol.programs ?? [])),
    ...(session.rig ? ['rsync'] : []),
  ];
  yield* await Promise.all(tools.map(checkTool));

  const { findings, bytesPerSecond, opened, names } = await listen(session);
  yield* findings;
  yield* await checkOutputs(session);
  for (const { protocol, config } of wanted.filter(({ config }) => opened.includes(config.name)))
    yield* (await protocol.check?.(config, session.takes)) ?? [];
  yield* await checkMounts(session);
  yield* await checkDisk('disk', session.takes, bytesPerSecond);
  if (session.mirror) yield* await checkDisk('mirror', session.mirror, bytesPerSecond);
  yield* await checkNames(session, names);
  for (const { name, folder, state } of await listTakes(session.takes).catch(() => [])) {
    if (state === 'unfinished')
      yield {
        subject: 'takes',
        verdict: 'warn',
        detail: `${name} was cut off.`,
        remedy: `Run: siempre recover ${folder}`,
      };
  }
  if (session.rig) yield await checkRig(session.rig);
}

const PACKAGES: Record<string, string> = { 'gst-launch-1.0': 'gstreamer1.0-tools', ffprobe: 'ffmpeg' };

async function checkTool(tool: string): Promise<Finding> {
  try {
    const { stdout } = await promisify(execFile)(tool, [tool.startsWith('ff') ? '-version' : '--version']);
    return { subject: 'tools', verdict: 'ok', detail: `${tool} ${/version (\S+)/.exec(stdout)?.[1] ?? ''}` };
  } catch {
    return {
      subject: 'tools',
      verdict: 'fail',
      detail: `${tool} does not run.`,
      remedy: `Run: apt install ${PACKAGES[tool] ?? tool}`,
    };
  }
}

async function listen(
  session: Session,
): Promise<{ findings: Finding[]; bytesPerSecond: number; opened: string[]; names: UsedName[] }> {
  const time = systemTime;
  const clock = new SessionClock(time, session.timecode);
  const journal = new Journal(time, { timecode: () => null, recording: () => false });
  const refuse = (): Promise<never> => Promise.reject(new Error('Nothing is recorded during a check.'));
  const context = {
    session,
    platform: systemPlatform,
    clock,
    journal,
    stage: new Stage(session),
    takes: { start: refuse, stop: refuse },
  };
  const findings: Finding[] = [];
  const inputs: LiveInput[] = [];
  for (const wanted of inputsOf(session)) {
    await openInput(wanted, context).then(
      (input) => inputs.push(input),
      (error: unknown) => findings.push(failure(wanted.config.name, error)),
    );
  }
  try {
    clock.connect(inputs, undefined);
    for (const input of inputs) input.start();
    const started = time.now();
    const isWell = (input: LiveInput): boolean =>
      input.clock?.lock(time.now()) === 'locked' && !input.clock.timecodeMissing;
    while (
      inputs.length > 0 &&
      time.now() - started < (inputs.every(isWell) ? LISTEN_SECONDS.least : LISTEN_SECONDS.most)
    ) {
      await time.sleep(0.05);
      for (const input of inputs) input.tick(time.now());
    }
    const now = time.now();
    for (const input of inputs)
      findings.push(
        ...judge(
          input.status(now, false),
          journal.alarms.filter(({ source, over }) => source === input.name && !over),
        ),
      );
    findings.push(judgeClock(session, clock.label(now), clock.rate?.name));
    return {
      findings,
      bytesPerSecond: inputs.reduce((sum, input) => sum + input.bytesPerSecond, 0),
      opened: inputs.map(({ name }) => name),
      names: namesIn(session, inputs),
    };
  } finally {
    await Promise.allSettled(inputs.map((input) => input.close()));
  }
}

function judgeClock({ timecode: { source } }: Session, timecode: string | null, fps = ''): Finding {
  const subject = 'timecode';
  if (timecode !== null)
    return {
      subject,
      verdict: 'ok',
      detail: `${timecode} at ${fps} fps, from ${source === GENERATOR ? 'the generator' : source}`,
    };
  return {
    subject,
    verdict: 'fail',
    detail: `None comes from ${source}.`,
    remedy: 'Fix that input, or set source = "generator".',
  };
}

function* judge(input: InputStatus, alarms: readonly Alarm[]): Generator<Finding> {
  const { name: subject, description, format, simulated, trouble, ltc, meters = [], driftPpm } = input;
  const warn = (detail: string, remedy: string): Finding => ({ subject, verdict: 'warn', detail, remedy });
  for (const { text } of alarms) {
    const [, detail = text, remedy = 'Check it.'] = /^(.*?\.) (.*)$/.exec(text) ?? [];
    yield { subject, verdict: 'fail', detail, remedy };
  }
  if (alarms.length === 0 && trouble)
    yield {
      subject,
      verdict: 'fail',
      detail: `${description}: ${trouble}`,
      remedy: 'Start it, and check its cable or address.',
    };
  if (trouble) return;
  yield simulated
    ? warn(`${description}, ${format}: it is simulated.`, 'Name the real device before the session.')
    : { subject, verdict: 'ok', detail: `${description}, ${format}` };
  if (ltc && ltc.levelDb === null) {
    yield {
      subject,
      verdict: 'fail',
      detail: `No LTC on channel ${ltc.channel}.`,
      remedy: 'Check that its source runs, and its cable, channel and level.',
    };
  } else if (ltc && ltc.levelDb !== null) {
    const detail = `LTC on channel ${ltc.channel} at ${ltc.levelDb} dB, quality ${Math.round(100 * (ltc.quality ?? 0))}%, ${signed(driftPpm ?? 0)} ppm`;
    yield ltc.levelDb < FAINT_LTC_DB
      ? warn(detail, 'Raise it to about -18 dB.')
      : { subject, verdict: 'ok', detail };
  }
  const names = (chosen: typeof meters): string => chosen.map(({ name }) => name).join(', ');
  const [silent, clipped] = [
    meters.filter(({ hold }) => hold < SILENT_DB),
    meters.filter((meter) => meter.clipped),
  ];
  if (silent.length > 0)
    yield warn(`Nothing at all on ${names(silent)}.`, 'Check the microphones and their phantom power.');
  if (clipped.length > 0) yield warn(`Clipping on ${names(clipped)}.`, 'Lower the gain.');
}

async function checkOutputs({ timecode: { output }, playback }: Session): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const [subject, section] of [
    ['LTC out', output],
    ['playback', playback],
  ] as const) {
    // Opening a file would empty it.
    if (!section || parseFileDevice(section.device) !== undefined) continue;
    try {
      const request = {
        sampleRate: 'rate' in section ? section.rate : 48_000,
        channelCount: Math.max(...section.channels),
        buffer: 1,
      };
      const device = await openPlayback(section.device, request, systemTime);
      await device.close();
      findings.push({
        subject,
        verdict: 'ok',
        detail: `${device.description}, channels ${section.channels.join(', ')}`,
      });
    } catch (error) {
      findings.push(failure(subject, error));
    }
  }
  return findings;
}

async function checkRig(section: NonNullable<Session['rig']>): Promise<Finding> {
  try {
    const [{ Rig }, { accessOf }] = await Promise.all([
      import('../../rig/rig.js'),
      import('../../rig/access.js'),
    ]);
    const rig = await Rig.connect(accessOf(section));
    const present = rig.pcs().filter(({ reachable }) => reachable);
    await rig.close();
    return {
      subject: 'rig',
      verdict: 'ok',
      detail: `${rig.access.server} answers, with ${plural(present.length, 'other PC')}`,
    };
  } catch (error) {
    return failure('rig', error);
  }
}
