import type { MotionFormat } from '../motion-format.js';
import { C3dReader, isC3d } from './reader.js';
import { C3dWriter } from './writer.js';

export const c3dFormat = {
  name: 'c3d',
  holds: [
    'bodies',
    'channels',
    'events',
    'timecode',
    'bones',
    'markerResiduals',
    'bodyResiduals',
    'quantities',
    'parameters',
  ],
  recognises: isC3d,
  open: (source, options) => new C3dReader(source, options),
  createWriter(sink, recording) {
    const { layout, events, timecode, parameters } = recording;
    const writer = new C3dWriter(sink, { layout, events, timecode, parameters });
    return {
      write: (frame) => writer.write(frame),
      finish() {
        writer.finish();
        return writer.losses;
      },
    };
  },
} as const satisfies MotionFormat;
