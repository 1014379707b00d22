// Holds what a run has left on its disks against the truth. Each check throws at the first thing that is wrong.
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { align, openTake, readManifest, verifyTake } from '../../dist/index.js';
import { shortest } from '../../dist/support/numbers.js';
import { recoverSaying } from '../../dist/take/recover.js';
import { secondsPerDay } from '../../dist/timecode/timecode.js';
import { simulatedPlatform } from '../standins/platform.js';
import { checkCommands } from './commands.js';
import { cutPower, syncFolder } from './medium.js';
import { during, hasFaults } from './scenario.js';
import { eachStampedValue, trueTimesOf } from './values.js';

/** A value may be this far from its true time: where it heard LTC itself, and where it is placed by its arrival. */
const TOLERANCE_SECONDS = { ltc: 0.002, arrival: 0.035 };
/** What lies this near to a take's start or end may be in it or not. */
const EDGE_SECONDS = 0.12;
/** A killed engine may lose what came this shortly before, and a failed disk as much. */
const UNSAVED_SECONDS = 2.5;
/** A picture keeps its true time when it is held up for this long. */
const VIDEO_HOLD_SECONDS = 3;
const STREAM_KINDS = ['audio', 'video', 'motion', 'sensor', 'events'];

const covers = (spans = [], counter, margin = 0) =>
  spans.some(({ at, length }) => counter >= at - margin && counter < at + length + margin);
const strideOf = ({ kind }) => (kind === 'audio' ? 40 : 1);
/** A sensor's lag shows only once it is longer than a message. */
const LAG_ONSET_SECONDS = 0.1;

function toleranceOf(file, scenario) {
  if (file.ltc && !hasFaults(scenario)) return TOLERANCE_SECONDS.ltc;
  const faults = scenario.pcs
    .flatMap(({ inputs }) => inputs.filter(({ stream, stamps }) => stream === 'signal' && !stamps))
    .flatMap(({ faults }) => faults);
  const lags =
    file.kind === 'sensor' && !file.path.includes('eeg') && faults.some(({ kind }) => kind === 'lag');
  return TOLERANCE_SECONDS.arrival + 1 / file.rate + (lags ? LAG_ONSET_SECONDS : 0);
}

/** Tells whether something was delivered past the limits that docs/takes.md states. */
function isPastLimits({ stream, tells, faults }, pc, { from, to, arrival }) {
  // Pictures that already lag when they stop coming are held up for both times together.
  const lagsIntoHold = (fault) =>
    stream === 'video' &&
    ['hold', 'long hold'].includes(fault.kind) &&
    arrival >= fault.to &&
    fault.to - from > VIDEO_HOLD_SECONDS;
  const isHeldTooLong = (fault) =>
    fault.kind === 'long hold' && to > fault.from - EDGE_SECONDS && from < fault.to + 1;
  const restartedUnseen = (fault) =>
    stream === 'motion' &&
    fault.kind === 'stop' &&
    from >= fault.to - EDGE_SECONDS &&
    during(pc.faults, fault.to, 'freeze')?.to > from;
  const lostUnseen = (fault) =>
    tells === 'nothing' &&
    ['loss', 'overflow'].includes(fault.kind) &&
    from >= fault.to - EDGE_SECONDS &&
    during(pc.faults, fault.from, 'freeze')?.to > from;
  const limits = [isHeldTooLong, lagsIntoHold, restartedUnseen, lostUnseen];
  return faults.some((fault) => limits.some((is) => is(fault)));
}

/** Calls `visit` with the count and the true time of each real value, or of every few where there are thousands. */
function eachValue(folder, file, visit) {
  if (file.path.endsWith('.xdf')) return eachStampedValue(join(folder, file.path), file, visit);
  const times = file.length > 0 ? trueTimesOf(join(folder, file.path), file.kind) : [];
  if (file.kind === 'events') times.forEach((time, counter) => visit(counter, time));
  else
    for (let counter = 0; counter < Math.min(times.length, file.length); counter += strideOf(file))
      visit(counter, times[counter]);
  return times;
}

