import { expect, test } from 'vitest';
import { formatOf, parseMode } from '../../../dist/formats/video-mode.js';
import { previewOf } from '../../../dist/engine/streams/video/preview.js';
import { paintVideo } from '../../../dist/ui/panels/video.js';
import { textOf, widthOf } from '../../../dist/ui/text.js';
import { sessionFile } from '../../support/engine.js';
import { openTerminal } from '../../support/tmux.js';
import { camera, withVideo } from '../../support/video.js';

/** White above red, in UYVY. */
const picture = Buffer.concat(
  [
    [128, 235, 128, 235],
    [90, 81, 240, 81],
  ].map((pair) => Buffer.alloc(64 * 36, Buffer.from(pair))),
);
const preview = previewOf(picture, formatOf(parseMode('64x36p25'), 'uyvy'));
const video = { signal: true, codec: 'mjpeg', frames: 250, backlog: 0.2, bufferSeconds: 14.4, preview };
const front = { name: 'front', format: '1080p25', simulated: false, lost: 3, trouble: null, video };
const text = (lines) => lines.map((line) => line.map(textOf).join(''));

test('it shows mode, signal, frames, drops and backlog over the picture', () => {
  const lines = paintVideo([front], { width: 38, height: 8 }, { colour: true, unicode: true });
  expect(text(lines).slice(0, 2)).toEqual([
    'front  signal  1080p25  3 dropped',
    '250 frames  backlog 0.2/14 s  mjpeg',
  ]);
  expect([lines[2][0], lines[7][0]]).toEqual([
    ['▀', { colour: 231, background: 231 }],
    ['▀', { colour: 196, background: 196 }],
  ]);
});

test('without colour and in ASCII the picture is in shades', () => {
  const lines = text(paintVideo([front], { width: 38, height: 8 }, { colour: false, unicode: false }));
  expect([lines[2], lines[7]]).toEqual(['@'.repeat(21), ':'.repeat(21)]);
});

test('several cameras fit any room', () => {
  const dark = { ...front, name: 'side', trouble: 'no signal', video: { ...video, preview: null } };
  for (const [width, height] of [
    [20, 3],
    [38, 8],
    [78, 20],
    [200, 60],
  ]) {
    const lines = paintVideo([front, dark, front], { width, height }, { colour: true, unicode: true });
    expect(lines.length).toBeLessThanOrEqual(height);
    expect(Math.max(...lines.map(widthOf))).toBeLessThanOrEqual(width);
    expect(text(lines).join()).toContain('side  NO SIGNAL');
  }
});

withVideo('tmux')('the console shows the camera, its meters and a preview, and records it', async () => {
  const terminal = openTerminal();
  terminal.siempre(sessionFile(camera({ ltc: 1 })));
  expect(await terminal.sees(/LOCKED[^]*simulated[^]*▀{16}/)).toContain('front LTC');
  terminal.press('r');
  await terminal.sees(/[1-9]\d* frames[^]*backlog/);
  terminal.press('q');
  await terminal.sees(/\by\b/);
  terminal.press('y');
  await terminal.sees(/exit=0/);
});
