import { packNumbers, packTexts, type Samples } from '../../formats/xdf/samples.js';
import { describeStream } from '../../formats/xdf/stream-info.js';
import { bowingAt, clapAt } from '../../motion/quartet.js';
import type { StampedDevice } from '../input/stamped.js';
import { Pacer } from '../simulation/pacer.js';
import type { SimulatedLab } from '../simulation/simulated-lab.js';
import { smoothLab } from '../simulation/smooth-lab.js';

const LABELS = ['Fp1', 'Fp2', 'C3', 'Cz', 'C4', 'Pz', 'O1', 'O2'];
const RATE = 250;
const BURST_SAMPLES = 20;
const BURSTS_TO_A_PROBE = 25;
/** The twin's clock is this far ahead of ours, as another computer's would be. */
const CLOCK_LEAD_SECONDS = 1000;
const MARKER_EVERY_SECONDS = 2;
const ALPHA_HERTZ = 10;

/** Gives an EEG that follows the bow and peaks at each clap, or else a marker on every other second of timecode. */
export function simulatedSender(lab: SimulatedLab, drift: number, isMarkers: boolean): StampedDevice {
  const info = describeStream(
    isMarkers
      ? { name: 'sim', type: 'Markers', rate: 0, format: 'string', channels: [{ label: 'marker', unit: '' }] }
      : {
          name: 'sim',
          type: 'EEG',
          rate: RATE,
          format: 'float32',
          channels: LABELS.map((label) => ({ label, unit: 'microvolts' })),
        },
  );
  const period = 1 / RATE / (1 + drift);
  const secondsAt = smoothLab(lab);
  let cue: number | undefined;
  const markersUntil = (time: number): Samples | undefined => {
    const [before, seconds] = [cue, secondsAt(time)];
    cue = Math.floor(seconds / MARKER_EVERY_SECONDS);
    if (before !== cue - 1) return undefined;
    const stamp = time + CLOCK_LEAD_SECONDS - (seconds - cue * MARKER_EVERY_SECONDS);
    return { stamps: Float64Array.of(stamp), values: packTexts([`Cue ${(cue % 100) + 1}`]) };
  };
  const burstUntil = (time: number): Samples => {
    const times = Array.from({ length: BURST_SAMPLES }, (_, at) => time - (BURST_SAMPLES - 1 - at) * period);
    const values = times
      .map(secondsAt)
      .flatMap((seconds) =>
        LABELS.map(
          (_, channel) =>
            20 * bowingAt(seconds - 0.3 * channel) +
            5 * Math.sin(2 * Math.PI * ALPHA_HERTZ * seconds) +
            100 * clapAt(seconds),
        ),
      );
    return {
      stamps: Float64Array.from(times, (taken) => taken + CLOCK_LEAD_SECONDS),
      values: packNumbers('float32', values),
    };
  };
  let pacer: Pacer | undefined;
  return {
    stream: 'stamped',
    layout: null,
    description: `simulated LSL ${isMarkers ? 'markers' : 'EEG'}`,
    simulated: true,
    start(listener) {
      listener.described(info);
      listener.answered();
      pacer = new Pacer(lab.time, BURST_SAMPLES * period, (index, time) => {
        if (index % BURSTS_TO_A_PROBE === 0)
          listener.clock({ time: time + CLOCK_LEAD_SECONDS, offset: -CLOCK_LEAD_SECONDS });
        listener.answered();
        const samples = isMarkers ? markersUntil(time) : burstUntil(time);
        if (samples) listener.samples(samples);
      });
    },
    close: () => pacer?.stop(),
  };
}
