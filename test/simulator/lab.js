// Runs a scenario: the real engines and rig logic, on a simulated clock, disks and network.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Engine } from '../../dist/engine/engine.js';
import { defineSession } from '../../dist/engine/session/load.js';
import { prepareToJoin } from '../../dist/rig/member.js';
import { Rig } from '../../dist/rig/rig.js';
import { wrap } from '../../dist/support/numbers.js';
import { parseFrameRate } from '../../dist/timecode/rate.js';
import { labelAt, parseTimecode, secondsPerDay, timecodeToSeconds } from '../../dist/timecode/timecode.js';
import { SimulatedTime } from '../standins/time.js';
import { JITTER_SECONDS } from './devices.js';
import { disksOf, tamperWith } from './disk.js';
import { encodersOf } from './encoder.js';
import { cutPower, syncFolder } from './medium.js';
import { createNetwork } from './network.js';
import { PcTime } from './pc-time.js';
import { randomOf } from './random.js';
import { during } from './scenario.js';

/** The lab's timecode is the true time plus an offset. */
function labOf({ seed, timecode: { fps, isSent, faults, ...timecode } }) {
  const rate = parseFrameRate(fps);
  const random = randomOf(~seed);
  const wrapped = (seconds) => wrap(seconds, secondsPerDay(rate));
  // A generator starts on a whole frame.
  const start = isSent
    ? timecode.start
    : timecodeToSeconds(parseTimecode(labelAt(wrapped(timecode.start), rate), rate), rate);
  return {
    rate,
    wrapped,
    offsets: [start, ...faults.filter(({ kind }) => kind !== 'dropout').map(({ by }) => start + by)],
    offsetAt(time) {
      const fault = during(faults, time, 'foreign', 'jump', 'dropout');
      return fault?.kind === 'dropout' ? undefined : start + (fault?.by ?? 0);
    },
    /** A generator begins at its label with the first sample of its card, also after a restart. */
    cardStartsAt(time) {
      if (!isSent) this.offsets.push(start - time);
    },
    jitter: () => JITTER_SECONDS * random.next(),
  };
}

function sessionOf({ mode, timecode }, pc, lab, root) {
  const source = timecode.isSent
    ? { source: 'desk' }
    : { start: labelAt(lab.wrapped(timecode.start), lab.rate) };
  const keys = {
    name: pc.name,
    preroll: pc.preroll,
    mirror: pc.hasMirror ? 'mirror' : undefined,
    timecode: { ...source, fps: timecode.fps, ...(mode === 'auto' && { auto_record: true, freewheel: 1 }) },
    lab: pc.inputs.map(({ name, hasLtc }) => ({ name, ltc: hasLtc ? 2 : undefined })),
    rig: mode === 'rig' ? { url: 'nats://simulated' } : undefined,
  };
  return defineSession(keys, root);
}

function noteTakes({ running, began, world }) {
  for (const take of running?.recorder.open ?? []) if (!began.has(take)) began.set(take, world.now());
}

/** Starts one run of a PC's engine, and notes each take that it begins with that take's true start and end. */
function startEngine(run, pc) {
  const { scenario, world, lab, locks } = run;
  const root = join(run.folder, pc.name);
  const time = new PcTime(world, pc);
  const host = (time.host = {
    world,
    lab,
    time,
    pc,
    root,
    started: world.now(),
    delivered: {},
    began: new Map(),
  });
  const { disk, finalise, closeAll } = disksOf(host);
  const presence = {
    claim() {
      const lock = String(locks.push(time) - 1);
      return { recorder: { host: pc.name, pid: 1, lock }, release: () => (locks[lock] = undefined) };
    },
    isAtWork: async ({ lock }) => locks[lock]?.isDead === false,
  };

  const session = sessionOf(scenario, pc, lab, root);
  const joinRig = session.rig && prepareToJoin(session.rig, run.connect(time, pc.partitions));
  host.platform = { time, disk, presence, finalise, ...encodersOf(host) };
  host.killed = new Promise((resolve) => {
    host.kill = () => {
      if (!time.isDead) closeAll();
      time.isDead = true;
      resolve();
    };
  });
  host.engine = Engine.start(session, {}, host.platform, joinRig).then((engine) => {
    time.every(0.1, () => noteTakes(host));
    return (host.running = engine);
  });
  run.hosts.push(host);
  return host;
}

