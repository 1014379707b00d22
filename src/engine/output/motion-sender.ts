import { closeUdp, connectUdp, sendUdp } from '../../devices/network/udp.js';
import type { Time } from '../../devices/time.js';
import { asQtmFrame, wordFor } from '../../formats/qtm/setup.js';
import { writeOscFrame } from '../../formats/qtm/write-frame.js';
import { parseSendUrl, type SendSection } from '../session/send-section.js';
import type { Stage, StageFrame } from '../stage/stage.js';

/** A source keeps its turn for this long after its last frame. */
const TURN_SECONDS = 0.5;

/** Sends one source at a time, as two would pass for one that jumps about: what is played, or else the first that runs. */
export async function openSender(
  section: SendSection,
  stage: Stage,
  time: Time,
): Promise<{ close(): Promise<void> }> {
  const socket = await connectUdp(parseSendUrl(section.url));
  let turn = { source: '', played: false, until: -Infinity };
  const send = ({ source, played, layout, frame, timecode }: StageFrame): void => {
    const now = time.now();
    const isOther = source !== turn.source || played !== turn.played;
    if (isOther && now < turn.until && (turn.played || !played)) return;
    turn = { source, played, until: now + TURN_SECONDS };
    const sent = asQtmFrame(layout, frame, wordFor(timecode?.seconds, timecode?.rate, layout.rate));
    for (const bundle of writeOscFrame(sent, ['3d', '3dnolabels', '6d', 'analog'])) sendUdp(socket, bundle);
  };
  stage.on('frame', send);
  return {
    close() {
      stage.off('frame', send);
      return closeUdp(socket);
    },
  };
}
