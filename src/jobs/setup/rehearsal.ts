/** Runs a session for a few seconds with all of its devices at once, as a take would, and records nothing. */
import { DeviceError } from '../../devices/input/device.js';
import { failure, type Finding } from '../../devices/input/finding.js';
import { parseFileDevice } from '../../devices/simulation/simulated-lab.js';
import type { UsedName } from '../../devices/storage/refused-names.js';
import { SessionClock } from '../../engine/clocks/session-clock.js';
import type { LogEntry } from '../../engine/control/snapshot.js';
import type { DeviceFacts } from '../../engine/device-facts.js';
import type { InputContext } from '../../engine/inputs/live-input.js';
import { TICK_SECONDS } from '../../engine/inputs/live-stream.js';
import { Journal } from '../../engine/journal.js';
import { sessionFeed } from '../../engine/output/ltc-source.js';
import { namesIn } from '../../engine/recorder/name-check.js';
import { DEEP_BUFFER_SECONDS, SessionDevices } from '../../engine/session-devices.js';
import type { Session } from '../../engine/session/schema.js';
import { Stage } from '../../engine/stage/stage.js';
import { systemPlatform } from '../../take/platform.js';
import { findingOf, judgeClock, judgeInput } from './verdicts.js';

const LISTEN_SECONDS = { least: 2.5, most: 6 };

export interface Rehearsal {
  readonly findings: Finding[];
  readonly bytesPerSecond: number;
  /** These inputs opened. */
  readonly opened: string[];
  readonly names: UsedName[];
  readonly devices: Map<string, Partial<DeviceFacts>>;
  readonly log: readonly LogEntry[];
}

/** Opening a file as an output would empty it, so a simulated output takes its place. */
function withoutFileOutputs(session: Session): Session {
  const spared = <Output extends { device: string }>(output: Output | undefined): Output | undefined =>
    output && parseFileDevice(output.device) !== undefined ? { ...output, device: 'sim' } : output;
  const timecode = { ...session.timecode, output: spared(session.timecode.output) };
  return { ...session, timecode, playback: spared(session.playback), monitor: spared(session.monitor) };
}

function contextOf(session: Session): InputContext {
  const { time } = systemPlatform;
  const clock = new SessionClock(time, session.timecode);
  const refuse = (): Promise<never> => Promise.reject(new Error('Nothing is recorded during a check.'));
  return {
    session,
    platform: systemPlatform,
    clock,
    journal: new Journal(time, { timecode: () => clock.label(time.now()), recording: () => false }),
    stage: new Stage(session),
    takes: { start: () => Promise.resolve(undefined), stop: refuse },
  };
}

async function listen({ inputs, outputs }: SessionDevices): Promise<void> {
  const { time } = systemPlatform;
  const started = time.now();
  // The rate of a card that sends its samples in long bursts takes longer to measure.
  const cards = [...inputs.filter(({ type }) => type === 'audio'), ...outputs.opened];
  const areWell = (): boolean =>
    cards.every(({ facts }) => facts.rates?.isDecided) &&
    inputs.every(
      ({ clock }) => clock?.lock(time.now()) === 'locked' && clock.steady && !clock.timecodeMissing,
    ) &&
    outputs.opened.every(({ steady }) => steady);
  if (inputs.length + outputs.opened.length === 0) return;
  while (time.now() - started < (areWell() ? LISTEN_SECONDS.least : LISTEN_SECONDS.most)) {
    await time.sleep(TICK_SECONDS);
    for (const input of inputs) input.tick(time.now());
  }
}

function* judge(
  { inputs, outputs, senders }: SessionDevices,
  { session, journal, clock }: InputContext,
): Generator<Finding> {
  const now = systemPlatform.time.now();
  const alarmsOf = (name: string) => journal.alarms.filter(({ source, over }) => source === name && !over);
  const cautionsOf = (subject: string, { cautions = [] }: DeviceFacts): Finding[] =>
    cautions.map((caution) => ({ subject, verdict: 'warn', ...caution }));
  for (const input of inputs) {
    yield* judgeInput(input.status(now, false), alarmsOf(input.name));
    const { name: subject, timecodeRemedy: remedy } = input;
    if (remedy && input.clock?.timecodeMissing)
      yield { subject, verdict: 'fail', detail: 'No timecode comes in.', remedy };
    yield* cautionsOf(input.name, input.facts);
  }
  yield judgeClock(session, clock.label(now), clock.rate?.name);
  for (const { description: detail } of senders) yield { subject: 'send', verdict: 'ok', detail };
  const sent = [
    ['LTC out', outputs.ltc?.output, session.timecode.output],
    ['playback', outputs.playback?.output, session.playback],
    ['monitor', outputs.monitor?.output, session.monitor],
  ] as const;
  for (const [subject, output, section] of sent) {
    if (!output) yield* alarmsOf(subject).map(findingOf);
    if (!output || !section || parseFileDevice(section.device) !== undefined) continue;
    const detail = `${output.description}, channels ${section.channels.join(', ')}, at ${output.sampleRate} Hz`;
    const alarms = alarmsOf(output.name);
    if (alarms.length === 0) yield { subject, verdict: 'ok', detail };
    if (subject === output.name) yield* [...alarms.map(findingOf), ...cautionsOf(subject, output.facts)];
  }
  if (outputs.monitorCaution && session.monitor?.device === session.timecode.output?.device)
    yield { subject: 'monitor', verdict: 'warn', ...outputs.monitorCaution };
}

export async function rehearse(session: Session): Promise<Rehearsal> {
  const context = contextOf(withoutFileOutputs(session));
  const findings: Finding[] = [];
  const facts = new Map<string, Partial<DeviceFacts>>();
  const devices = new SessionDevices(systemPlatform.time, (subject, error) => {
    findings.push(failure(subject, error));
    if (error instanceof DeviceError) facts.set(subject, { diagnosis: error.diagnosis });
  });
  const { inputs, outputs } = devices;
  try {
    await devices.openInputs(context);
    await devices.openOutputs(context, { buffer: DEEP_BUFFER_SECONDS }, () => sessionFeed(context.clock));
    devices.start();
    await listen(devices);
    findings.push(...judge(devices, { ...context, session }));
    for (const device of [...inputs, ...outputs.opened]) facts.set(device.name, device.facts);
    return {
      findings,
      bytesPerSecond: inputs.reduce((sum, input) => sum + input.bytesPerSecond, 0),
      opened: inputs.map(({ name }) => name),
      names: namesIn(session, inputs),
      devices: facts,
      log: context.journal.log,
    };
  } finally {
    await devices.close();
  }
}
