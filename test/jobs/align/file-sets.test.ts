import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { edited, ffmpeg, film, H264, numbersIn, range } from '../../support/cameras.js';
import { command, commandJson } from '../../support/cli.js';
import { SIM_DESK, simulateEngine } from '../../support/engine.js';
import { desk, takeOf } from '../../support/ramps.js';
import { errorDb, heard, readTracks, record, TEN, tone, writeTracks } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { from } from '../../support/takes.js';
import { needs } from '../../support/tools.js';

const HERTZ = 97;

/** Records a tone, or LTC, and stamps the file with these seconds. */
function wav(path, start, seconds, { stamp = start, sounds = [tone(HERTZ)], made, ...recorder } = {}) {
  mkdirSync(join(path, '..'), { recursive: true });
  const metadata =
    stamp === null ? {} : { timeReference: Math.round(stamp * 48_000), originated: made && new Date(made) };
  return record(path, sounds, { start, seconds, metadata, ...recorder });
}

const ltcWav = (path, start, seconds) => wav(path, start, seconds, { stamp: null, sounds: ['ltc'] });

async function aligned(...words) {
  const out = join(scratch(), 'out');
  const done = await commandJson(['align', ...words, '--out', out]);
  /** An error of a quarter of a sample would leave this much beside the tone. */
  const isOnTime = (name, { skip = 0, shift = 0 } = {}) => {
    const { tracks, start, sampleRate } = readTracks(join(out, name));
    return (
      errorDb(tracks[0].subarray(skip * sampleRate), tone(HERTZ), {
        start: start + skip + shift,
        sampleRate,
      }) < -50
    );
  };
  return { ...done, isOnTime };
}

describe('the mono files of one recording', () => {
  test.each([
    ['a stamp from its wall clock', TEN + 5 * 3600],
    ['no stamp', null],
  ])('share the LTC of one, with %s', async (_, stamp) => {
    const folder = scratch();
    const recorder = { stamp, ppm: 300 };
    const files = [tone(HERTZ), 'ltc'].map((sound, at) =>
      wav(join(folder, `ZOOM0004_Tr${at + 1}.WAV`), TEN, 4, { ...recorder, sounds: [sound] }),
    );
    const { inputs, isOnTime } = await aligned(...files, ltcWav(join(folder, 'rec.wav'), TEN + 1, 4));
    expect(inputs[0]).toMatchObject({ timedBy: 'ltc', driftPpm: expect.closeTo(300, 0) });
    expect(isOnTime('ZOOM0004_Tr1.WAV')).toBe(true);
  });

  test('are not two recorders that each have good LTC', async () => {
    const folder = scratch();
    const files = [300, -300].map((ppm, at) =>
      wav(join(folder, `rec_${at}.wav`), TEN, 4, { ppm, sounds: [tone(HERTZ), 'ltc'] }),
    );
    const { isOnTime } = await aligned(...files);
    expect([isOnTime('rec_0.wav'), isOnTime('rec_1.wav')]).toEqual([true, true]);
  });

  test('are not takes of one length, of which one has fainter LTC', async () => {
    const folder = scratch();
    const take = (number, start, level) => {
      const track = (sound) => heard(sound, { start, seconds: 2 });
      return writeTracks(join(folder, `take_${number}.wav`), [
        track(tone(HERTZ)),
        track('ltc').map((value) => level * value),
      ]);
    };
    const { startSeconds, isOnTime } = await aligned(take(1, TEN, 1), take(2, TEN + 0.6, 0.1));
    expect([startSeconds, isOnTime('take_2.wav')]).toEqual([TEN + 0.6, true]);
  });

  test('say so where only their names make them a set, and keep their other warnings', async () => {
    const folder = scratch();
    const files = [tone(HERTZ), 'ltc'].map((sound, at) =>
      edited(wav(join(folder, `T07_${at + 1}.wav`), TEN, 2, { stamp: null, sounds: [sound] }), (bytes) =>
        bytes.subarray(0, -300),
      ),
    );
    const own = (await aligned(...files)).warnings.filter((text) => text.startsWith(files[0]));
    expect(own).toEqual([
      expect.stringMatching(/unfinished or cut/),
      expect.stringMatching(/recorded with T07_2.wav/),
    ]);
  });
});

