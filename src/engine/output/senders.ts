import type { SendContext, Sender, TakeEvent } from '../../devices/input/sender.js';
import { shortest } from '../../support/numbers.js';
import { secondsPerDay } from '../../timecode/timecode.js';
import type { Journal } from '../journal.js';
import { parseSendUrl, type SendSection } from '../session/send-section.js';
import type { Stage, StageFrame } from '../stage/stage.js';

/** A source keeps its turn for this long after its last frame. */
const TURN_SECONDS = 0.5;
/** A frame whose timecode is further than this from the present one is on another timecode. */
const LATEST_FRAME_SECONDS = { behind: 10, ahead: 0.1 };

/** A frame was taken when the timecode was its own, and else just now. */
function timeOf({ timecode }: StageFrame, now: number, context: SendContext): number {
  const present = context.timecodeAt(now);
  if (!timecode || !present) return now;
  const ago = shortest(present.seconds - timecode.seconds, secondsPerDay(present.rate)) / present.speed;
  return ago > -LATEST_FRAME_SECONDS.ahead && ago < LATEST_FRAME_SECONDS.behind ? now - ago : now;
}

/** Sends one source at a time, as two would pass for one that jumps about: what is played, or else the first that runs. */
export async function openSender(
  section: SendSection,
  { stage, journal }: { readonly stage: Stage; readonly journal: Journal },
  context: SendContext,
): Promise<Pick<Sender, 'description' | 'close'>> {
  const { scheme, place } = parseSendUrl(section.url);
  const sender = await scheme.open(place, context);
  let turn = { source: '', played: false, until: -Infinity };
  const send = (shown: StageFrame): void => {
    const { source, played, layout, frame, timecode } = shown;
    const now = context.time.now();
    const isOther = source !== turn.source || played !== turn.played;
    if (isOther && now < turn.until && (turn.played || !played)) return;
    turn = { source, played, until: now + TURN_SECONDS };
    sender.frame({ layout, frame, timecode, time: timeOf(shown, now, context) });
  };
  const tell = (event: TakeEvent): void => sender.event?.(event);
  stage.on('frame', send);
  journal.on('take', tell);
  return {
    description: sender.description,
    close() {
      stage.off('frame', send);
      journal.off('take', tell);
      return sender.close();
    },
  };
}
