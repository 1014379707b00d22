import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readEaf, readWithPraat } from '../../support/annotation-readers.js';
import { commandJson } from '../../support/cli.js';
import { TEN, tone } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { readWav } from '../../support/sound.js';
import { mark, rowsIn, studyTake } from '../../support/studies.js';
import { events, from, makeTake, tsv, wav } from '../../support/takes.js';
import { needs } from '../../support/tools.js';

const NAME = `-3 dB & "più"`;
const LABEL = `<b> "é" & 🎻`;

/** The sensor's value is its time in the take. */
async function exported() {
  const root = scratch();
  const runs = from(0, 2);
  const moving = (height) => (seconds) => [250 * (seconds - TEN), 2, height];
  const streams = [
    wav('desk.wav', [tone(440), 'ltc'], { runs, lost: 4800, gaps: [{ at: 48000, length: 4800 }] }),
    tsv('body.tsv', { V_Head: moving(1500), V_Neck: moving(1300), V_Hip: moving(900) }, runs[0]),
    wav('emg/left.wav', [(seconds) => seconds - TEN], { runs, rate: 2000 }),
    events(
      'pad',
      [
        [500, 'left'],
        [500, 'right'],
        [510, 'next'],
      ],
      { runs },
    ),
  ];
  await makeTake(join(root, 'takes', NAME), streams, {
    rating: 'good',
    fields: { piece: `=Haydn, "op. 76" <1>`, take: '007' },
    faults: [{ source: 'desk', kind: 'gap', text: 'It lost 0.1 s.', seconds: 1, timecode: null }],
    marks: [
      mark(LABEL, 0.25),
      mark('solo', 0.2, { duration: 1 }),
      mark('loud', 1, { duration: 0.5 }),
      mark('coda', 1.2, { duration: 0.8 }),
      mark('bows', 2, { duration: 1 }),
      mark('a cough', 2, { kind: 'note' }),
    ],
  });
  const done = await commandJson(['export', join(root, 'takes'), '--out', join(root, 'dataset')]);
  return { root, done, folder: join(root, 'dataset', NAME) };
}

needs('xmllint', 'python3')(
  "ELAN's files hold the marks, and link the media and the signals at their times",
  async () => {
    const { folder, done } = await exported();
    const { annotations, media, linked, properties } = readEaf(join(folder, `${NAME}.eaf`));
    expect(annotations).toEqual([
      ['marks', 250, 290, LABEL],
      ['marks', 2000, 2001, 'bows'],
      ['spans', 200, 1200, 'solo'],
      ['spans', 1200, 2000, 'coda'],
      ['spans 2', 1000, 1500, 'loud'],
      ['notes', 2000, 2001, 'a cough'],
      ['pad', 500, 510, 'left | right'],
      ['pad', 510, 550, 'next'],
      ['desk gaps', 1000, 1100, 'no data'],
    ]);
    expect(properties).toMatchObject({ 'field.piece': `=Haydn, "op. 76" <1>`, lastUsedAnnotationId: '9' });
    expect(media).toEqual(
      ['mix.elan.wav', 'desk.wav'].map((name) => ({
        MEDIA_URL: `file://${folder}/${name}`,
        RELATIVE_MEDIA_URL: `./${name}`,
        MIME_TYPE: 'audio/x-wav',
      })),
    );
    expect(linked.map((link) => link.RELATIVE_LINK_URL)).toEqual([
      './body.elan.csv',
      './emg.elan.csv',
      `./${NAME}_tsconf.xml`,
    ]);

    const at = (file, path) =>
      execFileSync('xmllint', ['--xpath', `string(${path})`, join(folder, file)], {
        encoding: 'utf8',
      }).trim();
    expect(at(`${NAME}_tsconf.xml`, '//tracksource[track[@name="emg.left"]//pos/@col=1]/@source-url')).toBe(
      linked[1].LINK_URL,
    );
    expect(at(`${NAME}.pfsx`, '//prefList[@key="TimeSeriesViewer.Panel-2"]/String')).toBe('emg.left');
    const emg = rowsIn(folder, 'emg.elan.csv');
    expect([emg.length, emg[0]['#seconds'], emg[1500]['#seconds']]).toEqual([2000, '0.000', '1.500']);
    expect(Number(emg[1500]['emg.left'])).toBeCloseTo(1.5, 5);
    // The first speed is that from 0 to 40 ms.
    expect(rowsIn(folder, 'body.elan.csv').slice(1, 3).map(Object.values)).toEqual([
      ['0.010', 'NaN'],
      ['0.020', '250'],
    ]);
    expect(done.warnings).toEqual([expect.stringMatching(/^ELAN cannot read its settings/)]);
  },
);

