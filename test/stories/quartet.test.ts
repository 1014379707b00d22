import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { labelAt, openMotionFile, parseFrameRate } from '../../dist/index.js';
import { siempre, siempreJson, startSiempre } from '../support/cli.js';
import { manifestOf } from '../support/engine.js';
import { startLab } from '../support/rig.js';
import { scratch } from '../support/scratch.js';
import { RATE, readWav, secondsOf } from '../support/sound.js';
import { needs } from '../support/tools.js';

const peakOf = (values) => values.indexOf(values.reduce((a, b) => Math.max(a, b)));

/** Where the click is, to a fraction of a sample. It is louder than the music, and falls between two notes. */
function clickIn(track) {
  const at = peakOf(track);
  const [before, top, after] = track.subarray(at - 1, at + 2);
  return at + (0.5 * (before - after)) / (before - 2 * top + after);
}

describe("the manual's string quartet", () => {
  needs(
    'nats-server',
    'rsync',
    'gst-launch-1.0',
    'ffmpeg',
  )(
    'goes from one command to an aligned, analysed data set',
    async () => {
      const lab = await startLab(['pc-a', 'pc-b', 'pc-c']);
      const qtm = startSiempre(['sim', 'qtm', '--port', 0]);
      await expect.poll(() => qtm.output.stderr + qtm.output.stdout).toMatch(/qtm:\/\/[\d.:]+\d/);
      const [url] = /qtm:\/\/[\d.:]+\d/.exec(qtm.output.stderr + qtm.output.stdout);
      const example = (name) => readFileSync(`sessions/${name}.toml`, 'utf8');
      const room = '\n[[audio]]\nname = "room"\ndevice = "sim:-100ppm"\ntracks = ["Room", "LTC"]\nltc = 2\n';
      const pcs = await Promise.all([
        lab.startPc('pc-a', example('pc-a').replace('url = "sim"', `url = "${url}"`) + room),
        lab.startPc(
          'pc-b',
          example('pc-b').replace('device = "sim"', 'device = "sim:+40ppm"').replace('640x360', '160x90'),
        ),
        lab.startPc('pc-c', example('pc-c').replace('device = "sim"', 'device = "sim:+100ppm"')),
      ]);
      await Promise.all(
        pcs.map((pc) =>
          pc.until(({ ready, inputs }) => ready && inputs.every(({ lock }) => lock === 'locked')),
        ),
      );

      // The simulated room claps every five seconds. This take holds one clap, a second after its start.
      const rate = parseFrameRate(25);
      const clap = 5 * Math.ceil((secondsOf((await lab.ctl('status'))[0].timecode) + 3) / 5);
      const [at, until] = [clap - 1, clap + 3].map((seconds) => labelAt(seconds, rate));
      expect(await lab.ctl('record', '--at', at, '--until', until, '--strict')).toMatchObject({
        take: 'take-001',
      });
      await Promise.all(pcs.map((pc) => pc.until(({ lastTake }) => lastTake?.state === 'complete')));

      const [collected, aligned] = [join(scratch(), 'take'), join(scratch(), 'aligned')];
      await siempreJson(['collect', ...lab.flags, '--out', collected]);
      expect((await siempre(['verify', collected])).code).toBe(0);
      await siempreJson(['align', collected, '--out', aligned]);
      const table = join(scratch(), 'measures.tsv');
      expect(
        (await siempre(['analyze', aligned, '--session', 'sessions/pc-a.toml', '--out', table])).code,
      ).toBe(0);
      expect((await siempre(['play', collected, '--headless', '--duration', 0.2])).code).toBe(0);

      const due = clap - manifestOf(aligned).startSeconds;
      for (const file of ['desk.wav', 'room.wav'])
        expect(Math.abs(clickIn(readWav(join(aligned, file)).tracks[0]) - due * RATE)).toBeLessThan(0.5);
      const motion = openMotionFile(join(aligned, 'body.tsv'));
      const heights = Array.from(
        { length: motion.frameCount },
        (_, index) => motion.read(index).markers.at(-1) || 0,
      );
      expect(Math.abs(peakOf(heights) - due * motion.layout.rate)).toBeLessThanOrEqual(1);
      motion.close();
      const brightness = execFileSync('ffmpeg', [
        '-v',
        'error',
        '-i',
        join(aligned, 'front.mov'),
        '-vf',
        'scale=1:1',
        '-pix_fmt',
        'gray',
        '-f',
        'rawvideo',
        '-',
      ]);
      expect(Math.abs(peakOf(brightness) - due * 25)).toBeLessThanOrEqual(1);
      const [emg] = readWav(join(aligned, 'emg/left.wav')).tracks;
      expect(Math.abs(peakOf(emg.map((value) => value || 0)) / 250 - due)).toBeLessThan(1 / 25);
      expect(readFileSync(table, 'utf8').split('\n')[0]).toContain('violin1.head.x');
    },
    180_000,
  );
});
