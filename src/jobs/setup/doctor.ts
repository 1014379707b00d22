/** Checks a session by running it: the same inputs and clocks as in a take, with nothing recorded. */
import { execFile } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { openPlayback } from '../../devices/audio/open.js';
import { parseFileDevice } from '../../devices/simulation/simulated-lab.js';
import { systemTime } from '../../devices/time.js';
import { signed } from '../../support/quantities.js';
import { plural } from '../../support/text.js';
import type { Alarm, InputStatus } from '../../engine/control/snapshot.js';
import { connectTo } from '../../host/socket-client.js';
import { socketPaths } from '../../host/socket-paths.js';
import type { Input } from '../../engine/input.js';
import { Journal } from '../../engine/journal.js';
import { inputOpeners } from '../../engine/open-inputs.js';
import { GENERATOR, type Session } from '../../engine/session/schema.js';
import { Stage } from '../../engine/stage/stage.js';
import { listTakes } from '../../take/list.js';
import { SessionClock } from '../../engine/clocks/session-clock.js';
import { checkDisk } from './disk-check.js';
import { failure, type Finding } from '../../devices/input/finding.js';

/** Seconds for which the inputs are listened to. */
const LISTEN = { least: 2.5, most: 6 };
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
  const tools = [
    ...(session.video.length > 0 ? ['gst-launch-1.0', 'ffmpeg', 'ffprobe'] : []),
    ...(session.rig ? ['rsync'] : []),
  ];
  yield* await Promise.all(tools.map(checkTool));

  const { findings, bytesPerSecond, opened } = await listen(session);
  yield* findings;
  yield* await checkOutputs(session);
  for (const section of session.video.filter(({ name }) => opened.includes(name))) {
    const { measureCodec } = await import('../../devices/video/trial.js');
    yield await measureCodec(section, session.takes).then(
      ({ ok, detail, remedy = '' }): Finding => ({
        subject: section.name,
        detail,
        ...(ok ? { verdict: 'ok' } : { verdict: 'fail', remedy }),
      }),
      (error: unknown) => failure(section.name, error),
    );
  }
  yield* await checkDisk('disk', session.takes, bytesPerSecond);
  if (session.mirror) yield* await checkDisk('mirror', session.mirror, bytesPerSecond);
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
): Promise<{ findings: Finding[]; bytesPerSecond: number; opened: string[] }> {
  const clock = new SessionClock(session.timecode);
  const journal = new Journal({ timecode: () => null, recording: () => false });
  const api = { request: () => Promise.reject(new Error('nothing is recorded during a check')) };
  const findings: Finding[] = [];
  const inputs: Input[] = [];
  for (const [name, open] of inputOpeners({
    session,
    clock,
    lab: clock.lab,
    journal,
    stage: new Stage(session),
    api,
  })) {
    await open().then(
      (input) => inputs.push(input),
      (error: unknown) => findings.push(failure(name, error)),
    );
  }
  try {
    clock.connect(inputs, undefined);
    for (const input of inputs) input.start();
    const started = systemTime.now();
    const isWell = (input: Input): boolean =>
      input.clock?.lock(systemTime.now()) === 'locked' && !input.clock.timecodeMissing;
    while (
      inputs.length > 0 &&
      systemTime.now() - started < (inputs.every(isWell) ? LISTEN.least : LISTEN.most)
    ) {
      await setTimeout(50);
      for (const input of inputs) input.tick(systemTime.now());
    }
    const now = systemTime.now();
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
    remedy: 'Mend that input, or set source = "generator".',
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
      const device = await openPlayback(section.device, request);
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