/** Every value is at its true time, or doubtful. Every filler lies in a logged gap. Notes the true times that it holds, and those around its doubtful spans. */
function checkFile(run, folder, file, clockAt, { held, doubted }) {
  const day = secondsPerDay(run.lab.rate);
  const tolerance = toleranceOf(file, run.scenario);
  let certain = -Infinity;
  eachValue(folder, file, (counter, time) => {
    const where = () => `${file.path} at ${counter}`;
    const isDoubtful = covers(file.doubtful, counter);
    if (isDoubtful && doubted.at(-1)?.to !== Infinity) doubted.push({ from: certain, to: Infinity });
    if (Number.isNaN(time))
      return (
        isDoubtful || covers(file.gaps, counter) || assert.fail(`${where()} is a filler in no logged gap`)
      );
    // A gap at a file's start repeats a picture from before it.
    if (file.kind === 'video' && counter === 0 && covers(file.gaps, 0)) return;
    // The samples of an XDF file lie between its counts, and its gaps are rounded to those.
    if (!isDoubtful && covers(file.gaps, counter, Number.isInteger(counter) ? 0 : -1))
      assert.fail(`${where()} has data in a logged gap`);
    held.push(time);
    if (isDoubtful) return;
    certain = time;
    if (doubted.at(-1)?.to === Infinity) doubted.at(-1).to = time;
    if (!clockAt) return;
    const error = Math.min(
      ...run.lab.offsets.map((offset) => Math.abs(shortest(clockAt(counter) - offset - time, day))),
    );
    if (!(error < tolerance)) assert.fail(`${where()} was taken at ${time} s, and is placed ${error} s off`);
  });
}

/** Lists the stretches between one value and the next, from `from` to `to`. */
function stretchesBetween(times, from, to) {
  const inside = [from, ...times.filter((time) => time > from && time < to).sort((a, b) => a - b), to];
  return inside.slice(1).map((time, index) => [inside[index], time]);
}

function checkInput(run, { host, take, window, safeUntil }, input, { held, doubted }) {
  const files = take.files.filter(
    (file) => file.input === input.name && STREAM_KINDS.includes(file.kind) && !file.path.endsWith('b.wav'),
  );
  const step = input.stream === 'audio' ? 0.005 : input.stream === 'video' ? 0.04 : 0.02;
  const sorted = held.toSorted((a, b) => a - b);
  let next = 0;
  for (const { from, to, arrival } of host.delivered[input.name] ?? []) {
    if (from < window.from + EDGE_SECONDS || to > window.to - EDGE_SECONDS || arrival > safeUntil(input))
      continue;
    if (isPastLimits(input, host.pc, { from, to, arrival })) continue;
    if (doubted.some((span) => from > span.from && from < span.to)) continue;
    while (sorted[next] < from - 1e-3) next++;
    if (!(sorted[next] < to + 1e-3))
      assert.fail(`${input.name} delivered what it took at ${from} s, and the take lacks it`);
  }
  const { missing } = take.inputs.find(({ name }) => name === input.name);
  const logged =
    missing.reduce((sum, { duration }) => sum + duration, 0) +
    files.reduce(
      (sum, file) =>
        sum + (file.lost + (file.doubtful ?? []).reduce((all, { length }) => all + length, 0)) / file.rate,
      0,
    );
  if (input.stream !== 'events') {
    const end = window.from + take.owedSeconds;
    const holes = stretchesBetween(sorted, window.from, end).filter(([from, to]) => to - from > 1.5 * step);
    const lacking = holes.reduce((sum, [from, to]) => sum + to - from - step, 0);
    assert.ok(
      lacking < 1.03 * logged + 2 * EDGE_SECONDS,
      `${input.name} lacks ${lacking} s, and only ${logged} s are logged`,
    );
    for (const { seconds, duration } of missing) {
      const [from, to] = [
        window.from + seconds + 2 * EDGE_SECONDS,
        window.from + seconds + duration - 2 * EDGE_SECONDS,
      ];
      assert.ok(
        files.some(({ doubtful }) => doubtful) || !sorted.some((time) => time > from && time < to),
        `${input.name} has data where it is logged as missing`,
      );
    }
  }
  if (logged > EDGE_SECONDS && take.state === 'complete') {
    assert.ok(
      take.faults.some(({ source }) => source === input.name),
      `${input.name} lacks ${logged} s, and has no fault`,
    );
    assert.ok(
      host.running.journal.log.some(({ level, source }) => level === 'alarm' && source === input.name),
      `${input.name} raised no alarm`,
    );
  }
  if (!hasFaults(run.scenario)) assert.equal(logged, 0, `${input.name} logs a gap in a run without faults`);
  return {
    hasData: input.stream === 'events' ? files.some(({ length, lost }) => length > lost) : held.length > 0,
    // Missing time is logged to the millisecond, so an input that was there for just one may count as absent.
    mayLackData: input.stream === 'events' && files.every(({ length, lost }) => length - lost <= 1),
    logged,
  };
}

/** With its log taken out of take.json, a take that lacks time must fail. */
async function checkThatVerifyCanFail(folder) {
  const path = join(folder, 'take.json');
  const text = readFileSync(path, 'utf8');
  const take = JSON.parse(text);
  writeFileSync(
    path,
    JSON.stringify({ ...take, faults: [], inputs: take.inputs.map(({ name }) => ({ name, missing: [] })) }),
  );
  assert.equal(
    (await verifyTake(folder)).ok,
    false,
    'verify passes a take that lacks time and does not say so',
  );
  writeFileSync(path, text);
}

