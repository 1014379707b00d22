import { basename } from 'node:path';
import { parseEndpoint } from '../../../devices/network/endpoint.js';
import { fileShow, quartetShow } from '../../../devices/qtm/show.js';
import type { Tracker } from '../../../devices/qtm/tracker.js';
import { TwinTracker } from '../../../devices/qtm/twin.js';
import { parseQtmUrl } from '../../../devices/qtm/url.js';
import { parseFileDevice, parseSimulated } from '../../../devices/simulation/simulated-lab.js';
import type { InputContext } from '../../input.js';
import { openMotionFile } from '../../../devices/media/motion-file.js';
import type { MocapSection } from '../../../devices/qtm/section.js';

export async function openTracker(
  { url, listen }: MocapSection,
  { session, lab }: InputContext,
): Promise<Tracker> {
  const { fps } = session.timecode;
  const simulated = parseSimulated(url);
  if (simulated) return new TwinTracker('simulated quartet', quartetShow(lab, simulated.drift));
  const path = parseFileDevice(url);
  if (path !== undefined) {
    const file = openMotionFile(path, { siblings: true });
    return new TwinTracker(`file ${basename(path)}`, fileShow(file), () => file.close());
  }
  const { openQtm } = await import('../../../devices/qtm/client.js');
  return openQtm(parseQtmUrl(url), { fps, listen: listen === undefined ? undefined : parseEndpoint(listen) });
}
