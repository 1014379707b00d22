// One seed picks a lab, the operator's commands and the faults. All times are true seconds from the start of the run.
// Each fault but a long hold stays within the limits that docs/takes.md states.
import { randomOf } from './random.js';

/** By this time every engine has locked and has its pre-roll. */
const WARM = 4.5;

function inputsOf(random, hasLtc) {
  const ppm = () => random.between(-100, 100);
  const inputs = [{ name: 'desk', stream: 'audio', hasLtc, ppm: ppm() }];
  const maybe = (share, input) => random.chance(share) && inputs.push(input);
  maybe(0.2, { name: 'room', stream: 'audio', hasLtc: hasLtc && random.chance(0.5), ppm: ppm() });
  maybe(0.4, { name: 'front', stream: 'video', ppm: ppm() });
  maybe(0.5, { name: 'body', stream: 'motion', hasTimecode: hasLtc && random.chance(0.4), ppm: ppm() });
  const sensor = {
    perMessage: random.pick([1, 1, 5]),
    tells: random.pick(['nothing', 'nothing', 'sequence', 'time']),
  };
  maybe(0.6, { name: 'emg', stream: 'signal', ppm: random.between(-20_000, 20_000), ...sensor });
  maybe(0.3, { name: 'cues', stream: 'events', ppm: 0 });
  return inputs.map((input) => ({ ...input, faults: [] }));
}

/** Each is a kind of fault, with the least and the most seconds that it lasts. */
const DEVICE_FAULTS = {
  audio: [
    ['loss', 0.05, 1],
    ['overrun', 0.05, 1],
    ['hold', 0.2, 4],
    ['long hold', 4, 12],
    ['vanish', 0.3, 8],
  ],
  video: [
    ['loss', 0.1, 2],
    ['hold', 0.2, 2.5],
    ['long hold', 2.5, 12],
    ['lag', 1, 5],
    ['vanish', 0.3, 8],
    ['slow encoder', 1, 9],
    ['encoder crash', 0, 0],
  ],
  motion: [
    ['loss', 0.05, 2],
    ['hold', 0.2, 9],
    ['long hold', 9, 20],
    ['lag', 1, 4],
    ['vanish', 0.3, 8],
    ['stop', 0.3, 8],
    ['relabel', 0, 0],
    ['late start', 5, 9],
  ],
  signal: [
    ['loss', 0.2, 8],
    ['hold', 0.2, 9],
    ['long hold', 9, 40],
    ['lag', 1, 3],
    ['overflow', 2, 8],
    ['vanish', 0.3, 8],
    ['late start', 5, 9],
    ['death', 999, 999],
  ],
  events: [
    ['hold', 0.1, 0.8],
    ['long hold', 0.8, 4],
    ['vanish', 0.3, 8],
  ],
};

function takesOf(random, mode, hasJump) {
  const takes = [];
  for (
    let at = WARM + random.between(0, 1);
    takes.length === 0 || (takes.length < 3 && random.chance(0.35));
  ) {
    // After a jump, a label that was typed before it no longer names one instant.
    const by =
      mode === 'rig' || hasJump
        ? ['key', 'key']
        : [random.pick(['key', 'label']), random.pick(['key', 'label', 'duration'])];
    const start = by[0] === 'label' ? at + random.between(0.5, 2.5) : at;
    const end = start + random.between(1.5, 6);
    takes.push({
      name: `t${takes.length + 1}`,
      given: at,
      start,
      end,
      startsBy: by[0],
      endsBy: by[1],
      isPressedTwice: random.chance(0.25),
    });
    const canFollowAtOnce = mode === 'alone' && by[1] === 'key';
    at = end + (mode === 'auto' ? 4 : canFollowAtOnce && random.chance(0.5) ? 0.002 : random.between(1.2, 2));
  }
  return takes;
}

