import type { Writable } from 'node:stream';
import { SQUARE } from '../../formats/video-mode.js';
import { encodeSamples } from '../../formats/wav/samples.js';
import { LtcEncoder } from '../../timecode/ltc/encoder.js';
import { framesPerSecond } from '../../timecode/rate.js';
import { SOUND_RATE } from '../programs/codecs.js';
import { words } from '../programs/program.js';
import { renderPlayer } from '../simulation/quartet-sound.js';
import type { SimulatedWiring } from '../simulation/simulated-lab.js';
import { systemTime } from '../time.js';
import { drawSimPicture, SIM_HEIGHT, SIM_WIDTH } from './sim-picture.js';
import type { PipelineSource, VideoRequest } from './video-device.js';

/** This many black pictures make the pipeline show its format before the lab's clock runs. */
const PRIMING = 2;
const SAMPLE_BYTES = 4;
const OVERLOADED = 'This PC does not keep up: close other programs, or record fewer cameras on it.';

/**
 * Simulates a camera whose clock runs fast by the share `drift`. We draw small pictures, and GStreamer enlarges
 * them.
 */
export function simSource(request: VideoRequest, wiring: SimulatedWiring, drift: number): PipelineSource {
  const { lab, ltcChannel } = wiring;
  const { pixels } = request;
  const channelCount = request.channelCount === 0 ? 0 : Math.max(2, request.channelCount ?? 0);
  const {
    width = SIM_WIDTH,
    height = SIM_HEIGHT,
    rate = lab.rate,
    fields = 'progressive',
    aspect = SQUARE,
  } = request.mode ?? {};
  const fps = framesPerSecond(rate);
  const period = 1 / fps / (1 + drift);
  const trueRate = SOUND_RATE * (1 + drift);
  const samplesBefore = (picture: number): number => Math.round((picture * SOUND_RATE) / fps);
  let pipes: (Writable | undefined)[] = [];
  let timer: NodeJS.Timeout | undefined;

  const sound = (start: number, length: number, encoder: LtcEncoder): Uint8Array => {
    const track = new Float32Array(length);
    const block = new Float32Array(length * channelCount);
    for (let channel = 0; channel < channelCount; channel++) {
      if (channel + 1 === ltcChannel) encoder.render(track);
      else renderPlayer(channel, start, 1 / trueRate, track);
      for (let sample = 0; sample < length; sample++) block[sample * channelCount + channel] = track[sample]!;
    }
    const bytes = new Uint8Array(block.length * SAMPLE_BYTES);
    encodeSamples(block, 'pcm32', bytes);
    return bytes;
  };

  return {
    description: 'simulated camera',
    simulated: true,
    picture: words(`fdsrc fd=4 blocksize=65536
      ! rawvideoparse format=rgb width=${SIM_WIDTH} height=${SIM_HEIGHT} framerate=${rate.numerator}/${rate.denominator}
      ! videoconvert ! video/x-raw,format=${pixels.toUpperCase()}${pixels === 'uyvy' ? `,colorimetry=${height > 576 ? 'bt709' : 'bt601'}` : ''}
      ! videoscale method=nearest-neighbour add-borders=false
      ! video/x-raw,width=${width},height=${height},pixel-aspect-ratio=${aspect.join('/')}
      ! capssetter caps=video/x-raw,interlace-mode=${fields === 'progressive' ? fields : 'interleaved'}`),
    sound:
      channelCount === 0
        ? undefined
        : words(`fdsrc fd=5 blocksize=65536
            ! rawaudioparse pcm-format=s32le sample-rate=${SOUND_RATE} num-channels=${channelCount}`),
    descriptors: channelCount === 0 ? ['pipe'] : ['pipe', 'pipe'],
    remedies: () => ({ skipped: OVERLOADED, rate: OVERLOADED }),
    launched(child) {
      pipes = child.stdio.slice(4) as Writable[];
      pipes[0]?.write(new Uint8Array(PRIMING * SIM_WIDTH * SIM_HEIGHT * 3));
      pipes[1]?.write(new Uint8Array(samplesBefore(PRIMING) * channelCount * SAMPLE_BYTES));
    },
    start() {
      const now = systemTime.now();
      const seconds = lab.secondsAt(now);
      // Like a genlocked camera, it begins its pictures where the timecode begins its frames.
      const first = Math.ceil(seconds * fps) / fps;
      const timeOf = (picture: number): number =>
        first + (samplesBefore(PRIMING + picture) - samplesBefore(PRIMING)) / trueRate;
      const encoder = new LtcEncoder({ sampleRate: trueRate, rate: lab.rate, start: first });
      let picture = 0;
      const feed = (): void => {
        const due = (): number => now + first - seconds + (picture + 1) * period - systemTime.now();
        for (; due() <= 0; picture++) {
          const length = samplesBefore(PRIMING + picture + 1) - samplesBefore(PRIMING + picture);
          pipes[0]?.write(drawSimPicture(first + picture * period, first + (picture + 1) * period, lab.rate));
          pipes[1]?.write(sound(timeOf(picture), length, encoder));
        }
        timer = setTimeout(feed, 1000 * due());
      };
      feed();
    },
    close() {
      clearTimeout(timer);
    },
  };
}
