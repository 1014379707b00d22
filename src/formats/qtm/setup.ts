/** QTM's frames name nothing or only what they hold. This maps them to our model, in which a layout names all. */
import { BODY_VALUES, type MotionFrame, type MotionLayout } from '../../motion/model.js';
import { millimetresPer } from '../../motion/units.js';
import { clamp } from '../../support/numbers.js';
import { QualisysSmpteEncoder } from '../../timecode/qualisys-word.js';
import { framesPerSecond, type FrameRate } from '../../timecode/rate.js';
import type { AnalogDevice, QtmParameters } from './parameters.js';
import { MAX_ANALOG_CHANNELS, MAX_POINTS, type QtmFrame, type QtmItems } from './protocol.js';

/** A board lists the indexes of a layout's channels that are sampled together. */
export type Board = readonly number[];

/** Where a source has no devices of its own, the channels of one rate are one board. */
export function boardsOf({ channels }: MotionLayout): Board[] {
  const rates = [...new Set(channels.map(({ rate }) => rate))];
  return rates.map((rate) => channels.flatMap((channel, index) => (channel.rate === rate ? [index] : [])));
}

/** Returns for each name its place in `known`, or -1. Repeated names go in their order. */
function placesIn(known: readonly string[], names: readonly string[]): number[] {
  if (names.length <= known.length && names.every((name, at) => name === known[at])) return [...names.keys()];
  const free = new Map<string, number[]>();
  known.forEach((name, place) => free.set(name, [...(free.get(name) ?? []), place]));
  return names.map((name) => free.get(name)?.shift() ?? -1);
}

function fits(known: readonly string[], items: QtmItems | undefined): boolean {
  if (items?.names) return !placesIn(known, items.names).includes(-1);
  return !items?.residuals.length || items.residuals.length === known.length;
}

/** A list that does not match the frame would name the wrong points, so they get numbers instead. */
function namesFor(
  lists: (readonly string[])[],
  items: QtmItems | undefined,
  noun: string,
): readonly string[] {
  const [listed = []] = lists;
  const fitting = lists.find((list) => fits(list, items));
  if (fitting || !items) return fitting ?? listed;
  if (!items.names) return Array.from(items.residuals, (_, at) => `${noun} ${at + 1}`);
  const places = placesIn(listed, items.names);
  return [...listed, ...items.names.filter((_, at) => places[at] === -1)].slice(0, MAX_POINTS);
}

function place(known: readonly string[], items: QtmItems | undefined, width: number): QtmItems {
  if (items && !items.names && items.residuals.length === known.length) return items;
  const values = new Float64Array(known.length * width).fill(NaN);
  const residuals = new Float64Array(known.length).fill(NaN);
  if (!items?.names) return { values, residuals };
  placesIn(known, items.names).forEach((to, from) => {
    if (to < 0) return;
    for (let at = 0; at < width; at++) values[to * width + at] = items.values[from * width + at]!;
    residuals[to] = items.residuals[from]!;
  });
  return { values, residuals };
}

/** Gives the names to a run of QTM's frames. */
export class QtmSetup {
  readonly layout: MotionLayout;
  readonly boards: Board[] = [];
  /** There is one for each board. */
  readonly devices: AnalogDevice[];

  /** Whatever `frame` holds gets a place, even if the parameters do not list it. */
  constructor(parameters: QtmParameters, rate: number, frame: QtmFrame) {
    const { markers = [], bones, bodies = [] } = parameters;
    const unlisted = frame.analog.filter((block) => !this.isListed(parameters.devices ?? [], block));
    let room = 2 * MAX_ANALOG_CHANNELS;
    this.devices = [
      ...(parameters.devices ?? []).filter(({ id }) => !unlisted.some(({ device }) => device === id)),
      ...unlisted.map(({ device, samples }) => ({
        id: device,
        channels: samples.map(({ length }, at) => ({
          name: `Analog ${device}.${at + 1}`,
          unit: '',
          rate: rate * length,
        })),
      })),
    ].filter(({ channels }) => (room -= channels.length) >= 0);
    let index = 0;
    for (const { channels } of this.devices) this.boards.push(channels.map(() => index++));
    // Whether a body that is switched off keeps its place in the frames is not documented.
    const bodyLists = [bodies, bodies.filter(({ enabled }) => enabled)].map((list) =>
      list.map(({ name }) => name),
    );
    this.layout = {
      rate,
      units: 'mm',
      markers: namesFor([markers], frame.markers, 'Marker'),
      bodies: namesFor(bodyLists, frame.bodies, 'Body'),
      channels: this.devices.flatMap(({ channels }) => channels),
      bones,
    };
  }

