import { basename } from 'node:path';
import { boardsOf } from '../../formats/qtm/setup.js';
import type { MotionDevice } from '../input/motion.js';
import type { DeviceContext } from '../input/protocol.js';
import { openMotionFile } from '../media/motion-file.js';
import { parseFileDevice, parseSimulated } from '../simulation/simulated-lab.js';
import type { QtmSection } from './section.js';
import { fileMotion, quartetMotion, type MotionSource } from './motion-source.js';

export async function openTracker(section: QtmSection, context: DeviceContext): Promise<MotionDevice> {
  const [simulated, path] = [parseSimulated(section.url), parseFileDevice(section.url)];
  // The simulated lab's timecode need not be the session's, and its arrival times are exact.
  const layout = { usesTimecode: context.isSource || (section.smpte ?? !simulated) };
  const twin = (description: string, motion: MotionSource, release?: () => void): MotionDevice => {
    const setup = { layout: motion.layout, boards: boardsOf(motion.layout), fps: motion.fps };
    let playing: { stop(): void } | undefined;
    return {
      stream: 'motion',
      layout,
      description,
      simulated: true,
      remedies: { 'smpte-off': 'Play a file that was recorded with timecode.' },
      start(listener) {
        playing = motion.play({
          frame: (frame, timecode, time) => listener.frame({ setup, frame, timecode, time }),
          ended(cause) {
            listener.stopped();
            listener.ended(cause);
          },
        });
      },
      close() {
        playing?.stop();
        release?.();
      },
    };
  };
  if (simulated) return twin('simulated quartet', quartetMotion(context.lab, simulated.drift));
  if (path === undefined) return (await import('./client.js')).openQtm(section, layout, context);
  const file = openMotionFile(path, { siblings: true, positionsOnly: true });
  return twin(`file ${basename(path)}`, fileMotion(file, { time: context.time }), () => file.close());
}
