/**
 * Finds what a DeckLink input receives, in short runs of their own. A capture never detects its format, because the
 * card then restarts its time after each loss of signal, and may change its pixels in mid-stream.
 */
import { DECKLINK_MODES, type Mode } from '../../../formats/video-mode.js';
import { SiempreError } from '../../../support/errors.js';
import { framesPerSecond } from '../../../timecode/rate.js';
import { words } from '../../programs/program.js';
import { systemTime } from '../../time.js';
import { TIMECODE_STAMPER, timecodeIn } from '../embedded-timecode.js';
import { GstLaunch } from '../gst-launch.js';
import { NO_SIGNAL, type VideoRequest } from '../video-device.js';

/** A card locks to a signal well within this time, once it runs. */
const LOCK_SECONDS = 2;
/** The first pictures may come before the card has reported their format. */
const LOOK_PICTURES = 6;

export interface Signal {
  readonly mode: Mode;
  readonly isRgb: boolean;
  readonly hasRp188: boolean;
}

export interface Port {
  /** This is its name in messages. */
  readonly name: string;
  readonly number: number;
  readonly connector: VideoRequest['connector'];
}

/** Without a format, the card detects it. */
export function videoElement({ number, connector }: Port, format?: Omit<Signal, 'hasRp188'>): string {
  const pixels = format ? (format.isRgb ? '8bit-bgra' : '8bit-yuv') : 'auto';
  return `decklinkvideosrc name=card device-number=${number} mode=${format?.mode.name ?? 'auto'}
    connection=${connector} video-format=${pixels} drop-no-signal-frames=true`;
}

/** Two of GStreamer's threads can both start the card, and the second is then refused. Another try works. */
export const STARTED_TWICE = /Failed to start streams/;

/** Puts what the driver refused into the user's words. The codes are its E_ACCESSDENIED and E_INVALIDARG. */
export function refusalIn(
  complaints: string,
  { name, connector }: Port,
  mode?: Mode,
): SiempreError | undefined {
  if (/Failed to enable \w+ input: 0x\w*80000009/.test(complaints))
    return new SiempreError(
      `${name} is in use.`,
      'Close the other program that has it, and give each [[video]] section an input of its own.',
    );
  if (/Failed to set configuration|audio input connection/.test(complaints))
    return new SiempreError(`${name} has no connector ${connector}.`, 'Choose one that it has, or auto.');
  const code = /Failed to enable video input: 0x\w*(\w{8})/.exec(complaints)?.[1];
  if (!code) return undefined;
  return new SiempreError(
    `${name} refuses mode ${mode?.name ?? 'auto'}, with the driver's code 0x${code}.`,
    'Choose a mode and pixels that this card has, and see that Desktop Video Setup gives the input a connector.',
  );
}

function modeIn(caps: string): Mode | undefined {
  const field = (name: string): string => new RegExp(` ${name}=\\(\\w+\\)([^,]+)`).exec(caps)?.[1] ?? '';
  const [numerator = NaN, denominator = NaN] = field('framerate').split('/').map(Number);
  return DECKLINK_MODES.find(
    ({ width, height, rate, fields }) =>
      `${width}x${height}` === `${field('width')}x${field('height')}` &&
      framesPerSecond(rate) === numerator / denominator &&
      (fields === 'progressive') === (field('interlace-mode') === 'progressive'),
  );
}

/** These are the reasons for which a card that may well have a signal does not tell its mode. */
type Undetected = 'no detection' | 'deep RGB' | 'unknown mode';

/** A search keeps its latest run of GStreamer, which tells the most about a failure. */
interface Search {
  readonly port: Port;
  readonly cancel: AbortSignal | undefined;
  latest?: GstLaunch;
}

