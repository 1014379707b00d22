import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { systemTime } from '../../../dist/devices/time.js';
import { loadSession } from '../../../dist/engine/session/load.js';
import { memorySource } from '../../../dist/formats/bytes.js';
import { WavReader } from '../../../dist/formats/wav/reader.js';
import { align, openTake, verifyTake } from '../../../dist/index.js';
import { openEngine } from '../../../dist/host/open-engine.js';
import { command, commandJson, launch } from '../../support/cli.js';
import { alarmOf, driving, manifestOf, mocap, sessionFile, startEngine } from '../../support/engine.js';
import { isolated } from '../../support/isolated.js';
import { onOtherClock } from '../../support/isolation.js';
import { liblslPeer, libxdfRead } from '../../support/lsl-peers.js';
import { scratch } from '../../support/scratch.js';

const lsl = (name, stream, more = '') => `[[lsl]]\nname = "${name}"\nstream = "${stream}"\n${more}\n`;
const RATE = 500;

async function startPeer(words, ahead = 0) {
  const [program, ...rest] = [...(ahead ? onOtherClock(ahead) : []), liblslPeer(), ...words];
  const peer = launch(program, rest);
  const rows = () =>
    peer.output.stdout
      .split('\n')
      .filter((row, at, all) => at < all.length - 1 && /^(ready|<|\d+\.\d{7}\t)/.test(row));
  await expect.poll(() => rows().length).toBeGreaterThan(0);
  return {
    ...peer,
    head: rows()[0],
    samples: () =>
      rows()
        .slice(1)
        .map((row) => row.split('\t')),
  };
}

/** Its clock is `ahead` of ours, it runs 1% fast, and its first channel is the true time since `zero` on our clock. */
const startAmplifier = (zero, ahead) =>
  startPeer(['amplifier', 'Amp', 3, RATE, 1.01 * RATE, 0.08, zero + ahead], ahead);

/** `timecodeAt` gives the generator's seconds at a monotonic time, which is the truth. */
async function startLab(toml) {
  const engine = await openEngine(loadSession(sessionFile(`[timecode]\nstart = "10:00:00:00"\n${toml}`)), {});
  onTestFinished(() => engine.request({ type: 'quit' }));
  return { ...driving(engine), timecodeAt: (time) => engine.clock.at(time).seconds };
}

function wavValues(path) {
  const wav = new WavReader(memorySource(readFileSync(path)));
  const values = new Float32Array(wav.sampleCount);
  wav.readFloat(0, values);
  return [...values];
}

/** Aligns a take, and gives how far each sample of the amplifier lies from its true time. */
async function aligned(folder, trueSeconds) {
  const out = join(scratch(), 'aligned');
  const { startSeconds, inputs } = await align([folder], { out });
  const errors = wavValues(join(out, 'eeg/E1.wav')).map(
    (taken, at) => startSeconds + at / RATE - trueSeconds(taken),
  );
  return { out, inputs, errors, worst: Math.max(...errors.filter(Number.isFinite).map(Math.abs)) };
}

const flowing = ({ ready, inputs }) =>
  ready && inputs.every(({ trouble, lock }) => !trouble && lock === 'locked');

