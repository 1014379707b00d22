/** Opens a device by the name that a session or a flag gives. A twin is only ever opened when it is named. */
import { parseFileDevice, parseSimulated } from '../simulation/simulated-lab.js';
import type { Capture, CaptureRequest, Playback, PlaybackRequest } from './audio-device.js';
import { openCardCapture, openCardPlayback } from './card.js';
import { openFileCapture } from './file-capture.js';
import { openPacedPlayback } from './paced-playback.js';
import { openSimCapture, type SimulatedWiring } from './sim-capture.js';

export async function openCapture(
  device: string,
  request: CaptureRequest,
  wiring: SimulatedWiring,
): Promise<Capture> {
  const simulated = parseSimulated(device);
  if (simulated) return openSimCapture(request, wiring, simulated.drift);
  const path = parseFileDevice(device);
  return path === undefined ? await openCardCapture(device, request) : openFileCapture(path, request);
}

export async function openPlayback(device: string, request: PlaybackRequest): Promise<Playback> {
  const path = parseFileDevice(device);
  if (path !== undefined || parseSimulated(device)) return openPacedPlayback(request, path);
  return await openCardPlayback(device, request);
}
