import { asQtmFrame, wordFor } from '../../formats/qtm/setup.js';
import { writeOscFrame } from '../../formats/qtm/write-frame.js';
import type { Sender } from '../input/sender.js';
import { endpointText, type Endpoint } from '../network/endpoint.js';
import { closeUdp, connectUdp, sendUdp } from '../network/udp.js';

/** Sends motion and its timecode in the messages that QTM uses. */
export async function openOscSender(endpoint: Endpoint): Promise<Sender> {
  const socket = await connectUdp(endpoint);
  return {
    description: `OSC to ${endpointText(endpoint)}`,
    frame({ layout, frame, timecode }) {
      const sent = asQtmFrame(layout, frame, wordFor(timecode?.seconds, timecode?.rate, layout.rate));
      for (const bundle of writeOscFrame(sent, ['3d', '3dnolabels', '6d', 'analog'])) sendUdp(socket, bundle);
    },
    close: () => closeUdp(socket),
  };
}