async function look(
  search: Search,
  format?: Omit<Signal, 'hasRp188'>,
): Promise<Signal | Undetected | undefined> {
  const { port, cancel } = search;
  let [hasRp188, giveUp, stopTimer] = [false, (): void => undefined, (): void => undefined];
  const waited = new Promise<void>((resolve) => (giveUp = resolve));
  const read = (line: string): void => {
    hasRp188 ||= timecodeIn(line) !== undefined;
    if (line.startsWith('New clock')) stopTimer = systemTime.after(LOCK_SECONDS, giveUp);
  };
  const pipeline = `${videoElement(port, format)} num-buffers=${LOOK_PICTURES} ! ${TIMECODE_STAMPER} ! fakesink sync=false async=false`;
  const launch = (search.latest = new GstLaunch(words(pipeline), { read }));
  await launch.finish(cancel, waited).finally(() => stopTimer());
  const { complaints, child } = launch;
  if (complaints.includes('Failed to activate auto-detection')) return 'no detection';
  if (complaints.includes('Video input format is not supported') && child.exitCode !== 0) return 'deep RGB';
  if (STARTED_TWICE.test(complaints)) return undefined;
  if (launch.hasFailed)
    throw launch.missingPlugIn ?? refusalIn(complaints, port, format?.mode) ?? launch.failure(port.name);
  const caps = launch.caps.get('card');
  if (!caps) return undefined;
  const mode = format?.mode ?? modeIn(caps);
  return mode ? { mode, isRgb: /format=\(string\)(ARGB|BGRA)/.test(caps), hasRp188 } : 'unknown mode';
}

function undetected(why: Undetected, name: string): SiempreError {
  if (why === 'no detection')
    return new SiempreError(`${name} cannot detect the mode of its signal.`, "Set mode to the camera's.");
  if (why === 'deep RGB')
    return new SiempreError(
      `${name} receives RGB of 10 or 12 bits, whose mode GStreamer cannot detect.`,
      "Set the camera to YCbCr 4:2:2, or set mode to the camera's.",
    );
  return new SiempreError(
    `${name} receives a mode that GStreamer does not know.`,
    'Set the camera to a broadcast mode, such as 1080p25.',
  );
}

type Wanted = Pick<VideoRequest, 'mode' | 'pixels'>;

/** Waits about `seconds` for a signal, and at least for one look. Throws the cause if there is none to capture. */
export function findSignal(
  port: Port,
  wanted: Wanted,
  seconds: number,
  cancel?: AbortSignal,
): Promise<Signal> {
  const search: Search = { port, cancel };
  return lookUntilFound(search, wanted, seconds).catch((error: unknown) => {
    throw search.latest?.diagnosed(error) ?? error;
  });
}

async function lookUntilFound(search: Search, { mode, pixels }: Wanted, seconds: number): Promise<Signal> {
  const { name, connector } = search.port;
  const deadline = systemTime.now() + seconds;
  const lookIn = async (wanted: Mode, isRgb: boolean): Promise<Signal | undefined> => {
    const seen = await look(search, { mode: wanted, isRgb });
    return typeof seen === 'object' ? seen : undefined;
  };
  do {
    // The mode that is asked for comes first, since detection cannot tell every mode from its neighbours.
    const asked = mode && (await lookIn(mode, pixels === 'bgra'));
    if (asked) return asked;
    const seen = await look(search);
    if (seen === undefined || (mode && seen === 'no detection')) continue;
    if (typeof seen === 'string') {
      const asRgb = mode && seen === 'deep RGB' && (await lookIn(mode, true));
      if (asRgb) return asRgb;
      throw undetected(seen, name);
    }
    // GStreamer also says NTSC of every mode that it does not know.
    const isSure = seen.mode.name !== 'ntsc' || (await lookIn(seen.mode, seen.isRgb));
    if (!isSure) throw undetected('unknown mode', name);
    if (!mode) return seen;
    if (mode.name.replace('-widescreen', '') === seen.mode.name) return { ...seen, mode };
    throw new SiempreError(
      `${name} receives ${seen.mode.name}, and not ${mode.name}.`,
      `Set the camera to ${mode.name}, or start again with mode = "${seen.mode.name}".`,
    );
  } while (systemTime.now() < deadline);
  throw new SiempreError(
    `${name} ${NO_SIGNAL} (mode ${mode?.name ?? 'auto'}, connector ${connector}).`,
    "Switch the camera on, check its cable, and set mode and connector to the camera's.",
  );
}