function scheduleFaults(run, pc) {
  const { world } = run;
  const latest = () => run.hosts.findLast((host) => host.pc === pc);
  for (const { kind, from, to, leavesZeros } of pc.faults.filter((fault) =>
    ['kill', 'power cut'].includes(fault.kind),
  )) {
    world.after(from, () => {
      const host = latest();
      if (host.time.isDead) return;
      noteTakes(host);
      Object.assign(host, { killedAt: from }).kill();
      if (kind === 'power cut') cutPower(host.root, leavesZeros);
      // An engine does not start while one of its devices is unplugged.
      const back = Math.max(
        to,
        ...pc.inputs.flatMap(({ faults }) =>
          faults.filter((fault) => fault.kind === 'vanish').map((fault) => fault.to + 0.01),
        ),
      );
      world.after(back - from, () => run.isOver || startEngine(run, pc));
    });
  }
  for (const { kind, from, folder } of pc.diskFaults.filter((fault) =>
    ['delete', 'rename'].includes(fault.kind),
  )) {
    world.after(from, () => {
      const host = latest();
      const take = host.running?.recorder.take;
      // A file that is gone cannot be rescued by an engine that is killed.
      if (take && pc.faults.length === 0) tamperWith(join(host.root, folder, take.name), kind);
    });
  }
}

/** Gives a command at a true time. It notes when the engine got it, and what it answered. */
function scheduleCommands(run) {
  const { scenario, world, lab } = run;
  const label = (time) => labelAt(lab.wrapped(scenario.timecode.start + time), lab.rate);
  const give = (at, take, type, send) =>
    world.after(at, () => {
      const host = run.hosts.at(-1);
      const isRig = scenario.mode === 'rig';
      if (!isRig && (host.time.isDead || !host.running)) return;
      (isRig ? world : host.time).after(0, () => {
        const command = { take, type, at: world.now(), host };
        run.commands.push(command);
        send(host.running).then(
          (answer) => (command.answer = answer ?? null),
          (error) => (command.refusal = error),
        );
      });
    });
  const [first, second] = run.consoles;
  for (const take of scenario.mode === 'auto' ? [] : scenario.takes) {
    const { name, given, start, end, startsBy, endsBy } = take;
    const record = {
      take: name,
      at: startsBy === 'label' ? label(start) : undefined,
      until: endsBy === 'label' ? label(end) : undefined,
      duration: endsBy === 'duration' ? end - start : undefined,
    };
    const request = (engine) => engine.request({ type: 'record', ...record });
    give(given, take, 'record', first ? () => first.record(record) : request);
    if (take.isPressedTwice)
      give(given + 0.002, take, 'record again', second ? () => second.record(record) : request);
    if (endsBy === 'key')
      give(end, take, 'stop', first ? () => first.stop({}) : (engine) => engine.request({ type: 'stop' }));
  }
}

/** Resolves when every engine has quit, with all that the checks need. */
export async function runLab(scenario, folder) {
  const world = new SimulatedTime(undefined, 0);
  const run = {
    scenario,
    folder,
    world,
    lab: labOf(scenario),
    hosts: [],
    locks: [],
    commands: [],
    connect: createNetwork(world),
  };
  const access = { server: 'simulated' };
  run.consoles = scenario.mode === 'rig' ? [0, 1].map(() => new Rig(access, world, run.connect(world))) : [];
  for (const pc of scenario.pcs) {
    mkdirSync(join(folder, pc.name));
    syncFolder(join(folder, pc.name));
    startEngine(run, pc);
    scheduleFaults(run, pc);
  }
  await Promise.all(run.hosts.map(({ engine }) => engine));
  scheduleCommands(run);
  const cutOff = scenario.pcs.flatMap((pc) => [...pc.partitions, ...pc.faults]).map(({ to }) => to + 1);
  const last = scenario.takes.at(-1).end;
  await world.pass(
    scenario.quitsAtOnce ? last + 0.002 : Math.max(last + (scenario.mode === 'auto' ? 2 : 1), ...cutOff),
  );
  run.isOver = true;
  const quit = async (host) => {
    const engine = await host.engine;
    await host.time.sleep(0);
    noteTakes(host);
    host.quitAt = world.now();
    await engine.request({ type: 'quit' });
  };
  // A kill that comes while an engine quits ends the wait for it.
  const ended = (host) => Promise.race([quit(host), host.killed]);
  await world.until(Promise.all(run.hosts.filter(({ time }) => !time.isDead).map(ended)));
  for (const host of run.hosts) host.kill();
  return run;
}