describe('the parts of a split recording', () => {
  test('are joined track by track in any order, although a wall clock stamps them in whole seconds', async () => {
    const folder = scratch();
    const part = (number, track, start, seconds) =>
      wav(join(folder, `ZOOM000${number}_Tr${track}.WAV`), start, seconds, {
        stamp: Math.floor(start) + 7200,
        sounds: [track === 1 ? tone(HERTZ) : 'ltc'],
      });
    // The last part is too short for its LTC to be read.
    const files = [
      part(3, 1, TEN + 5.2, 0.03),
      part(2, 2, TEN + 2.6, 2.6),
      part(1, 1, TEN, 2.6),
      part(3, 2, TEN + 5.2, 0.03),
      part(2, 1, TEN + 2.6, 2.6),
      part(1, 2, TEN, 2.6),
    ];
    const { files: outputs, duration, isOnTime, warnings } = await aligned(...files);
    expect([outputs, duration]).toEqual([['ZOOM0001_Tr1.WAV', 'ZOOM0001_Tr2.WAV'], 5.2]);
    expect(isOnTime('ZOOM0001_Tr1.WAV')).toBe(true);
    expect(warnings).toContainEqual(
      expect.stringMatching(/Tr1.WAV: It goes on in ZOOM0002_Tr1.WAV, ZOOM0003_Tr1.WAV/),
    );
  });

  test('may hide a pause in their whole seconds, and the remedy keeps it', async () => {
    const folder = scratch();
    const files = [wav(join(folder, 'T1.wav'), TEN, 1.4), wav(join(folder, 'T2.wav'), TEN + 2, 1)];
    const recorder = ltcWav(join(folder, 'rec.wav'), TEN, 3);
    const { warnings } = await aligned(...files, recorder);
    const [, flag, value] = /600 ms after T1.wav ends.* (--start) (\S+)/.exec(warnings.join('\n'));
    const { isOnTime } = await aligned(...files, recorder, flag, value.replace('HH:MM:SS:FF', '10:00:02:00'));
    expect(isOnTime('T1.wav', { skip: 2 })).toBe(true);
  });

  test('of two devices that count their files alike are not crossed', async () => {
    const folder = scratch();
    const part = (device, number, start) => wav(join(folder, `rec${device}/T${number}.wav`), start, 1);
    const files = [part(2, 2, TEN), part(1, 2, TEN + 1), part(1, 1, TEN), part(2, 3, TEN + 1)];
    expect((await aligned(...files)).warnings).toEqual([
      expect.stringMatching(/rec2.T2.wav: It goes on in T3.wav/),
      expect.stringMatching(/rec1.T1.wav: It goes on in T2.wav/),
    ]);
  });

  test('are not files of other names in other folders', async () => {
    const files = [wav(join(scratch(), 'piano.wav'), TEN, 1), wav(join(scratch(), 'drums.wav'), TEN + 1, 1)];
    expect((await command(['align', ...files, '--out', join(scratch(), 'out')])).stderr).toMatch(
      /share no frame/,
    );
  });

  for (const [what, second] of [
    ['stamps of their own', '10:00:02:00'],
    ["the first one's stamp", '10:00:00:00'],
  ])
    needs('ffmpeg')(`of a camera, with ${what}, are copied into one movie`, async () => {
      const folder = join(scratch(), "Ann's card");
      mkdirSync(folder);
      const chapter = (number, stamp) =>
        film(join(folder, `GX0${number}0007.MP4`), 50, 25, [...H264, '-timecode', stamp], 50 * (number - 1));
      const { take, inputs } = await aligned(
        chapter(2, second),
        chapter(1, '10:00:00:00'),
        ltcWav(join(folder, 'rec.wav'), TEN + 1, 2),
      );
      expect(inputs[1]).toMatchObject({ path: 'GX010007.mov', slips: 0, reencoded: false });
      expect(numbersIn(join(take, 'GX010007.mov'))).toEqual(range(25, 50));
    });
});

test("a memory card's folder gives what was recorded beside the other inputs, and says what it leaves", async () => {
  const card = scratch();
  const clip = (number, start, options) =>
    wav(join(card, `FOLDER01/ZOOM000${number}/ZOOM000${number}_LR.WAV`), start, 1.5, options);
  [TEN - 600, TEN, TEN + 3, TEN + 600].forEach((start, at) => clip(at + 1, start));
  clip(5, TEN, { stamp: null });
  wav(join(card, 'empty.wav'), TEN + 2, 0);
  for (const junk of ['._ZOOM0002_LR.WAV', 'settings.hprj', 'notes.csv'])
    writeFileSync(join(card, junk), 'junk');
  const { files, duration, warnings, isOnTime } = await aligned(
    card,
    ltcWav(join(scratch(), 'rec.wav'), TEN + 1, 3),
  );
  expect([files, duration]).toEqual([['rec.wav', 'ZOOM0002_LR.WAV'], 3]);
  expect(isOnTime('ZOOM0002_LR.WAV', { skip: 2 })).toBe(true);
  expect(warnings.join('\n')).toMatch(
    /notes.csv: It is left out[^]*no timecode.*ZOOM0005[^]*another time.*ZOOM0001_LR.WAV, ZOOM0004[^]*1500.0 ms are missing/,
  );
});

