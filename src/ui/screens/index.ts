import type { Screen } from '../screen.js';
import { logScreen } from './log.js';
import { playScreen } from './play.js';
import { recordScreen } from './record.js';
import { takesScreen } from './takes.js';

/** In the order of their digits. Each keeps its own cursor and filter. */
export function createScreens(): Screen[] {
  return [recordScreen(), playScreen(), takesScreen(), logScreen()];
}