isolated(import.meta.url, (needs) => {
  needs(
    'liblsl',
    'libxdf',
    'a time namespace',
  )(
    'bursts of 80 ms, 1% off their rate, are aligned within 1 ms, and markers land on their samples',
    async () => {
      const zero = systemTime.now();
      await startAmplifier(zero, 5000);
      const lab = await startLab(lsl('eeg', 'Amp') + lsl('cues', 'Amp-markers', 'host = "localhost"'));
      const { inputs } = await lab.until((now) => flowing(now) && now.inputs[1].events.length > 0);
      expect(inputs[0].sensor.channels.map(({ name }) => name)).toEqual(['E1', 'E2', 'E3']);
      expect(inputs[1].events[0].label).toMatch(/^sample \d+$/);
      const folder = await lab.record({ duration: 4 });
      expect(await verifyTake(folder)).toMatchObject({ ok: true, warnings: [] });
      expect(manifestOf(folder).faults).toEqual([]);

      const {
        out,
        errors,
        worst,
        inputs: placed,
      } = await aligned(folder, (taken) => lab.timecodeAt(zero + taken));
      console.log(`The worst sample is ${(1000 * worst).toFixed(3)} ms from the truth.`);
      expect(errors.filter(Number.isNaN)).toEqual([]);
      expect(worst).toBeLessThan(0.001);
      expect(placed[0].driftPpm).toBeCloseTo(10_000, -3);
      const numbers = wavValues(join(out, 'eeg/E3.wav'));
      const marks = readFileSync(join(out, 'marks.tsv'), 'utf8')
        .trim()
        .split('\n')
        .slice(1)
        .map((row) => row.split('\t'));
      expect(marks.length).toBeGreaterThan(9);
      for (const [seconds, , , source, label] of marks) {
        const at = Math.min(numbers.length - 1, Math.round(seconds * RATE));
        expect([source, `sample ${Math.round(numbers[at] + 1.01 * (seconds * RATE - at))}`]).toEqual([
          'cues',
          label,
        ]);
      }

      const [stream] = libxdfRead(join(folder, 'eeg.xdf')).streams;
      expect(stream).toMatchObject({ name: 'Amp', labels: ['E1', 'E2', 'E3'] });
      expect(stream.values).toHaveLength(manifestOf(folder).files[0].samples);
      // libxdf adds the clock offsets, and leaves the stamps as late as they were made.
      const lateness = stream.stamps
        .map((stamp, at) => stamp - zero - stream.values[at])
        .sort((a, b) => a - b);
      expect(Math.abs(lateness[lateness.length >> 2])).toBeLessThan(0.002);
      const { events } = libxdfRead(join(folder, 'cues.xdf'));
      expect(events.map(({ label }) => label)).toEqual(expect.arrayContaining(marks.map((row) => row[4])));
    },
  );

  needs('liblsl', 'a time namespace')(
    'a sender that is killed, and restarted on a new clock, leaves one gap and an alarm',
    async () => {
      const zero = systemTime.now();
      const first = await startAmplifier(zero, 5000);
      const lab = await startLab(lsl('eeg', 'Amp') + lsl('cues', 'Amp-markers'));
      await lab.until(flowing);
      await lab.send('record');
      await lab.until(({ take }) => take.seconds > 2);
      first.child.kill('SIGKILL');
      expect(alarmOf(await lab.until((now) => now.alarms.length === 2), 'device').text).toMatch(
        /sender has gone|No LSL stream/,
      );
      await startAmplifier(zero, 100);
      const back = await lab.until(flowing);
      await lab.until(({ take }) => take.seconds > back.take.seconds + 2);
      const { folder } = await lab.send('stop');

      const { files, faults } = manifestOf(folder);
      const [eeg, cues] = ['eeg.xdf', 'cues.xdf'].map((path) => files.find((file) => file.path === path));
      expect([eeg.gaps.length, cues.gaps.length, eeg.doubtful]).toEqual([1, 1, undefined]);
      expect(new Set(faults.map(({ source }) => source))).toEqual(new Set(['eeg', 'cues']));
      expect(await verifyTake(folder)).toMatchObject({ ok: true });
      const take = await openTake(folder);
      let [before, hole] = [Infinity, 0];
      for await (const { values } of take.read(take.tracks[0]))
        [before, hole] = [values[0], Math.max(hole, values[0] - before)];
      expect(Math.abs(eeg.gaps[0].length / RATE - (hole - 1 / RATE))).toBeLessThan(2 / RATE);
      const { errors, worst } = await aligned(folder, (taken) => lab.timecodeAt(zero + taken));
      expect(worst).toBeLessThan(0.001);
      expect(Math.abs(errors.filter(Number.isNaN).length - eeg.gaps[0].length)).toBeLessThan(3);
    },
  );

  needs('liblsl')('every value format is listed, offered, checked and recorded exactly', async () => {
    const labels = {
      double64: '0.1, -1e+300',
      float32: '0.1, NaN',
      int8: '127, -128',
      int16: '32767, -32768',
      int32: '2147483647, -2147483648',
      int64: '9223372036854775807, -9223372036854775807',
      string: `é\t"<a>"\n, ${'x'.repeat(300)}`,
    };
    await startPeer(['formats']);
    const { lsl: listed } = await commandJson(['devices', '--lsl', '--duration', '1']);
    expect(listed.map(({ name, format }) => [name, format])).toEqual(
      Object.keys(labels).map((name) => [name, name]),
    );
    const lab = await startEngine(
      Object.keys(labels)
        .map((name) => lsl(name, name))
        .join(''),
    );
    await lab.until(flowing);
    const take = await openTake(await lab.record({ duration: 0.5 }));
    const found = {};
    for (const track of take.tracks)
      for await (const { label } of take.read(track)) found[track.input] = label;
    expect(found).toEqual(labels);
  });

  needs('liblsl')('a liblsl inlet reads our timecode, takes, marks and motion', async () => {
    const lab = await startLab(`${mocap('sim')}[[send]]\nurl = "lsl://lab"`);
    const [timecode, events, motion] = await Promise.all(
      [
        "name='lab-timecode'",
        "type='Markers' and starts-with(name, 'lab')",
        "count(desc/channels/channel[unit='mm'])>2",
      ].map((predicate) => startPeer(['print', predicate])),
    );
    await lab.until(flowing);
    await lab.send('record', { take: 'one' });
    await lab.send('mark', { label: 'Bär 9' });
    const { folder } = await lab.send('stop');
    await expect
      .poll(() => events.samples().map(([, label]) => label))
      .toEqual(['start: one', 'mark: Bär 9', 'stop: one']);
    const { startSeconds, marks, stopSeconds } = manifestOf(folder);
    [startSeconds, startSeconds + marks[0].seconds, stopSeconds].forEach((seconds, at) =>
      expect(Math.abs(lab.timecodeAt(Number(events.samples()[at][0])) - seconds)).toBeLessThan(0.002),
    );
    await expect.poll(() => timecode.samples().length).toBeGreaterThan(3);
    for (const [stamp, seconds, label, fps, drop, run] of timecode.samples().map((row) => row.map(Number))) {
      expect(Math.abs(lab.timecodeAt(stamp) - seconds)).toBeLessThan(0.001);
      expect([Math.floor(label / 1e6), fps, drop, run]).toEqual([10, 25, 0, 1]);
    }
    expect(motion.head).toMatch(/<name>lab-motion<.*<label>\w+_X<\/label>/);
    expect(motion.samples().at(-1).slice(1).map(Number).filter(Number.isFinite).length).toBeGreaterThan(30);
  });

  needs('liblsl')('init offers the streams in sight, and doctor checks those of a session', async () => {
    await startAmplifier(0, 0);
    const path = join(scratch(), 'lab.toml');
    await commandJson(['init', path, '--lsl']);
    expect(loadSession(path).lsl).toEqual([]);
    const offered = readFileSync(path, 'utf8')
      .match(/^# \[\[lsl\]\]\n(# .*\n)+/gm)
      .join('')
      .replaceAll(/^# /gm, '');
    writeFileSync(path, offered);
    expect(loadSession(path).lsl).toMatchObject([{ name: 'amp', stream: 'Amp' }, { name: 'amp-markers' }]);
    expect((await command(['doctor', path])).stdout).toMatch(/ok +amp +LSL "Amp" on .*, 50\d\.\d Hz × 3/i);
  });
});
