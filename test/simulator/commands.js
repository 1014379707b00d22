// Checks that each take began and ended where the operator said, whatever the timecode and the PCs did meanwhile.
import assert from 'node:assert/strict';

/** A start or an end may be this far from where it was asked for: a frame, a tick, and the network. */
const NEAR_SECONDS = 0.15;
/** A rig stops half a second and a frame after the key. */
const RIG_STOP_SECONDS = 0.55;
/** An engine holds this much of the past, beyond its pre-roll. */
const HISTORY_SECONDS = 4.3;

const near = (found, wanted, what) =>
  assert.ok(Math.abs(found - wanted) < NEAR_SECONDS, `${what} at ${found} s, and not at ${wanted} s`);
const overlaps = (faults, from, to, ...kinds) =>
  faults.some((fault) => kinds.includes(fault.kind) && fault.from < to && fault.to > from);
const takesOn = (host) =>
  [...host.began.keys()].map((take) => ({
    take,
    from: host.time.toTrue(take.start.time),
    to: host.time.toTrue(take.endsAt),
  }));

function checkAutomatic({ scenario, hosts: [host] }) {
  const takes = takesOn(host);
  if (host.pc.diskFaults.some(({ kind }) => kind === 'full')) return;
  assert.equal(takes.length, scenario.takes.length, 'LTC has started another number of takes than it ran');
  scenario.takes.forEach(({ start, end }, index) => {
    near(takes[index].from, start, 'an automatic take starts');
    assert.ok(takes[index].to > end, 'an automatic take ends before its LTC');
  });
}

function checkAlone({ scenario, commands }) {
  const { timecode } = scenario;
  for (const { take: planned, at, host, refusal } of commands.filter(({ type }) => type === 'record')) {
    const { pc } = host;
    const found = takesOn(host).filter(({ take }) => take.name.startsWith(planned.name));
    const desk = pc.inputs[0].faults;
    const isUpset =
      host.started > 0 || host.killedAt < planned.end || pc.diskFaults.some(({ kind }) => kind === 'full');
    const wasFrozen = overlaps(pc.faults, 0, planned.start + 1, 'freeze');
    // A press in a take's last second starts the next one.
    assert.ok(
      found.length <= 1 || found[0].to < at + 1.01 || wasFrozen || isUpset,
      `two presses of record have made ${found.length} takes`,
    );
    if (isUpset || (refusal && wasFrozen)) continue;
    assert.equal(refusal?.message, undefined, `${planned.name} is refused: ${refusal?.message}`);
    const hasLostTimecode = desk.length > 0 || timecode.faults.some(({ kind }) => kind === 'dropout');
    if (found.length === 0 && (wasFrozen || (hasLostTimecode && planned.startsBy === 'label'))) continue;
    assert.ok(found.length > 0, `${planned.name} never starts`);
    const [{ from, to }] = found;
    const wanted = planned.startsBy === 'label' ? planned.start : at - pc.preroll;
    if (host.began.get(found[0].take) - wanted < HISTORY_SECONDS)
      near(from, wanted, `${planned.name} starts`);
    const stop = commands.find(({ take, type }) => take === planned && type === 'stop');
    const end = { key: stop?.at, label: planned.end, duration: from + planned.end - planned.start }[
      planned.endsBy
    ];
    if (end > from && !wasFrozen) near(to, Math.min(end, host.quitAt ?? Infinity), `${planned.name} ends`);
  }
}

function checkRig({ scenario, commands, hosts }) {
  for (const { take: planned, at, answer } of commands.filter(({ type }) => type === 'record')) {
    const identities = new Set();
    for (const host of hosts.filter(({ started, killedAt }) => started === 0 && !killedAt)) {
      const { pc } = host;
      const found = takesOn(host).filter(({ take }) => take.name.startsWith(planned.name));
      const isCalm = (one) =>
        one.faults.length + one.partitions.length + one.diskFaults.length + one.inputs[0].faults.length === 0;
      assert.ok(
        found.length <= 1 || !scenario.pcs.every(isCalm),
        `${pc.name} has ${found.length} takes for one start`,
      );
      if (!answer || !scenario.pcs.every(isCalm)) continue;
      assert.equal(found.length, 1, `${pc.name} has no ${planned.name}`);
      identities.add(found[0].take.rig.id);
      assert.ok(found[0].to > planned.end, `${planned.name} ends on ${pc.name} before its stop`);
      if (scenario.timecode.faults.length > 0) continue;
      near(
        found[0].from,
        at - Math.max(...scenario.pcs.map(({ preroll }) => preroll)),
        `${planned.name} starts on ${pc.name}`,
      );
      near(found[0].to, planned.end + RIG_STOP_SECONDS, `${planned.name} ends on ${pc.name}`);
    }
    assert.ok(identities.size <= 1, `the PCs have different identities for ${planned.name}`);
  }
}

export function checkCommands(run) {
  ({ auto: checkAutomatic, alone: checkAlone, rig: checkRig })[run.scenario.mode](run);
}
