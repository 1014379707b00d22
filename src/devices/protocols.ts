import { audioProtocol } from './audio/protocol.js';
import { lslProtocol } from './lsl/protocol.js';
import { oscProtocol } from './osc/protocol.js';
import { qtmProtocol } from './qtm/protocol.js';
import { videoProtocol } from './video/protocol.js';

/** A session's inputs are shown and recorded in this order. */
export const PROTOCOLS = [audioProtocol, videoProtocol, qtmProtocol, oscProtocol, lslProtocol] as const;
