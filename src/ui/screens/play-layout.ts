import { clamp } from '../../support/numbers.js';
import { PANEL_FRAME } from '../components/panel.js';
import type { ConsoleModel } from '../model.js';
import { bodyHeight } from '../panels/header.js';
import { MIN_PICTURE_ROWS } from '../panels/stage-picture.js';
import { TIMELINE_ROWS } from '../panels/timeline.js';
import type { Size } from '../text.js';

export type PanelName = 'video' | 'stage' | 'levels' | 'sensors' | 'markers';

/** Sizes include the frames. */
export interface PlayLayout {
  readonly timeline: Size;
  readonly columns: readonly (readonly (Size & { readonly name: PanelName })[])[];
}

const MIN_PANEL_ROWS = PANEL_FRAME.height + 1;
const MIN_LIST_WIDTH = 38;
const MOST_WAVEFORM_ROWS = 4;
/** The stage needs a terminal this wide. */
const STAGE_WIDTH = { alone: 100, besideVideo: 140 };

/** Gives each panel the rows that it wants, the most modest first and up to its share. The last gets what is left. */
function sharedRows(wanted: readonly number[], room: number): number[] {
  const rows = wanted.map(() => 0);
  const order = [...wanted.keys()].sort((a, b) => wanted[a]! - wanted[b]! || 0);
  let left = room;
  order.forEach((index, turn) => {
    const share = Math.ceil(left / (order.length - turn));
    left -= rows[index] = turn === order.length - 1 ? left : Math.min(wanted[index]!, share);
  });
  return rows;
}

/** Only what the take holds gets a panel. Pictures stand on the left, and lists above one another on the right. */
export function playLayout(model: ConsoleModel): PlayLayout {
  const { width } = model.size;
  const { meters = [], contents } = model.snapshot.player ?? {};
  const { motion = true, waveform = false, cameras = 0, sensorChannels = 0 } = contents ?? {};
  const body = bodyHeight(model);
  const waveformRows = waveform ? clamp(Math.floor((body - 11) / 4), 1, MOST_WAVEFORM_ROWS) : 0;
  const timeline = { width, height: TIMELINE_ROWS + PANEL_FRAME.height + waveformRows };
  const room = body - timeline.height;

  const wanted: Record<PanelName, number> = {
    video: cameras > 0 ? Infinity : 0,
    stage: Infinity,
    levels: meters.length && meters.length + MIN_PANEL_ROWS,
    sensors: sensorChannels && sensorChannels + PANEL_FRAME.height,
    markers: motion ? Infinity : 0,
  };
  const lists = (['levels', 'sensors', 'markers'] as const).filter((name) => wanted[name] > 0);
  const pictures: PanelName[][] = cameras > 0 ? [['video']] : [];
  if (motion && room >= MIN_PICTURE_ROWS) {
    if (width >= (cameras > 0 ? STAGE_WIDTH.besideVideo : STAGE_WIDTH.alone)) pictures.push(['stage']);
    else if (room >= 2 * MIN_PICTURE_ROWS) pictures[0]?.push('stage');
  }
  const stacks = pictures.length > 0 ? [...pictures, lists] : [lists.slice(0, 1), lists.slice(1)];
  const columns = stacks
    .map((names) => names.slice(0, Math.max(0, Math.floor(room / MIN_PANEL_ROWS))))
    .filter((names) => names.length > 0);
  const even = Math.floor(width / columns.length);
  const last = cameras > 1 && lists.length > 0 ? Math.min(even, Math.max(MIN_LIST_WIDTH, width >> 2)) : even;
  const widths = columns.map((_, index) => (index === 0 ? width - last * (columns.length - 1) : last));
  return {
    timeline,
    columns: columns.map((names, column) => {
      const heights = sharedRows(
        names.map((name) => wanted[name]),
        room,
      );
      return names.map((name, row) => ({ name, width: widths[column]!, height: heights[row]! }));
    }),
  };
}
