/** Which of a device's channels become a file's tracks, and in what format. */
import { DEFAULT_FORMAT, type Capture } from '../audio/audio-device.js';
import {
  bytesPerSample,
  decodeSamples,
  encodeSamples,
  type SampleFormat,
} from '../../formats/wav/samples.js';
import { parseSimulated } from '../simulation/simulated-lab.js';
import type { AudioSection } from '../audio/section.js';

export interface AudioTrack {
  readonly name: string;
  /** The device's channel, from 1. */
  readonly channel: number;
}

type Wiring = Pick<AudioSection, 'channels' | 'tracks' | 'ltc'>;

/** How many channels the device must have, or undefined when the session leaves that to the device. */
export function channelsNeeded({ channels, tracks, ltc = 0 }: Wiring): number | undefined {
  return Math.max(ltc, ...(channels ?? [tracks?.length ?? 0])) || undefined;
}

/** The LTC channel is always among them. */
export function tracksOf(section: Wiring, deviceChannels: number): AudioTrack[] {
  const { tracks, ltc } = section;
  const channels = [
    ...(section.channels ??
      Array.from({ length: tracks?.length ?? deviceChannels }, (_, index) => index + 1)),
  ];
  if (ltc !== undefined && !channels.includes(ltc)) channels.push(ltc);
  return channels.map((channel, index) => ({
    channel,
    name: tracks?.[index] ?? (channel === ltc ? 'LTC' : `Channel ${channel}`),
  }));
}

/** A file keeps its own format unless the session says otherwise, so that its samples stay as they are. */
export function formatOf(section: AudioSection, capture: Capture): SampleFormat {
  if (section.format) return section.format;
  if (parseSimulated(section.device)) return DEFAULT_FORMAT;

  return capture.format;
}

/** Returns a function from the device's bytes to the file's. Its result is valid until the next call. */
export function trackPicker(
  capture: Pick<Capture, 'channelCount' | 'format'>,
  tracks: readonly AudioTrack[],
  format: SampleFormat,
): (bytes: Uint8Array) => Uint8Array {
  const { channelCount } = capture;
  const width = bytesPerSample(capture.format);
  const all = tracks.length === channelCount && tracks.every(({ channel }, index) => channel === index + 1);
  const offsets = tracks.map(({ channel }) => (channel - 1) * width);
  let picked = new Uint8Array();
  let values = new Float64Array();
  let converted = new Uint8Array();

  const pick = (bytes: Uint8Array): Uint8Array => {
    const length = (bytes.length / channelCount) * tracks.length;
    if (picked.length !== length) picked = new Uint8Array(length);
    for (let frame = 0, to = 0; frame < bytes.length; frame += channelCount * width) {
      for (const offset of offsets)
        for (let byte = 0; byte < width; byte++) picked[to++] = bytes[frame + offset + byte]!;
    }
    return picked;
  };
  const convert = (bytes: Uint8Array): Uint8Array => {
    if (values.length !== bytes.length / width) {
      values = new Float64Array(bytes.length / width);
      converted = new Uint8Array(values.length * bytesPerSample(format));
    }
    decodeSamples(bytes, capture.format, values);
    encodeSamples(values, format, converted);
    return converted;
  };
  return (bytes) => {
    const kept = all ? bytes : pick(bytes);
    return format === capture.format ? kept : convert(kept);
  };
}
