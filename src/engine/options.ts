import type { Checker } from '../take/check.js';
import type { PlayRequest } from './player/deck.js';

export interface EngineOptions {
  /** Makes it an engine that only plays: it starts with this loaded, and has no takes folder. */
  readonly play?: PlayRequest & { readonly duration?: number };
  /** Nobody is at the keys, so outputs may keep more sound ready. */
  readonly unattended?: boolean;
  /** It runs for one take that a command starts and ends, so no device may start another. */
  readonly oneTake?: boolean;
  /** With this, it checks each take that it closes. */
  readonly checker?: Checker;
}
