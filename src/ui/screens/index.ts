import type { Screen } from '../screen.js';
import { logScreen } from './log.js';
import { markersScreen } from './markers.js';
import { playScreen } from './play.js';
import { recordScreen } from './record.js';
import { rigScreen } from './rig.js';
import { stageScreen } from './stage.js';
import { takesScreen } from './takes.js';

/** In the order of their digits. Each keeps its own cursor and filter. */
export function createScreens(): Screen[] {
  return [
    recordScreen(),
    markersScreen(),
    stageScreen(),
    playScreen(),
    takesScreen(),
    rigScreen(),
    logScreen(),
  ];
}
