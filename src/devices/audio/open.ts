/** Opens a device by the name that a session or a flag gives. A twin is only ever opened when it is named. */
import { parseFileDevice, parseSimulated, type SimulatedWiring } from '../simulation/simulated-lab.js';
import type { Time } from '../time.js';
import { openCardCapture, openCardPlayback } from './card.js';
import { openFileCapture } from './file-capture.js';
import { openPacedPlayback } from './paced-playback.js';
import { openSimCapture } from './sim-capture.js';
import type { Capture, CaptureRequest, Playback, PlaybackRequest } from './sound-card.js';

export async function openCapture(
  device: string,
  request: CaptureRequest,
  wiring: SimulatedWiring,
): Promise<Capture> {
  const simulated = parseSimulated(device);
  if (simulated) return openSimCapture(request, wiring, simulated.drift);
  const path = parseFileDevice(device);
  return path === undefined
    ? await openCardCapture(device, request)
    : openFileCapture(path, request, wiring.lab.time);
}

export async function openPlayback(device: string, request: PlaybackRequest, time: Time): Promise<Playback> {
  const path = parseFileDevice(device);
  if (path !== undefined || parseSimulated(device)) return openPacedPlayback(request, time, path);
  return await openCardPlayback(device, request);
}