function addFault(random, { mode, pcs, timecode, takes }) {
  const pc = random.pick(pcs);
  const [first, last] = [takes[0].start, takes.at(-1).end];
  // Faults gather at the ends of takes, where most can go wrong.
  const edge = random.pick(takes)[random.pick(['start', 'end'])];
  const from = Math.max(
    WARM - 1,
    random.chance(0.5) ? edge - random.between(0, 1.5) : random.between(first - 1, last),
  );
  const lasting = (kind, least, most) => ({ kind, from, to: from + random.between(least, most) });
  const area = random.pick([
    'device',
    'device',
    'device',
    'device',
    'pc',
    'disk',
    'timecode',
    mode === 'rig' ? 'network' : 'device',
  ]);
  if (area === 'device') {
    const input = random.pick(pc.inputs);
    const fault = lasting(...random.pick(DEVICE_FAULTS[input.stream]));
    // The session's source keeps running where the takes are started by it.
    if (mode === 'auto' && input.name === 'desk') return;
    if (fault.kind === 'late start') [fault.from, fault.to] = [0, fault.to - from];
    if (input.faults.every((other) => other.to + 2 < fault.from || fault.to + 2 < other.from))
      input.faults.push(fault);
  } else if (area === 'pc' && pc.faults.length === 0 && mode !== 'auto') {
    const kinds = [
      ['freeze', 0.3, 3],
      ['freeze', 3, 20],
      ['kill', 1, 3],
      ['power cut', 1, 3],
      ['clock step', 0, 0],
    ];
    pc.faults.push({
      ...lasting(...random.pick(kinds)),
      by: random.pick([-600, -10, 10, 600]),
      leavesZeros: random.chance(0.3),
    });
  } else if (area === 'disk' && pc.diskFaults.length === 0) {
    const kinds = [
      ['hang', 1, 25],
      ['full', 999, 999],
      ['slow', 5, 20],
      ['delete', 0, 0],
      ['rename', 0, 0],
    ];
    pc.diskFaults.push({
      ...lasting(...random.pick(kinds)),
      folder: pc.hasMirror && random.chance(0.6) ? 'mirror' : 'takes',
    });
  } else if (area === 'timecode' && timecode.isSent && timecode.faults.length === 0 && mode !== 'auto') {
    const fault = lasting(
      ...random.pick([
        ['dropout', 0.3, 6],
        ['foreign', 0.4, 1.2],
      ]),
    );
    timecode.faults.push({ ...fault, by: random.pick([-3600, -4, 4, 3600]) });
  } else if (area === 'network' && pc.partitions.length === 0)
    pc.partitions.push(lasting('partition', 0.5, 6));
}

/** A stall is the sender's own, so that its stamps are late too. After a restart it has another clock. */
const STAMPED_FAULTS = {
  signal: [
    ['loss', 0.2, 8],
    ['hold', 0.2, 9],
    ['long hold', 9, 40],
    ['lag', 1, 3],
    ['stall', 0.1, 5],
    ['restart', 0.3, 8],
    ['restart', 0.3, 2],
    ['not yet there', 5, 9],
    ['wrong stamps', 0.5, 4],
    ['death', 999, 999],
  ],
  events: [
    ['hold', 0.1, 9],
    ['restart', 0.3, 8],
    ['not yet there', 5, 9],
  ],
};

/** These have random choices of their own, so that the rest of a seed is the same with and without them. */
function addStampedInputs(scenario) {
  const random = randomOf(scenario.seed ^ 0x4c534c);
  const { takes } = scenario;
  const isFaulty = hasFaults(scenario);
  const lead = () => random.pick([-4000, 0, 5000, 1.6e9]);
  const faultsOf = (stream) => {
    const faults = [];
    for (let count = isFaulty ? random.pick([0, 1, 1, 2, 3]) : 0; count > 0; count--) {
      const [kind, least, most] = random.pick(STAMPED_FAULTS[stream]);
      const edge = random.pick(takes)[random.pick(['start', 'end'])];
      const near = random.chance(0.5)
        ? edge - random.between(0, 1.5)
        : random.between(takes[0].start - 1, takes.at(-1).end);
      const from = kind === 'not yet there' ? 0 : Math.max(WARM - 1, near);
      const fault = {
        kind,
        from,
        to: from + random.between(least, most),
        lead: kind === 'restart' ? lead() : random.pick([-500, 500]),
      };
      if (faults.every((other) => other.to + 2 < fault.from || fault.to + 2 < other.from)) faults.push(fault);
    }
    return faults.sort((a, b) => a.from - b.from);
  };
  for (const { inputs } of scenario.pcs) {
    const add = (share, input) =>
      random.chance(share) &&
      inputs.push({
        ...input,
        seed: random.between(0, 1) * 1e6,
        lead: lead(),
        faults: faultsOf(input.stream),
      });
    const ppm = random.between(-1, 1) * random.pick([100, 20_000, 150_000]);
    add(0.35, {
      name: 'eeg',
      stream: 'signal',
      ppm,
      perMessage: random.pick([1, 4, 4, 10]),
      stamps: random.pick(['own', 'burst', 'burst', 'push']),
    });
    add(0.2, { name: 'keys', stream: 'events', ppm: 0, perMessage: 1, stamps: 'own' });
  }
}

