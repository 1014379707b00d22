import { join } from 'node:path';
import { expect } from 'vitest';
import { eventPacket, framePacket, packet, points, scriptedQtm, smpte } from '../standins/qtm.js';
import { startEngine } from '../support/engine.js';
import { libltcDecode } from '../support/libltc.js';
import { scratch } from '../support/scratch.js';
import { wavOf } from '../support/sound.js';
import { needs } from '../support/tools.js';

needs('libltc')(
  'QTM drives the LTC: libltc reads it unbroken, and it is silent while QTM has stopped',
  async () => {
    const [qtm, folder] = [await scriptedQtm({ timecode: true, labels: ['A'] }), scratch()];
    const engine = await startEngine(
      `[timecode]\nsource = "body"\n[timecode.output]\ndevice = "file:ltc.wav"\nthreshold = 500\n[[mocap]]\nname = "body"\nurl = "${qtm.url}"`,
      { folder },
    );
    await qtm.streams();
    for (const hours of [3, 1]) {
      qtm.send(eventPacket(8));
      const frameAt = (at) =>
        framePacket(
          at + 1,
          points([1, 2, 3]),
          smpte(hours, 0, Math.floor(at / 100), (at % 100) >> 2, at % 4),
        );
      await qtm.play((at) => (at < 150 ? [frameAt(at)] : undefined));
      await engine.until(({ output }) => output.sending && output.following && output.differenceMs !== null);
      qtm.send(eventPacket(9), packet(4));
      await engine.until(({ output, lock }) => !output.sending && lock === 'searching');
    }
    expect((await engine.send('snapshot')).output.jumps).toBe(0);
    await engine.send('quit');
    const frames = libltcDecode(wavOf(join(folder, 'ltc.wav')).samples, { fps: 25 });
    for (const hours of ['03', '01']) {
      const labels = frames
        .map(({ timecode }) => timecode)
        .filter((label) => label.startsWith(`${hours}:00:0`));
      const counts = labels.map((label) => 25 * label.slice(6, 8) + Number(label.slice(9)));
      expect(counts.length).toBeGreaterThan(10);
      expect(counts).toEqual(counts.map((_, at) => counts[0] + at));
    }
  },
);
