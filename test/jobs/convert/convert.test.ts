import { execFileSync } from 'node:child_process';
import { linkSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import wavefile from 'wavefile';
import { MemorySink } from '../../../dist/formats/bytes.js';
import { WaveFileWriter } from '../../../dist/formats/wav/wave-file-writer.js';
import { convert } from '../../../dist/jobs/convert/convert.js';
import { parseFrameRate } from '../../../dist/timecode/rate.js';
import { capture, motionContents } from '../../support/motion-files.js';
import { needs } from '../../support/tools.js';
import { CELLS, CLEAN, header, text } from '../../support/tsv-text.js';

test.each([
  ['x.tsv', []],
  ['x.c3d', ['C3D has no place for the residuals of rigid bodies.']],
  ['x.csv', ['CSV has no place for residuals.', 'CSV has no place for the 1 event.']],
  ['x.wav', ['WAV has no place for residuals.', 'WAV has no place for the 1 event.']],
  ['folder', ['WAV has no place for residuals.', 'WAV has no place for the 1 event.']],
])('markers, bodies, channels and timecode come back from %s', async (name, losses) => {
  const at = capture();
  expect((await convert(at('take.tsv'), at(name))).losses).toEqual(losses);
  await convert(at(name), at('back.tsv'));
  expect(motionContents(at('back.tsv'))).toEqual(motionContents(at('take.tsv')));
});

test.each(['x.c3d', 'x.csv', 'x.wav'])(
  'a drop-frame start and an odd rate come back from %s',
  async (name) => {
    const at = capture();
    writeFileSync(at('in.tsv'), text(header({ FREQUENCY: 62.5 }), CELLS));
    await convert(at('in.tsv'), at(name), { start: '23:59:59;29', fps: parseFrameRate('29.97df') });
    await convert(at(name), at('back.tsv'));
    const { layout, frames } = motionContents(at('back.tsv'));
    expect([layout.rate, frames[0].timecode]).toEqual([62.5, '23:59:59;29']);
  },
);

needs('ffprobe')('other programs read a coordinate as a stamped mono float WAV', async () => {
  const at = capture();
  await convert(at('take.tsv'), at('out'));
  const wav = new wavefile.WaveFile(readFileSync(at('out/Tête.z.wav')));
  expect([...wav.getSamples()]).toEqual([1600.75, NaN, 1602.125]);
  expect(wav.fmt).toMatchObject({ chunkSize: 16, audioFormat: 3, numChannels: 1, sampleRate: 100 });
  const probed = execFileSync('ffprobe', ['-v', 'error', '-show_format', at('out/EMG.wav')], {
    encoding: 'utf8',
  });
  expect(probed).toContain('time_reference=7200190');
});

needs('python3')("a label that looks like a formula is text to Python's csv module", async () => {
  const at = capture();
  writeFileSync(at('in.tsv'), text(header({ MARKER_NAMES: '=1+1→@a,"b"' }), CELLS));
  await convert(at('in.tsv'), at('out.csv'));
  const script = 'import csv,sys; print(*next(csv.reader(open(sys.argv[1])))[2::3], sep="|")';
  expect(execFileSync('python3', ['-c', script, at('out.csv')], { encoding: 'utf8' })).toBe(
    `'=1+1.x (mm)|'@a,"b".x (mm)\n`,
  );
  expect(motionContents(at('out.csv')).layout.markers).toEqual(['=1+1', '@a,"b"']);
});

test('no label leads out of the folder or onto another file', async () => {
  const at = capture();
  const markers = ['../../up', 'a', 'A', 'é'.repeat(200)];
  writeFileSync(
    at('in.tsv'),
    text(header({ NO_OF_MARKERS: 4, MARKER_NAMES: markers.join('→') }), `${CELLS[0]}→${CELLS[2]}`),
  );
  await convert(at('in.tsv'), at('out'));
  expect(new Set(readdirSync(at('out')).map((name) => name.toLowerCase())).size).toBe(12);
  await convert(at('out'), at('back.csv'));
  expect(motionContents(at('back.csv')).layout.markers).toEqual(markers);
});

test("other programs' WAV files are lined up by their stamps", async () => {
  const at = capture();
  mkdirSync(at('emg'));
  for (const [name, timecode] of [
    ['left', '10:00:00:01'],
    ['right', '10:00:00:00'],
  ]) {
    const sink = new MemorySink();
    new WaveFileWriter(sink, { sampleRate: 25, timecode, metadata: 'ixml' }).write([1, 2]);
    writeFileSync(at(`emg/${name}.wav`), sink.bytes);
  }
  await convert(at('emg'), at('emg.csv'));
  const { frames } = motionContents(at('emg.csv'));
  expect(frames.map(({ timecode, analog }) => [timecode, ...analog.flat()])).toEqual([
    ['10:00:00:00', NaN, 1],
    ['10:00:00:01', 1, 2],
    ['10:00:00:02', 2, NaN],
  ]);
});

test('a skipped frame keeps its place in WAV', async () => {
  const at = capture();
  writeFileSync(at('in.tsv'), CLEAN.replace('43\t0.42', '44\t0.43'));
  expect((await convert(at('in.tsv'), at('out'))).losses).toContainEqual(
    expect.stringContaining('written as gaps'),
  );
  expect([...new wavefile.WaveFile(readFileSync(at('out/Scroll_1.x.wav'))).getSamples()]).toEqual([
    11.125,
    12.125,
    NaN,
    13.125,
  ]);
});

test('converts units, and goes back to millimetres for TSV', async () => {
  const at = capture();
  await convert(at('take.tsv'), at('m.csv'), { units: 'm' });
  expect(motionContents(at('m.csv')).frames[2]).toMatchObject({
    markers: [
      [0.013125, -0.02425, 0.3355],
      [0, 0, 1.602125],
    ],
  });
  expect((await convert(at('m.csv'), at('mm.tsv'))).warnings).toEqual([
    expect.stringContaining('from m to mm'),
  ]);
  expect(motionContents(at('mm.tsv'))).toEqual(motionContents(at('take.tsv')));
  await convert(at('take.tsv'), at('m.tsv'), { units: 'm' });
  expect(motionContents(at('m.tsv'))).toEqual(motionContents(at('m.csv')));
});

test('a TSV made from a TSV keeps its header', async () => {
  const at = capture();
  writeFileSync(at('in.tsv'), CLEAN.replace('--', 'Adagio'));
  await convert(at('in.tsv'), at('out.tsv'));
  expect(readFileSync(at('out.tsv'))).toEqual(readFileSync(at('in.tsv')));
});

test('says when a real position would be read as a gap', async () => {
  const at = capture();
  const { losses } = await convert(at('take.tsv'), at('out.tsv'), { zeroIsGap: false });
  expect(losses).toEqual([expect.stringMatching(/^1 position at 0, 0, 0/)]);
});

test('a failure or a stop leaves every file as it was', async () => {
  const at = capture();
  writeFileSync(at('old.csv'), 'old');
  writeFileSync(at('new_a.tsv'), 'old');
  writeFileSync(at('bad.tsv'), CLEAN.replace('13.125', '13.1?5'));
  linkSync(at('take.tsv'), at('same.tsv'));
  const state = () => readdirSync(at('.')).map((name) => [name, readFileSync(at(name), 'utf8')]);
  const before = state();
  await expect(convert(at('bad.tsv'), at('old.csv'))).rejects.toThrow(/line 14/);
  await expect(convert(at('bad.tsv'), at('folder'))).rejects.toThrow(/line 14/);
  await expect(convert(at('take.tsv'), at('old.csv'), { signal: AbortSignal.abort() })).rejects.toThrow(
    /stopped/,
  );
  await expect(convert(at('take.tsv'), at('new.tsv'))).rejects.toThrow(/new_a.tsv exists already/);
  for (const name of ['take.tsv', 'same.tsv', 'take_a.tsv']) {
    await expect(convert(at('take.tsv'), at(name), { force: true })).rejects.toThrow(/is being read/);
  }
  expect(state()).toEqual(before);
});
