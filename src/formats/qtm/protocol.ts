import type { UnidentifiedMarker } from '../../motion/model.js';

/** The little-endian TCP protocol is on QTM's base port plus 1. */
export const QTM_PORT = 22_223;
export const OSC_PORT_ABOVE = 2;
export const WELCOME = 'QTM RT Interface connected';

/** These are minor numbers of protocol 1.x. Before the oldest, coordinates had 64 bits. */
export const VERSIONS = { oldest: 8, getState: 10, timecode: 17, subframes: 27, newest: 28 };

/** These limits on one frame are well above real use. */
export const MAX_POINTS = 5000;
export const MAX_ANALOG_CHANNELS = 1024;

/** The binary protocol numbers these from 1, and OSC spells them out. */
export const QTM_EVENTS = [
  'Connected',
  'Connection Closed',
  'Capture Started',
  'Capture Stopped',
  'Fetching Finished',
  'Calibration Started',
  'Calibration Stopped',
  'RT From File Started',
  'RT From File Stopped',
  'Waiting For Trigger',
  'Camera Settings Changed',
  'QTM Shutting Down',
  'Capture Saved',
  'Reprocessing Started',
  'Reprocessing Stopped',
  'Trigger',
] as const;
export type QtmEvent = (typeof QTM_EVENTS)[number];

/** The items are labelled markers or bodies. A gap is NaN. */
export interface QtmItems {
  /** There are 3 values for each marker, or `BODY_VALUES` for each body. */
  readonly values: Float64Array;
  readonly residuals: Float64Array;
  /** Only OSC sends names. The binary protocol goes by the order of the parameters. */
  readonly names?: readonly string[];
}

export interface QtmAnalog {
  readonly device: number;
  readonly firstSample: number;
  readonly samples: readonly Float64Array[];
}

export interface QtmFrame {
  number: number;
  microseconds: number;
  /** The packed SMPTE word is unsigned, and 0 where there is none. */
  word: number;
  markers?: QtmItems;
  bodies?: QtmItems;
  unidentified: readonly UnidentifiedMarker[];
  analog: readonly QtmAnalog[];
}

export type QtmText = { readonly kind: 'answer' | 'error' | 'xml'; readonly text: string };

export type QtmMessage =
  | QtmText
  | { readonly kind: 'frame'; readonly frame: QtmFrame }
  | { readonly kind: 'event'; readonly event: QtmEvent }
  | { readonly kind: 'idle' };

/** This maps the lower-case name of each component that we read or write to its binary type. */
export const COMPONENTS = {
  '3d': 1,
  '3dnolabels': 2,
  analog: 3,
  '6d': 5,
  '6deuler': 6,
  '3dres': 9,
  '3dnolabelsres': 10,
  '6dres': 11,
  '6deulerres': 12,
  analogsingle: 13,
  timecode: 17,
} as const;
export type Component = keyof typeof COMPONENTS;
