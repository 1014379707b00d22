import type { StreamType } from '../../../devices/input/stream-type.js';
import type { AlignedStream } from '../output-plan.js';
import { alignedAudio } from './audio.js';
import { alignedEvents } from './events.js';
import { alignedMotion } from './motion.js';
import { alignedSignal } from './signal.js';
import { alignedVideo } from './video.js';

export const ALIGNED_STREAMS: Record<StreamType, AlignedStream> = {
  audio: alignedAudio,
  video: alignedVideo,
  motion: alignedMotion,
  signal: alignedSignal,
  events: alignedEvents,
};
