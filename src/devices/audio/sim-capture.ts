import { LtcEncoder } from '../../timecode/ltc/encoder.js';
import { Pacer } from '../simulation/pacer.js';
import { renderPlayer } from '../simulation/quartet-sound.js';
import type { SimulatedWiring } from '../simulation/simulated-lab.js';
import { blockSamples, DEFAULT_SAMPLE_RATE, type Capture, type CaptureRequest } from './sound-card.js';

/** Opens a simulated sound card whose clock runs fast by the share `drift`. */
export function openSimCapture(
  request: CaptureRequest,
  { lab, ltcChannel }: SimulatedWiring,
  drift: number,
): Capture {
  const { sampleRate = DEFAULT_SAMPLE_RATE, channelCount = 4 } = request;
  const trueRate = sampleRate * (1 + drift);
  const track = new Float32Array(blockSamples(sampleRate));
  const block = new Float32Array(track.length * channelCount);
  let pacer: Pacer | undefined;
  return {
    description: 'simulated quartet',
    simulated: true,
    sampleRate,
    channelCount,
    format: 'float32',
    start(listener) {
      pacer = new Pacer(lab.time, track.length / trueRate, (index, time) => {
        for (let channel = 0; channel < channelCount; channel++) {
          if (channel + 1 === ltcChannel) encoder.render(track);
          else renderPlayer(channel, start + (index * track.length) / trueRate, 1 / trueRate, track);
          for (let sample = 0; sample < track.length; sample++)
            block[sample * channelCount + channel] = track[sample]!;
        }
        listener.samples(new Uint8Array(block.buffer), time, false);
      });
      const start = lab.secondsAt(pacer.started);
      const encoder = new LtcEncoder({ sampleRate: trueRate, rate: lab.rate, start });
    },
    close() {
      pacer?.stop();
      return Promise.resolve();
    },
  };
}
