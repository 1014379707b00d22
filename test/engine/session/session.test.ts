import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Engine } from '../../../dist/engine/engine.js';
import { loadSession } from '../../../dist/engine/session/load.js';
import { driving, mocap, sessionFile, SIM_DESK, SIM_SENSOR } from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';
import { needs } from '../../support/tools.js';

const TYPICAL = `name = "café"\npreroll = 1.5\n[timecode]\nfps = 29.97\n[[audio]]\nname = "desk"\ndevice = "file:in/x.wav"\nformat = "PCM16"\nltc = 2\n`;

describe('a session file', () => {
  test('gets its defaults, and paths relative to itself', () => {
    const file = sessionFile(TYPICAL);
    expect(loadSession(file)).toMatchObject({
      name: 'café',
      takes: join(dirname(file), 'takes'),
      timecode: { source: 'desk', fps: { name: '29.97' }, freewheel: 10 },
      audio: [{ device: `file:${join(dirname(file), 'in/x.wav')}`, format: 'pcm16', offset: 0 }],
    });
  });

  test('may be empty', () => {
    expect(loadSession(sessionFile('', { name: 'strings' }))).toMatchObject({
      name: 'strings',
      timecode: { source: 'generator' },
    });
  });

  test.each([
    ['UTF-16', Buffer.from(`\ufeff${TYPICAL}`, 'utf16le')],
    ['a BOM and CRLF', `\ufeff${TYPICAL.replaceAll('\n', '\r\n')}`],
    ['CR', TYPICAL.replaceAll('\n', '\r')],
    ['Windows-1252', Buffer.from(TYPICAL, 'latin1')],
  ])('saved with %s reads the same', (_, saved) => {
    const folder = scratch();
    const clean = loadSession(sessionFile(TYPICAL, { folder }));
    expect(loadSession(sessionFile(saved, { folder }))).toEqual(clean);
  });

  test.each([
    ['prerol = 2', /line 1: prerol is not a known key. Did you mean "preroll"\?/],
    [
      `${SIM_DESK}[[audio]]\nname = "b"\nDevise = "sim"`,
      /line 9: audio.Devise is not a known key. Did you mean "device"/,
    ],
    [
      '[timecode]\noutput = { device = "sim", chanels = [1] }',
      /line 2: timecode.output.chanels .* "channels"/,
    ],
    ['[[audo]]\nname = "a"', /line 1: audo .* "audio"/],
    ['[audio]\nname = "a"', /line 1: audio .* double brackets/],
    ['\n[[audio]]\nname = "a"', /line 2: audio.device is missing/],
    ['preroll = "2"', /line 1: preroll must be a number from 0 to 120/],
    ['preroll = 1,5', /line 1: .*a point in numbers/],
    [Buffer.from('\nname = "\xd1\xee\xf0\xe5"', 'latin1'), /line 2: its encoding is not known/],
    ['name = “lab”', /line 1: .*straight quotes/],
    ['[timecode]\nfps = "25df"', /line 2: timecode.fps .*no drop frame at 25/],
    ['[timecode]\nstart = "10:00:00:25"', /line 2: timecode.start .*frames end at 24/],
    [
      `[timecode]\nsource = "dsk"${SIM_DESK}`,
      /line 2: timecode.source "dsk" is no input. Use "generator" or "desk"/,
    ],
    [`[timecode]\nsource = "DESK"${SIM_DESK}`, /line 2: .*"DESK" differs from "desk" in letter case/],
    ['[timecode]\nsource = "Generator"', /differs from "generator" in letter case/],
    [`[timecode]\nsource = "desk\u00a0"${SIM_DESK}`, /differs from "desk" in its spaces/],
    ['\npreroll\u00a0= 2', /line 2: column 8 holds a no-break space \(U\+00A0\)/],
    [Buffer.from('\xa0\xa0\xa0\xa0preroll = 2', 'latin1'), /line 1: column 1 holds a no-break space/],
    ['name = "a"\u200b', /line 1: column 11 holds an invisible character \(U\+200B\)/],
    ['preroll = 1,5 # one\u00a0and a half', /line 1: .*a point in numbers/],
    [`${SIM_DESK}${SIM_DESK}`, /line 9: audio.name "desk" is in use/],
    ['[[audio]]\nname = "../up"\ndevice = "sim"', /line 2: audio.name .* has a slash/],
    ['[[audio]]\nname = "a"\ndevice = "sim"\nltc = 0', /line 4: audio.ltc must be a number from 1/],
    [`a = ${'['.repeat(100_000)}`, /line 1|nested too deeply/],
    ['#'.repeat(300_000), /too large for a session file/],
  ])('mistake %# gets its line and its remedy', (toml, message) => {
    expect(() => loadSession(sessionFile(toml))).toThrow(message);
  });
});

describe('the example', () => {
  for (const file of readdirSync('sessions').filter((name) => name.endsWith('.toml'))) {
    const session = loadSession(join('sessions', file));
    const live = session.mocap.some(({ url }) => url.startsWith('qtm'));
    needs(...(session.video.length > 0 ? ['gst-launch-1.0', 'ffmpeg'] : []))(`${file} runs`, async () => {
      const engine = await Engine.start({ ...session, takes: scratch(), rig: undefined });
      try {
        const { inputs } = await driving(engine).until(({ lock }) => live || lock === 'locked');
        expect(inputs.length).toBeGreaterThan(0);
      } finally {
        await engine.request({ type: 'quit' });
      }
    });
  }
});

test('the example sessions load', () => {
  const names = readdirSync('sessions').filter((name) => /^(pc-a|qtm-)/.test(name));
  expect(names.map((name) => loadSession(join('sessions', name)).mocap[0].name)).toEqual([
    'body',
    'body',
    'body',
  ]);
});

test.each([
  [mocap('qtm-pc:22223'), /no source of motion.*qtm:\/\//],
  [mocap('qtm://pc:99999'), /not an address with a port/],
  [mocap('qtm+osc://127.0.0.1', 'capture = "lead"'), /only be "lead" with a "qtm:\/\/"/],
  ['[[send]]\nurl = "127.0.0.1:7000"', /osc:\/\/HOST:PORT/],
  [SIM_SENSOR.replace('sim:+80ppm', '9000'), /not an address with a port/],
  [SIM_SENSOR.replace('sim:+80ppm', '127.0.0.1:9000'), /address.* is missing/],
  [SIM_SENSOR.replace('"left"', '"../left"'), /slash/],
  [`${SIM_SENSOR}time = 1`, /time_unit/],
])('a wrong section is refused with its remedy: %#', (toml, message) => {
  expect(() => loadSession(sessionFile(toml))).toThrow(message);
});

test.each([
  ['[stage]\near = [0, 0]', /line 2: stage.ear must be a marker's label/],
  ['[stage]\nwindow = 1\nmax_lag = 2', /line 3: stage.max_lag is more than half/],
  ['[stage]\nbones = ["a", "b"]', /line 2: stage.bones must be a list/],
  ['[[performer]]\nname = "a"\nmarker = "A_*"', /line 3: .*Did you mean "markers"/],
])('a session with %j is refused by line', (toml, message) => {
  expect(() => loadSession(sessionFile(toml))).toThrow(message);
});