export function scenarioOf(seed) {
  const random = randomOf(seed);
  const mode = random.pick(['alone', 'alone', 'alone', 'alone', 'alone', 'rig', 'rig', 'auto']);
  const isSent = mode !== 'alone' || random.chance(0.8);
  const isFaulty = random.chance(0.9);
  const hasJump = isFaulty && isSent && mode !== 'auto' && random.chance(0.12);
  const takes = takesOf(random, mode, hasJump);
  const fps = random.pick(['25', '25', '30', '29.97df']);
  const timecode = { isSent, fps, start: random.chance(0.2) ? -random.between(3, 10) : 36_000, faults: [] };
  if (hasJump) {
    const from = random.between(WARM, takes.at(-1).end);
    timecode.faults.push({ kind: 'jump', from, to: Infinity, by: random.pick([-3600, -4, 4, 3600]) });
  }
  const labelled = takes.find(({ startsBy, endsBy }) => startsBy === 'label' || endsBy === 'label');
  if (isFaulty && isSent && mode === 'alone' && labelled && random.chance(0.2)) {
    // Somebody else's timecode passes the labels that the take waits for.
    const from = random.between(labelled.given, labelled.end - 1);
    timecode.faults.push({ kind: 'foreign', from, to: from + random.between(0.4, 1.2), by: 3600 });
  }
  if (mode === 'auto') {
    // Timecode runs only during the takes, but for a moment of somebody else's.
    const edges = [
      0,
      ...takes.flatMap((take) => [take.start, (take.end = Math.max(take.end, take.start + 3))]),
      Infinity,
    ];
    for (let at = 0; at < edges.length; at += 2)
      timecode.faults.push({ kind: 'dropout', from: edges[at], to: edges[at + 1] });
    if (random.chance(0.5)) timecode.faults.unshift({ kind: 'foreign', from: 0.5, to: 1.5, by: 3600 });
  }
  const pcs = (mode === 'rig' ? ['a', 'b'] : ['a']).map((name) => ({
    name,
    ppm: random.between(-50, 50),
    preroll: mode === 'auto' ? 0 : random.pick([0, 0, 1]),
    hasMirror: random.chance(0.3),
    inputs: inputsOf(random, isSent),
    faults: [],
    diskFaults: [],
    partitions: [],
  }));
  const scenario = { seed, mode, timecode, takes, pcs, quitsAtOnce: mode === 'alone' && random.chance(0.3) };
  for (let count = isFaulty ? random.pick([1, 1, 2, 3, 4]) : 0; count > 0; count--)
    addFault(random, scenario);
  addStampedInputs(scenario);
  return scenario;
}

export const during = (faults, time, ...kinds) =>
  faults.find(({ kind, from, to }) => kinds.includes(kind) && time >= from && time < to);

export function hasFaults({ timecode, pcs }) {
  const lists = pcs.flatMap((pc) => [
    pc.faults,
    pc.diskFaults,
    pc.partitions,
    ...pc.inputs.map(({ faults }) => faults),
  ]);
  return [timecode.faults, ...lists].some((faults) => faults.length > 0);
}
