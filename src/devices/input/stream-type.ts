/** An input gives one of these types of data. Writing, repairing, reading and drawing go by these alone. */
export const STREAM_TYPES = ['audio', 'video', 'motion', 'signal', 'events'] as const;

export type StreamType = (typeof STREAM_TYPES)[number];

/** A stamped device gives a signal or events, and says which only once it is found. */
export type DeviceType = StreamType | 'stamped';
