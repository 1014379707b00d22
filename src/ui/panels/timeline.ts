import type { PlayerStatus } from '../../engine/control/snapshot.js';
import { clamp } from '../../support/numbers.js';
import { clockText } from '../../support/quantities.js';
import { ACCENT, BOLD, DIM, fitted, WARNING, type Line, type Size } from '../text.js';

export const TIMELINE_ROWS = 4;
const AT_THE_END = { pause: 'hold', loop: 'loop', stop: 'stop', none: 'blank' };

export function paintTimeline(player: PlayerStatus, { width }: Size): Line[] {
  const { position, duration, inPoint, outPoint, events, startTimecode, endTimecode } = player;
  const cellOf = (seconds: number): number => clamp(Math.floor((seconds / duration) * width), 0, width - 1);

  const signs = new Array<string>(width).fill(' ');
  for (const event of events) signs[cellOf(event.position)] = '▼';
  if (inPoint > 0) signs[cellOf(inPoint)] = '[';
  if (outPoint < duration - 1e-5) signs[cellOf(outPoint)] = ']';

  const here = cellOf(position);
  const passed = events.findLast((event) => event.position <= position + 1e-3);
  const ends = startTimecode + endTimecode.padStart(width - startTimecode.length);
  const facts = [
    `${clockText(position)} of ${clockText(duration)}`,
    player.frame !== null && `frame ${player.frame}`,
    player.chasing ? 'follows timecode' : `${player.speed}×`,
    !player.chasing && `at end: ${AT_THE_END[player.endMode]}`,
    passed && [[`▼ ${passed.label}`, WARNING] as const],
  ];
  return [
    [[signs.join(''), WARNING]],
    [
      ['━'.repeat(here), ACCENT],
      ['●', BOLD],
      ['─'.repeat(width - here - 1), DIM],
    ],
    [[ends, DIM]],
    fitted(facts, width),
  ];
}