async function checkCopy(run, copy) {
  const { host, folder, take } = copy;
  const opened = await openTake(folder);
  const outcomes = host.pc.inputs.map((input) => {
    const parts = opened.tracks
      .filter((track) => track.input === input.name && !track.name.endsWith('b.wav'))
      .flatMap((track) => track.parts);
    const found = { held: [], doubted: [] };
    for (const part of parts) {
      const runs = part.measured().length > 0 ? part.measured() : part.stamp ? [part.stamp] : [];
      const clockAt =
        runs.length > 0 &&
        ((counter) => (runs.findLast((one) => one.from <= counter) ?? runs[0]).secondsAt(counter));
      checkFile(run, folder, part.recorded.entry, clockAt, found);
    }
    return checkInput(run, copy, input, found);
  });
  if (!hasFaults(run.scenario)) assert.deepEqual(take.faults, [], 'a run without faults logs some');
  // A take that is stopped while a disk still holds up its start keeps all that came until it began.
  const until = Math.max(copy.window.to, host.began.get(copy.running));
  assert.ok(
    take.state !== 'complete' || take.duration < until - copy.window.from + EDGE_SECONDS,
    `it is said to last ${take.duration} s`,
  );
  const { ok, damage } = await verifyTake(folder);
  const isDoubtful = take.files.some(({ doubtful }) => doubtful);
  const hasAll = outcomes.every(({ hasData }) => hasData);
  if (hasAll)
    assert.ok(
      ok ||
        (take.state !== 'complete' && damage.every((text) => /deleted|no data/.test(text))) ||
        (outcomes.some(({ mayLackData }) => mayLackData) && damage.every((text) => /no data/.test(text))),
      `verify fails a take that keeps the rule: ${damage.join(' ')}`,
    );
  else
    assert.ok(
      !ok || isDoubtful || take.owedSeconds < (take.state === 'complete' ? EDGE_SECONDS : UNSAVED_SECONDS),
      'verify passes a take in which an input has no data',
    );
  const lacksTime =
    take.inputs.some(({ missing }) => missing.some(({ duration }) => duration > 0.5)) ||
    take.files.some(({ lost, rate }) => lost > 0.5 * rate);
  if (ok && lacksTime && take.state === 'complete') await checkThatVerifyCanFail(folder);
  return ok && take.stamped;
}

/** `align` puts every value that is not doubtful at its true time, and what it reports as written survives a power cut. */
async function checkAlignment(run, copies, number) {
  const disk = join(run.folder, `aligned-${number}`);
  mkdirSync(disk);
  syncFolder(disk);
  const out = join(disk, 'day', 'take');
  // Pictures are cut by ffmpeg, which runs in real time, so they are checked through their clocks alone.
  const tracks = (await Promise.all(copies.map(({ folder }) => openTake(folder)))).flatMap(
    (opened) => opened.tracks,
  );
  const hasVideo = copies.some(({ take }) => take.files.some(({ kind }) => kind === 'video'));
  const paths = hasVideo
    ? tracks.filter(({ type }) => type !== 'video').map(({ parts }) => parts[0].path)
    : copies.map(({ folder }) => folder);
  const owed =
    Math.min(
      ...copies.map(({ window, take }) =>
        take.state === 'recovered' ? window.from + take.owedSeconds : window.to,
      ),
    ) - Math.max(...copies.map(({ window }) => window.from));
  const isShort =
    owed < 0.2 ||
    copies.some(
      ({ take }) =>
        take.state !== 'complete' ||
        take.inputs.some(({ missing }) => missing.length > 0) ||
        (hasVideo && take.files.some(({ lost }) => lost > 0)),
    );
  // A PC whose card goes away during foreign timecode, for the rest of the take, never hears the true one.
  const isStranded = ({ host, window }) =>
    host.pc.inputs.some(
      ({ name, faults }) =>
        name === 'desk' &&
        faults.some(
          ({ from, to }) => to >= window.to && during(run.scenario.timecode.faults, from, 'foreign'),
        ),
    );
  const result = await align(paths, { out }).catch((error) => {
    assert.ok(
      (isShort || copies.some(isStranded)) &&
        /share no frame|never runs|nothing with timecode/.test(error.message),
      `align fails: ${error.stack}`,
    );
  });
  if (!result) return;
  cutPower(disk);
  assert.ok(existsSync(join(out, 'take.json')), 'a power cut takes away what align has written');
  const aligned = readManifest(out);

  assert.ok(
    aligned.duration > owed - 0.45 || (isShort && result.warnings.length > 0),
    `align gives ${aligned.duration} s of ${owed}, with these warnings: ${result.warnings}`,
  );
  const day = secondsPerDay(run.lab.rate);
  let common;
  for (const file of aligned.files.filter(({ kind }) => STREAM_KINDS.includes(kind))) {
    // The resampler rings beside a gap and at both ends.
    const margin = file.kind === 'audio' ? 200 : 3;
    const tolerance = toleranceOf(file, run.scenario);
    eachValue(out, file, (counter, time) => {
      if (
        counter < margin ||
        counter > file.length - margin ||
        covers(file.doubtful, counter, margin) ||
        covers(file.gaps, counter, margin)
      )
        return;
      const offset = aligned.startSeconds + counter / file.rate - time;
      common ??= run.lab.offsets.reduce((a, b) =>
        Math.abs(shortest(b - offset, day)) < Math.abs(shortest(a - offset, day)) ? b : a,
      );
      const error = Math.abs(shortest(offset - common, day));
      if (!(error < tolerance))
        assert.fail(`aligned ${file.path} at ${counter} was taken at ${time} s, and is ${error} s off`);
    });
  }
}