  fits(frame: QtmFrame): boolean {
    return (
      fits(this.layout.markers, frame.markers) &&
      fits(this.layout.bodies, frame.bodies) &&
      frame.analog.every((block) => this.isListed(this.devices, block))
    );
  }

  /** `firstSamples` has, for each board, QTM's number for its first sample in the frame. */
  read(from: QtmFrame): { frame: MotionFrame; firstSamples: (number | undefined)[] } {
    const markers = place(this.layout.markers, from.markers, 3);
    const bodies = place(this.layout.bodies, from.bodies, BODY_VALUES);
    const blocks = this.devices.map(({ id }) => from.analog.find(({ device }) => device === id));
    const frame = {
      number: from.number,
      seconds: from.microseconds / 1e6,
      markers: markers.values,
      residuals: markers.residuals,
      bodies: bodies.values,
      bodyResiduals: bodies.residuals,
      analog: this.boards.flatMap((board, at) =>
        board.map((_, one) => blocks[at]?.samples[one] ?? NO_SAMPLES),
      ),
      unidentified: from.unidentified,
    };
    return { frame, firstSamples: blocks.map((block) => block?.firstSample) };
  }

  private isListed(
    devices: readonly AnalogDevice[],
    { device, samples }: QtmFrame['analog'][number],
  ): boolean {
    return devices.some(({ id, channels }) => id === device && channels.length === samples.length);
  }
}

const NO_SAMPLES = new Float64Array();

/** Returns one of our frames as QTM would send it, in millimetres. */
export function asQtmFrame(layout: MotionLayout, frame: MotionFrame, word: number): QtmFrame {
  const scale = millimetresPer(layout.units) ?? 1;
  const scaled = (values: Float64Array, width: number): Float64Array =>
    scale === 1 ? values : values.map((value, at) => (at % width < 3 ? value * scale : value));
  const analog = boardsOf(layout).flatMap((board, at) => {
    const samples = board.map((index) => frame.analog[index] ?? NO_SAMPLES);
    const firstSample = Math.round(((frame.number - 1) * layout.channels[board[0]!]!.rate) / layout.rate);
    const isWhole = samples.every(({ length }) => length > 0 && length === samples[0]!.length);
    return isWhole ? [{ device: at + 1, firstSample, samples }] : [];
  });
  return {
    number: frame.number,
    microseconds: Math.round(frame.seconds * 1e6) || 0,
    word,
    markers: {
      names: layout.markers,
      values: scaled(frame.markers, 3),
      residuals: scaled(frame.residuals, 1),
    },
    bodies: {
      names: layout.bodies,
      values: scaled(frame.bodies, BODY_VALUES),
      residuals: scaled(frame.bodyResiduals, 1),
    },
    unidentified: frame.unidentified,
    analog,
  };
}

/** Returns the SMPTE word of a frame. It is 0 without timecode, and for rates that the word cannot count. */
export function wordFor(
  seconds: number | undefined,
  rate: FrameRate | undefined,
  cameraRate: number,
): number {
  if (seconds === undefined || !rate || rate.base > 32) return 0;
  const samplingRate = clamp(cameraRate, 1, Math.floor(512 * framesPerSecond(rate)));
  return new QualisysSmpteEncoder({ rate, samplingRate }).encode(seconds);
}
