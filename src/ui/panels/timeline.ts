import type { WaveformView } from '../../engine/control/played-view.js';
import { SILENCE_DB, type PlayerStatus } from '../../engine/control/snapshot.js';
import { amplitudeOf, clamp } from '../../support/numbers.js';
import { clockText } from '../../support/quantities.js';
import { ACCENT, BARS, BOLD, column, DIM, fitted, WARNING, type Line, type Size } from '../text.js';

export const TIMELINE_ROWS = 4;
const AT_THE_END = { pause: 'hold', loop: 'loop', stop: 'stop', none: 'blank' };

/** The loudest column fills the rows, unless it is as faint as a room's own noise. */
const FAINTEST_TOP_DB = -50;

/** Bars go by the root of the amplitude, so that one clap does not flatten the music. Dots stand for what is not read yet. */
function paintWaveform(waveform: WaveformView | undefined, here: number, { width, height }: Size): Line[] {
  const peaks = waveform?.columns === width ? waveform.peaks : [];
  const top = Math.max(FAINTEST_TOP_DB, ...peaks.map((peak) => peak ?? SILENCE_DB));
  const eighths = peaks.map((peak) =>
    peak === null ? 0 : Math.max(1, Math.round(BARS.length * height * Math.sqrt(amplitudeOf(peak - top)))),
  );
  return Array.from({ length: height }, (_, row): Line => {
    const below = BARS.length * (height - 1 - row);
    const bars = eighths.map((size) => BARS[Math.min(BARS.length, size - below) - 1] ?? ' ').join('');
    const cells = bars.padEnd(width, below === 0 ? '·' : ' ');
    return [
      [cells.slice(0, here), ACCENT],
      [cells[here]!.replace(' ', '│'), BOLD],
      [cells.slice(here + 1), DIM],
    ];
  });
}

function waveformNote({ peaks, columns, trouble }: WaveformView): Line | false {
  if (trouble) return [['waveform incomplete', WARNING]];
  if (peaks.length < columns) return [[`reading sound ${Math.floor((100 * peaks.length) / columns)}%`, DIM]];
  return peaks.every((peak) => peak === null) && [['no sound', DIM]];
}

/** The waveform takes the rows beyond `TIMELINE_ROWS`. A `warning` stands between the first and the last timecode. */
export function paintTimeline(
  player: PlayerStatus,
  waveform: WaveformView | undefined,
  { width, height }: Size,
  warning = '',
): Line[] {
  const { position, duration, inPoint, outPoint, events, startTimecode, endTimecode } = player;
  const cellOf = (seconds: number): number => clamp(Math.floor((seconds / duration) * width), 0, width - 1);

  const signs = new Array<string>(width).fill(' ');
  for (const event of events) signs[cellOf(event.position)] = '▼';
  if (inPoint > 0) signs[cellOf(inPoint)] = '[';
  if (outPoint < duration - 1e-5) signs[cellOf(outPoint)] = ']';

  const here = cellOf(position);
  const passed = events.findLast((event) => event.position <= position + 1e-3);
  const between = column(`  ${warning}`, width - startTimecode.length - endTimecode.length);
  const facts = [
    `${clockText(position)} of ${clockText(duration)}`,
    waveform && waveformNote(waveform),
    player.frame !== null && `frame ${player.frame}`,
    player.chasing ? 'follows timecode' : `${player.speed}×`,
    !player.chasing && `at end: ${AT_THE_END[player.endMode]}`,
    passed && [[`▼ ${passed.label}`, WARNING] as const],
  ];
  return [
    [[signs.join(''), WARNING]],
    ...paintWaveform(waveform, here, { width, height: Math.max(0, height - TIMELINE_ROWS) }),
    [
      ['━'.repeat(here), ACCENT],
      ['●', BOLD],
      ['─'.repeat(width - here - 1), DIM],
    ],
    [
      [startTimecode, DIM],
      [between, WARNING],
      [endTimecode, DIM],
    ],
    fitted(facts, width),
  ];
}