/** Lists every copy of every take that an engine began, and recovers those that were cut off. */
async function copiesOf(run) {
  const copies = [];
  for (const host of run.hosts) {
    for (const running of host.began.keys()) {
      const window = {
        from: host.time.toTrue(running.start.time),
        to: Math.min(host.time.toTrue(running.endsAt), host.killedAt ?? Infinity),
      };
      for (const { path: folder, volume } of running.folder.copies) {
        const fault = host.pc.diskFaults.find((one) => join(host.root, one.folder) === volume.root);
        const isFull = fault?.kind === 'full';
        const wasSaid = running.state === 'complete' && running.path === folder;
        const cutAt = Math.min(
          isFull ? fault.from : Infinity,
          host.killedAt && !wasSaid
            ? Math.min(host.killedAt, ['hang', 'slow'].includes(fault?.kind) ? fault.from : Infinity)
            : Infinity,
        );
        // A folder that a power cut took away leaves its name free for the PC's next engine.
        const isOwn = () => readManifest(folder).created === running.created.toISOString();
        if (!existsSync(join(folder, 'take.json')) || !isOwn()) {
          assert.ok(
            !wasSaid && cutAt < host.began.get(running) + UNSAVED_SECONDS,
            `${folder} has no take.json`,
          );
          continue;
        }
        const seen = readManifest(folder);
        if (wasSaid)
          assert.equal(
            seen.state,
            'complete',
            `${folder} was said to be complete, and is ${seen.state} after a power cut`,
          );
        assert.ok(
          seen.state === 'complete' || cutAt < Infinity,
          `${folder} is ${seen.state}, and nothing cut it off`,
        );
        const { take } = await recoverSaying(folder, seen, 'It was cut off.', simulatedPlatform());
        // What an encoder or a placer still held when the take was cut off has not reached the disk.
        const safeUntil = ({ faults }) =>
          Math.min(
            cutAt,
            ...(cutAt < Infinity
              ? [...faults, ...host.pc.faults]
                  .filter(({ kind }) => kind !== 'kill' && kind !== 'power cut')
                  .map(({ from }) => from)
              : []),
            Infinity,
          ) - UNSAVED_SECONDS;
        const hasBegun = take.state === 'complete' || cutAt > host.began.get(running) + UNSAVED_SECONDS;
        copies.push({
          host,
          folder,
          take,
          window,
          running,
          safeUntil: take.state === 'complete' ? () => Infinity : hasBegun ? safeUntil : () => 0,
        });
      }
    }
  }
  return copies;
}

export async function checkRun(run) {
  for (const { running } of run.hosts) {
    const slip = running?.journal.alarms.find(({ kind }) => kind === 'internal' || kind === 'recording');
    assert.equal(slip?.text, undefined);
  }
  // Whatever was reported must be on the disk, so every run ends with a power cut.
  for (const pc of run.scenario.pcs) cutPower(join(run.folder, pc.name));
  const copies = await copiesOf(run);
  checkCommands(run);
  const intact = new Map();
  for (const copy of copies) {
    const isIntact = await checkCopy(run, copy).catch((error) => {
      throw Object.assign(error, {
        message: `${copy.folder.slice(run.folder.length + 1)}: ${error.message}`,
      });
    });
    const key = copy.take.rig?.id ?? copy.running;
    const others = intact.get(key) ?? [];
    if (isIntact && !others.some(({ host }) => host === copy.host)) intact.set(key, [...others, copy]);
  }
  // A PC that was restarted has two takes, and the rig is aligned both without its second and with it.
  const groups = [...intact.values()].flatMap((all) => {
    const firsts = all.filter((copy) => copy === all.find(({ host }) => host.pc === copy.host.pc));
    return firsts.length < all.length ? [firsts, all] : [all];
  });
  for (const [number, group] of groups.entries()) await checkAlignment(run, group, number);
}
