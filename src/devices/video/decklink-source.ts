import { DECKLINK_MODES } from '../../formats/video-mode.js';
import { SiempreError } from '../../support/errors.js';
import { words } from '../programs/program.js';
import type { PipelineSource, VideoRequest } from './video-device.js';

const CHANNEL_COUNTS = [2, 8, 16];
/** The usual 40 ms would close up a lost picture's sound, and put all later sound out of step. */
const SOUND_ALIGNMENT_NANOSECONDS = 5_000_000;

export function deckLinkSource(card: number, request: VideoRequest): PipelineSource {
  const { mode, pixels, connector, channelCount = 2 } = request;
  const channels = CHANNEL_COUNTS.find((count) => count >= channelCount);
  if (!channels)
    throw new SiempreError(`A DeckLink card has no channel ${channelCount}.`, 'It has 16 at most.');
  if (mode && !DECKLINK_MODES.some(({ name }) => name === mode.name)) {
    throw new SiempreError(`A DeckLink card has no mode ${mode.name}.`, 'Use auto, or one such as 1080p25.');
  }
  // When the card detects the mode it also picks the pixels, which are then converted.
  const format = mode ? { uyvy: '8bit-yuv', bgra: '8bit-bgra' }[pixels] : 'auto';
  const modeName = mode?.name ?? 'auto';
  return {
    description: `DeckLink ${card}`,
    simulated: false,
    // The card's own time counts pictures and samples alike, so the two cannot drift apart.
    picture: words(`decklinkvideosrc device-number=${card} mode=${modeName} connection=${connector}
      video-format=${format} drop-no-signal-frames=true output-stream-time=true`),
    sound:
      channelCount === 0
        ? undefined
        : words(`decklinkaudiosrc device-number=${card} channels=${channels}
            alignment-threshold=${SOUND_ALIGNMENT_NANOSECONDS} discont-wait=0`),
    // Only its debug log tells a missing driver from a missing card.
    environment: { GST_DEBUG: 'decklink:5,decklinkvideosrc:2,decklinkaudiosrc:2' },
    noSignal: new SiempreError(
      `decklink:${card} has no signal (mode ${modeName}, connector ${connector}).`,
      "Switch the camera on, check its cable, and set mode and connector to the camera's.",
    ),
    explain(complaints) {
      if (complaints.includes('no driver')) {
        return new SiempreError(
          'The DeckLink driver is not installed, or not loaded.',
          "Install Blackmagic's Desktop Video, and restart the PC.",
        );
      }
      if (complaints.includes('Failed to acquire input')) {
        return new SiempreError(
          `There is no DeckLink input ${card}.`,
          'They count from 0; "siempre devices" lists them.',
        );
      }
      if (!/Failed to (enable|set)|not.negotiated/.test(complaints)) return undefined;
      return new SiempreError(
        `decklink:${card} does not start in mode ${modeName} on connector ${connector}.`,
        'Close other programs that use it, and check that it has that mode, connector and number of channels.',
      );
    },
  };
}