needs('praat_nogui')('Praat reads the same tiers', async () => {
  const { folder } = await exported();
  expect(readWithPraat(join(folder, `${NAME}.TextGrid`))).toEqual([
    ['marks', 0.25, 0.25, LABEL],
    ['marks', 2, 2, 'bows'],
    ['spans', 0, 0.2, ''],
    ['spans', 0.2, 1.2, 'solo'],
    ['spans', 1.2, 2, 'coda'],
    ['spans 2', 0, 1, ''],
    ['spans 2', 1, 1.5, 'loud'],
    ['spans 2', 1.5, 2, ''],
    ['notes', 2, 2, 'a cough'],
    ['pad', 0.5, 0.5, 'left | right'],
    ['pad', 0.51, 0.51, 'next'],
    ['desk gaps', 0, 1, ''],
    ['desk gaps', 1, 1.1, 'no data'],
    ['desk gaps', 1.1, 2, ''],
  ]);
});

needs('pandas')('the Python on the page loads an export', async () => {
  const { root } = await exported();
  const [, script] = /```python\n(.*?)```/s.exec(readFileSync('docs/export.md', 'utf8'));
  const output = execFileSync(
    '/usr/bin/python3',
    ['-X', 'utf8', '-c', `${script}print(take["piece"], take["field.take"])`],
    {
      cwd: root,
      encoding: 'utf8',
    },
  );
  expect(output.split('\n').map((line) => line.trim().replace(/ +/g, ' '))).toEqual(
    expect.arrayContaining([
      `${NAME} good`,
      'desk.wav (96000, 1) peak 0.50',
      'emg/left.wav (4000, 1) peak 2.00',
      'V_Head [ 248.8 2. 1500. ]',
      `${LABEL} at 0.25 s for 0.0 s`,
      'solo at 0.2 s for 1.0 s',
      'bows at 2.0 s for 0.0 s',
      `=Haydn, "op. 76" <1> 007`,
    ]),
  );
});

needs(
  'ffmpeg',
  'xmllint',
  'python3',
)('a review is added later, leads the media, and stays', async () => {
  const [takes, out] = [scratch(), scratch()];
  await studyTake(join(takes, 'one'), 0, {
    fields: { piece: 'Haydn' },
    marks: [mark('solo', 0.2, { duration: 0.5 })],
  });
  const stateAfter = async (...flags) =>
    (await commandJson(['export', takes, '--out', out, ...flags])).takes[0].state;
  expect([await stateAfter(), await stateAfter('--review'), await stateAfter()]).toEqual([
    'exported',
    'updated',
    'unchanged',
  ]);
  expect(readEaf(join(out, 'one/one.eaf')).media.map((one) => one.RELATIVE_MEDIA_URL)).toEqual([
    './review.mp4',
    './desk.wav',
  ]);
  const words = ['-v', 'error', '-select_streams', 'v', '-show_entries', 'stream=duration', '-of', 'csv=p=0'];
  expect(Number(execFileSync('ffprobe', [...words, join(out, 'one/review.mp4')], { encoding: 'utf8' }))).toBe(
    1,
  );
});

test("ELAN's mix has no LTC, and takes.csv keeps text as text and a field apart from a column of its name", async () => {
  const { root, folder } = await exported();
  const [[mix], [music]] = ['mix.elan.wav', 'desk.wav'].map((name) => readWav(join(folder, name)).tracks);
  const gain = 10 ** (-1 / 20) / music.reduce((peak, value) => Math.max(peak, Math.abs(value)), 0);
  expect(mix.length).toBe(music.length);
  expect(mix.every((value, at) => Math.abs(value - gain * music[at]) < 1e-4)).toBe(true);
  expect(rowsIn(root, 'dataset/takes.csv')).toMatchObject([
    {
      take: `'${NAME}`,
      piece: `'=Haydn, "op. 76" <1>`,
      'field.take': '007',
      state: 'ok',
      startTimecode: '10:00:00:00',
      duration: '2',
      marks: '5',
      notes: 'a cough',
    },
  ]);
});
