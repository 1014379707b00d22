import { isSignal, type StreamInfo } from '../../formats/xdf/stream-info.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { durationText } from '../../support/quantities.js';
import { printable, quoted } from '../../support/text.js';
import type { StampedDevice } from '../input/stamped.js';
import type { Time } from '../time.js';
import { ClockProbe } from './clock-probe.js';
import { Feed, fetchDescription } from './connection.js';
import { checkLimits } from './limits.js';
import { findStreams, type FoundStream } from './resolver.js';
import type { LslSection } from './section.js';

const SEARCH_SECONDS = 1;
const RETRY_SECONDS = 0.25;
/** A sender that answers no probe raises an alarm, and is later given up and looked for anew. */
const UNANSWERED_SECONDS = { alarm: 3, gone: 30 };
/** A sender may open its new outlet this long before it closes the old one. */
const HANDOVER_SECONDS = 1;
const IRREGULAR_SILENCE_SECONDS = 10;
const MARKER_TYPES = /marker|event|trigger|stim|annotation/i;

const placeOf = ({ hostname, address }: FoundStream): string => printable(hostname).slice(0, 60) || address;

/** This is the sender that we had. It last answered at this time on our clock. */
interface Former extends FoundStream {
  readonly answeredAt: number;
}

/** These could be the sender that we had, the likeliest first. */
const LIKENESSES: readonly ((one: FoundStream, former: FoundStream) => boolean)[] = [
  (one, former) => one.uid === former.uid,
  (one, former) => isSameSource(one, former) && one.info.sourceId !== '',
  (one, former) => one.info.sourceId === former.info.sourceId && one.info.sourceId !== '',
  // A new source on another computer is somebody else's, while a sender may well make up a new id each time it starts.
  (one, former) => one.hostname === former.hostname,
];

function isSameSource(one: FoundStream, other: FoundStream): boolean {
  return one.hostname === other.hostname && one.info.sourceId === other.info.sourceId;
}

function anotherStream(name: string, found: FoundStream): SiempreError {
  return new SiempreError(
    `Its sender has gone, and the ${quoted(name)} on ${placeOf(found)} is another.`,
    'Start the sender again, or restart the engine to take that one.',
  );
}

/** A stream from another source that already ran beside the sender that we had is not that sender started again. */
function isRival(found: FoundStream, offset: number, former: Former): boolean {
  return !isSameSource(found, former) && found.createdAt + offset < former.answeredAt - HANDOVER_SECONDS;
}

/** Labs share networks, so a name that fits several streams is refused, unless one of them is the sender that we had. */
function choose(found: readonly FoundStream[], { stream, host }: LslSection, former?: Former): FoundStream {
  const candidates = former
    ? (LIKENESSES.map((isLike) => found.filter((one) => isLike(one, former))).find(({ length }) => length) ??
      [])
    : found;
  if (candidates.length === 1) return candidates[0]!;
  if (candidates.length > 1)
    throw new SiempreError(
      `${candidates.length} LSL streams are called ${quoted(stream)}, on ${[...new Set(candidates.map(placeOf))].slice(0, 5).join(' and ')}.`,
      'Stop all but one, or choose it by source_id, type or host.',
    );
  if (found[0]) throw anotherStream(stream, found[0]);
  throw new SiempreError(
    `No LSL stream that fits ${quoted(stream)} is ${host === undefined ? 'in sight' : `on ${host}`}.`,
    'Start its sender; "siempre devices --lsl" lists the streams.',
  );
}

/** Without a limit of its own, a signal's silence goes by its rate, and that of markers is no fault. */
function silenceOf({ silence }: LslSection, info: StreamInfo): number | undefined {
  if (silence !== undefined) return silence || Infinity;
  if (isSignal(info) || info.format === 'string' || MARKER_TYPES.test(info.type)) return undefined;
  return IRREGULAR_SILENCE_SECONDS;
}

async function connectInlet(
  section: LslSection,
  time: Time,
  former?: Former,
  cancel?: AbortSignal,
): Promise<StampedDevice> {
  const { stream: name, type, source_id, host } = section;
  const all = await findStreams({
    fields: { name, type, source_id },
    host,
    seconds: SEARCH_SECONDS,
    endsEarly: true,
    cancel,
  });
  cancel?.throwIfAborted();
  const found = choose(all, section, former);
  checkLimits(found.info);
  const info = await fetchDescription(found, time);
  checkLimits(info);
  const probe = await ClockProbe.open({ host: found.address, port: found.servicePort }, time);
  if (former && isRival(found, probe.offset, former)) {
    await probe.close();
    throw anotherStream(name, found);
  }
  const feed = await Feed.open(found, info, time).catch(async (error: unknown) => {
    await probe.close();
    throw error;
  });
  const description = `LSL ${quoted(name)} on ${placeOf(found)}`;
  let probesSinceData = 0;
  return {
    stream: 'stamped',
    layout: null,
    description,
    simulated: false,
    silenceSeconds: silenceOf(section, info),
    remedies: { silent: 'Check its sender, and the device behind it.' },
    retrySeconds: RETRY_SECONDS,
    get condition() {
      if (probe.silentSeconds < UNANSWERED_SECONDS.alarm) return undefined;
      const text = `${description} has not told its time for ${durationText(probe.silentSeconds)}. Check the network.`;
      return { kind: 'unanswered', trouble: 'no answer', text };
    },
    start(listener) {
      listener.described(info);
      probe.start(listener, () => {
        // Samples that still come are worth more than a new search.
        if (++probesSinceData > 1 / RETRY_SECONDS && probe.silentSeconds > UNANSWERED_SECONDS.gone)
          listener.failed('Its sender no longer answers. Check the network; it is being looked for.');
      });
      feed.start({
        failed: (cause) => listener.failed(cause),
        samples(samples) {
          probesSinceData = 0;
          listener.samples(samples);
        },
      });
    },
    reopen: (next) => connectInlet(section, time, { ...found, answeredAt: probe.answeredAt }, next),
    close() {
      feed.close();
      return probe.close();
    },
  };
}

/** Senders are started in any order, so one that is not there yet raises an alarm and is looked for. */
export function openInlet(section: LslSection, time: Time): Promise<StampedDevice> {
  return connectInlet(section, time).catch((error: unknown): StampedDevice => ({
    stream: 'stamped',
    layout: null,
    description: `LSL ${quoted(section.stream)}`,
    simulated: false,
    retrySeconds: RETRY_SECONDS,
    start: (listener) => listener.failed(messageOf(error)),
    reopen: (cancel) => connectInlet(section, time, undefined, cancel),
    close: () => undefined,
  }));
}
