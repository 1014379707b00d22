/** Checks a session: its tools, a rehearsal with all of its devices, its disks and its rig. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { failure, type Finding } from '../../devices/input/finding.js';
import { systemTime } from '../../devices/time.js';
import { inputsOf, type Session } from '../../engine/session/schema.js';
import { connectTo } from '../../host/socket-client.js';
import { socketPaths } from '../../host/socket-paths.js';
import { plural } from '../../support/text.js';
import { listTakes } from '../../take/list.js';
import { checkDisk, checkMounts, checkNames } from './disk-check.js';
import { checkPlan } from './plan-check.js';
import { rehearse } from './rehearsal.js';
import type { DoctorReport } from './report.js';

/** A `report` is told all that is seen on the way. */
export async function* examine(session: Session, report?: DoctorReport): AsyncGenerator<Finding> {
  for (const path of socketPaths(session.name).flat()) {
    const engine = await connectTo(path);
    if (!engine) continue;
    const snapshot =
      report &&
      (await systemTime.within(
        2,
        engine.request({ type: 'snapshot', logAfter: 0 }).catch(() => undefined),
      ));
    report?.addLog(snapshot?.log ?? []);
    engine.detach();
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

  await report?.listDevices();
  const { findings, bytesPerSecond, opened, names, devices, log } = await rehearse(session);
  report?.addDevices(devices);
  report?.addLog(log);
  yield* findings;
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
  if (session.study?.plan) yield await checkPlan(session.study.plan, session.study.fields);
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

async function checkRig(section: NonNullable<Session['rig']>): Promise<Finding> {
  try {
    const [{ countPcs }, { accessOf }] = await Promise.all([
      import('../../rig/look.js'),
      import('../../rig/access.js'),
    ]);
    const access = accessOf(section);
    const detail = `${access.server} answers, with ${plural(await countPcs(access), 'other PC')}`;
    return { subject: 'rig', verdict: 'ok', detail };
  } catch (error) {
    return failure('rig', error);
  }
}
