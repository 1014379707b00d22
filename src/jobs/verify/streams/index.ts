import type { StreamType } from '../../../devices/input/stream-type.js';
import type { Findings } from '../findings.js';
import { checkEvents } from './events.js';
import { checkMotion } from './motion.js';
import { checkSignal } from './signal.js';
import { checkVideo } from './video.js';
import { checkWav } from './wav.js';

/** Each opens a file as its type, and compares its length, rate and start with take.json. */
export const CONTENT_CHECKS: Record<StreamType, (findings: Findings) => unknown> = {
  audio: checkWav,
  video: checkVideo,
  motion: checkMotion,
  signal: checkSignal,
  events: checkEvents,
};