describe('a stamp', () => {
  test("counts at the true rate of a recorder's pull-up", async () => {
    const path = record(join(scratch(), 'a.wav'), [tone(HERTZ)], {
      start: TEN,
      seconds: 3,
      ppm: 1000,
      metadata: { timeReference: TEN * 48_048 },
    });
    edited(path, (bytes) =>
      Buffer.from(
        bytes.toString('latin1').replace(/(<(DIGITIZER|TIMESTAMP)_SAMPLE_RATE>)48000/g, '$148048'),
        'latin1',
      ),
    );
    const { isOnTime, startTimecode } = await aligned(path);
    expect([startTimecode, isOnTime('a.wav')]).toEqual(['10:00:00:00', true]);
  });

  needs('ffmpeg')('is read from FLAC', async () => {
    const path = wav(join(scratch(), 'a.wav'), TEN + 1, 2);
    ffmpeg(['-i', path, `${path}.flac`]);
    expect(await commandJson(['info', `${path}.flac`])).toMatchObject({
      kind: 'audio',
      format: 'flac',
      samples: 96_000,
      timeReference: (TEN + 1) * 48_000,
    });
    expect((await aligned(`${path}.flac`)).isOnTime('a.wav.wav')).toBe(true);
  });

  test.each([
    [
      'from another day',
      [{ made: '2024-03-04T10:00:00' }, { made: '2024-03-08T10:00:00' }],
      /b.wav: It is dated 2024-03-08, and .*a.wav 2024-03-04/,
    ],
    [
      'far from its creation time',
      [{ made: '2024-03-04T10:00:00' }, { made: '2024-03-04T14:37:00' }],
      /^[^\n]*b.wav: It is stamped 10:00:00:00, but was made at 14:37:00[^\n]*$/,
    ],
    [
      'that is not the time of day, but agrees with the other',
      [{ made: '2024-03-04T14:37:00' }, { made: '2024-03-04T14:37:09' }],
      /^$/,
    ],
  ])('%s', async (_, [a, b], pattern) => {
    const folder = scratch();
    const { warnings } = await aligned(
      wav(join(folder, 'a.wav'), TEN, 1, a),
      wav(join(folder, 'b.wav'), TEN, 1.1, b),
    );
    expect(warnings.join('\n')).toMatch(pattern);
  });

  test('is not vouched for by another track of its own recorder', async () => {
    const folder = scratch();
    const tracks = [1, 2].map((track) =>
      wav(join(folder, `T_${track}.wav`), TEN, 1, { made: '2024-03-04T14:37:00' }),
    );
    expect((await aligned(...tracks)).warnings).toEqual([]);
    const { warnings } = await aligned(...tracks, ltcWav(join(folder, 'rec.wav'), TEN, 1.2));
    expect(warnings.join()).toMatch(/T_1.wav: It is stamped 10:00:00:00, but was made at 14:37:00/);
  });

  test('is vouched for by a take whose timecode is as far from its clock', async () => {
    const take = await takeOf([desk(from(0, 1))], { created: new Date('2024-03-04T14:37:03').toISOString() });
    const beside = async (made) =>
      (await aligned(take, wav(join(scratch(), 'a.wav'), TEN, 1, { made }))).warnings;
    expect(await beside('2024-03-04T14:37:00')).toEqual([]);
    expect(await beside('2024-03-04T14:42:00')).toEqual([expect.stringMatching(/made at 14:42:00/)]);
  });

  test.each([
    ['of zero', 0, 0],
    ['that is missing', null, TEN],
  ])('%s is named, and the remedy places the file', async (_, stamp, origin) => {
    const folder = scratch();
    const files = [
      wav(join(folder, 'a.wav'), TEN + 1.2, 2, { stamp }),
      ltcWav(join(folder, 'rec.wav'), origin, 4),
    ];
    const { stderr } = await command(['align', ...files, '--out', join(folder, 'first')]);
    const [, flag, value] = /place it with (--start) (\S+)/.exec(stderr);
    const { isOnTime, startSeconds, warnings } = await aligned(
      ...files,
      flag,
      value.replace('HH:MM:SS:FF', `${origin ? 10 : '00'}:00:01:05`),
    );
    expect([startSeconds, isOnTime('a.wav', { shift: TEN - origin }), warnings.join()]).toEqual([
      origin + 1.2,
      true,
      expect.not.stringMatching(/stamp/),
    ]);
  });
});

test('marks.tsv lists the marks in the span, with their text kept as text', async () => {
  const { send, until } = await simulateEngine(`[timecode]\nstart = "10:00:00:00"\n${SIM_DESK}`);
  await until(({ ready }) => ready);
  await send('record', { at: '10:00:03:00', duration: 2 });
  await until(({ take }) => take?.seconds >= 1);
  await send('mark', { label: '=bar "9"' });
  const { lastTake } = await until((now) => now.lastTake?.state === 'complete');
  const { take } = await aligned(lastTake.folder);
  expect(readFileSync(join(take, 'marks.tsv'), 'utf8')).toMatch(
    /^seconds\tduration\ttimecode\tsource\tlabel\n1(\.\d+)?\t0\t10:00:04:\d\d\toperator\t"'=bar ""9"""\n$/,
  );
});
