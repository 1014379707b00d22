import type { ControlApi } from '../engine/control/commands.js';
import type { Snapshot } from '../engine/control/snapshot.js';
import { GLOBAL_BINDINGS } from './bindings.js';
import { ConsoleModel, type ConsoleOptions, type Screen } from './model.js';
import { RIG_BINDINGS } from './rig-bindings.js';
import { logScreen } from './screens/log.js';
import { markersScreen } from './screens/markers.js';
import { playScreen } from './screens/play.js';
import { recordScreen } from './screens/record.js';
import { rigScreen } from './screens/rig.js';
import { stageScreen } from './screens/stage.js';
import { takesScreen } from './screens/takes.js';

/** The screens are in the order of their digits. Each keeps its own cursor and filter. */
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

export function createConsole(api: ControlApi, snapshot: Snapshot, options: ConsoleOptions): ConsoleModel {
  const content = { createScreens, globalBindings: GLOBAL_BINDINGS, rigBindings: RIG_BINDINGS };
  return new ConsoleModel(api, snapshot, options, content);
}
