/** Puts what a rehearsal has shown into the findings of `doctor`. */
import type { Finding } from '../../devices/input/finding.js';
import type { Alarm, InputStatus } from '../../engine/control/snapshot.js';
import { GENERATOR, type Session } from '../../engine/session/schema.js';
import { signed } from '../../support/quantities.js';

const FAINT_LTC_DB = -45;
const SILENT_DB = -90;

/** An alarm's first sentence says what happened, and the rest what to do. */
export function findingOf({ source: subject, text }: Alarm): Finding {
  const [, detail = text, remedy = 'Check it.'] = /^(.*?\.) (.*)$/.exec(text) ?? [];
  return { subject, verdict: 'fail', detail, remedy };
}

export function judgeClock({ timecode: { source } }: Session, timecode: string | null, fps = ''): Finding {
  const subject = 'timecode';
  if (timecode !== null)
    return {
      subject,
      verdict: 'ok',
      detail: `${timecode} at ${fps} fps, from ${source === GENERATOR ? 'the generator' : source}`,
    };
  return {
    subject,
    verdict: 'fail',
    detail: `None comes from ${source}.`,
    remedy: 'Fix that input, or set source = "generator".',
  };
}

export function* judgeInput(input: InputStatus, alarms: readonly Alarm[]): Generator<Finding> {
  const { name: subject, description, format, simulated, trouble, ltc, meters = [], driftPpm } = input;
  const warn = (detail: string, remedy: string): Finding => ({ subject, verdict: 'warn', detail, remedy });
  yield* alarms.map(findingOf);
  if (alarms.length === 0 && trouble)
    yield {
      subject,
      verdict: 'fail',
      detail: `${description}: ${trouble}`,
      remedy: 'Start it, and check its cable or address.',
    };
  if (trouble) return;
  yield simulated
    ? warn(`${description}, ${format}: it is simulated.`, 'Name the real device before the session.')
    : { subject, verdict: 'ok', detail: `${description}, ${format}` };
  if (ltc && ltc.levelDb === null) {
    yield {
      subject,
      verdict: 'fail',
      detail: `No LTC on channel ${ltc.channel}.`,
      remedy: 'Check that its source runs, and its cable, channel and level.',
    };
  } else if (ltc && ltc.levelDb !== null) {
    const detail = `LTC on channel ${ltc.channel} at ${ltc.levelDb} dB, quality ${Math.round(100 * (ltc.quality ?? 0))}%, ${signed(driftPpm ?? 0)} ppm`;
    yield ltc.levelDb < FAINT_LTC_DB
      ? warn(detail, 'Raise it to about -18 dB.')
      : { subject, verdict: 'ok', detail };
  }
  if (input.video?.timedBy === 'embedded')
    yield { subject, verdict: 'ok', detail: 'Its pictures are timed by their embedded timecode.' };
  const names = (chosen: typeof meters): string => chosen.map(({ name }) => name).join(', ');
  const [silent, clipped] = [
    meters.filter(({ hold }) => hold < SILENT_DB),
    meters.filter((meter) => meter.clipped),
  ];
  if (silent.length > 0)
    yield warn(`Nothing at all on ${names(silent)}.`, 'Check the microphones and their phantom power.');
  if (clipped.length > 0) yield warn(`Clipping on ${names(clipped)}.`, 'Lower the gain.');
}
