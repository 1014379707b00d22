import {
  bytesPerSample,
  decodeSamples,
  encodeSamples,
  type SampleFormat,
} from '../../formats/wav/samples.js';
import type { Device } from './device.js';

export interface AudioTrack {
  readonly name: string;
  /** The device's channels count from 1. */
  readonly channel: number;
}

export interface AudioLayout {
  readonly sampleRate: number;
  readonly format: SampleFormat;
  readonly tracks: readonly AudioTrack[];
  readonly ltcChannel: number | undefined;
}

export interface AudioListener {
  /**
   * The samples are interleaved, and the last was captured at `time` or before, on the monotonic clock.
   * `afterLoss` says that samples are missing before them. `bytes` is only valid during the call.
   */
  samples(bytes: Uint8Array, time: number, afterLoss: boolean): void;
}

export type AudioDevice = Device<'audio', AudioLayout, AudioListener>;

/** These keys of a section say which of a device's channels become a file's tracks. */
interface Wiring {
  readonly channels?: readonly number[];
  readonly tracks?: readonly string[];
  readonly ltc?: number;
}

export const listsAChannelForEachTrack: [(section: Wiring) => boolean, { path: string[]; error: string }] = [
  ({ tracks, channels }) => !tracks || !channels || tracks.length === channels.length,
  { path: ['channels'], error: 'must list one channel for each of the tracks.' },
];

/** Returns how many channels the device must have, or undefined when the session leaves that to the device. */
export function channelsNeeded({ channels, tracks, ltc = 0 }: Wiring): number | undefined {
  return Math.max(ltc, ...(channels ?? [tracks?.length ?? 0])) || undefined;
}

/** The LTC channel is always among the tracks. */
export function wiredChannels(section: Wiring, deviceChannels: number): AudioTrack[] {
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

/** Returns a function from the device's bytes to the file's. Its result is valid until the next call. */
export function trackPicker(
  capture: { readonly channelCount: number; readonly format: SampleFormat },
  { tracks, format }: AudioLayout,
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
