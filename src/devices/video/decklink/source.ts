import { DECKLINK_MODES, formatOf } from '../../../formats/video-mode.js';
import { SiempreError } from '../../../support/errors.js';
import { framesPerSecond } from '../../../timecode/rate.js';
import { words } from '../../programs/program.js';
import { TIMECODE_STAMPER } from '../embedded-timecode.js';
import type { PipelineSource, VideoRequest } from '../video-device.js';
import { deckLinkInput, lastingNameOf } from './inputs.js';
import { findSignal, refusalIn, STARTED_TWICE, videoElement, type Port, type Signal } from './signal.js';

const SIGNAL_WAIT_SECONDS = 10;
const CHANNEL_COUNTS = [2, 8, 16];
/** The usual 40 ms would close up a lost picture's sound, and put all later sound out of step. */
const SOUND_ALIGNMENT_NANOSECONDS = 5_000_000;
/** After a stall the driver hands over all its pictures at once, and the plug-in would keep only five. */
const STALL_SECONDS = 3;
const SD_LINES = 576;

export async function openDeckLink(request: VideoRequest, cancel?: AbortSignal): Promise<PipelineSource> {
  const { device, mode, connector } = request;
  if (mode && !DECKLINK_MODES.some(({ name }) => name === mode.name)) {
    throw new SiempreError(`A DeckLink card has no mode ${mode.name}.`, 'Use auto, or one such as 1080p25.');
  }
  const input = await deckLinkInput(device, cancel);
  const port = { name: `decklink:${input.number}`, number: input.number, connector };
  const signal = await findSignal(port, request, SIGNAL_WAIT_SECONDS, cancel);
  return {
    ...deckLinkSource(port, signal, request),
    found: { device: lastingNameOf(input), mode: signal.mode },
  };
}

export function deckLinkSource(port: Port, signal: Signal, request: VideoRequest): PipelineSource {
  const { mode, isRgb, hasRp188 } = signal;
  const { pixels, timecode, channelCount = 2 } = request;
  const channels = CHANNEL_COUNTS.find((count) => count >= channelCount);
  if (!channels)
    throw new SiempreError(`A DeckLink card has no channel ${channelCount}.`, 'It has 16 at most.');
  // Progressive NTSC and PAL have twice the rate that the plug-in gives them.
  const speed = /^(ntsc|pal)-p/.test(mode.name) ? 2 : 1;
  const room = `buffer-size=${Math.ceil(STALL_SECONDS * speed * framesPerSecond(mode.rate))}`;
  const isVitc = timecode === 'vitc' || (timecode === 'auto' && mode.height <= SD_LINES && !hasRp188);
  // The plug-in takes all UHD for BT.2020, which a camera sends only for HDR.
  const colours = `colorimetry=${formatOf(mode, pixels).matrix === 'bt709' ? 'bt709' : 'bt601'}`;
  const rate = `framerate=${speed * mode.rate.numerator}/${mode.rate.denominator}`;
  return {
    description: `DeckLink ${port.number}`,
    simulated: false,
    // The card's own time counts pictures and samples alike, so the two cannot drift apart.
    picture: words(`${videoElement(port, signal)} ${room} output-stream-time=true
      timecode-format=${isVitc ? 'vitc' : 'rp188any'} ${timecode === 'off' ? '' : `! ${TIMECODE_STAMPER}`}
      ! capssetter caps=video/x-raw,${rate}${isRgb ? '' : `,${colours}`}`),
    colours: pixels === 'uyvy' ? colours : undefined,
    sound:
      channelCount === 0
        ? undefined
        : words(`decklinkaudiosrc device-number=${port.number} channels=${channels} ${room}
            alignment-threshold=${SOUND_ALIGNMENT_NANOSECONDS} discont-wait=0`),
    passingFault: STARTED_TWICE,
    noPicture: (hasCaps) =>
      channelCount === 0 || !hasCaps
        ? new SiempreError(
            `${port.name} lost its signal as soon as it was found.`,
            'Check the camera and its cable.',
          )
        : new SiempreError(`${port.name} gives pictures, but no sound.`, 'Set audio = false.'),
    explain: (complaints) =>
      refusalIn(complaints, port, mode) ??
      (complaints.includes('Failed to enable audio input')
        ? new SiempreError(
            `${port.name} cannot capture ${channels} channels of sound.`,
            channels > 2 ? 'Use lower channels for ltc, tracks and channels.' : 'Set audio = false.',
          )
        : undefined),
    remedies: (complaints) => ({
      skipped: complaints.includes('Signal lost')
        ? 'The card lost its signal: check the camera and its cable.'
        : complaints.includes('Starting to drop')
          ? 'This PC did not take them from the card in time: close other programs.'
          : 'Check the cable, and close other programs.',
      ...(timecode !== 'off' && {
        timecode: "Check that the camera's timecode runs, and that its output embeds it.",
      }),
      rate: 'Check that the camera runs at the rate of its mode, and that no converter changes it.',
    }),
  };
}
