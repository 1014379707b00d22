import { closeSync, openSync } from 'node:fs';
import { basename } from 'node:path';
import type { Fields } from '../../formats/video-mode.js';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { onFile, readingFile } from '../files.js';
import { probeFile } from '../programs/probe.js';
import { words } from '../programs/program.js';
import { parseFileDevice, parseSimulated, type SimulatedWiring } from '../simulation/simulated-lab.js';
import { DECKLINK_NAME } from './decklink/inputs.js';
import { openDeckLink } from './decklink/source.js';
import { simSource } from './sim-source.js';
import { V4L2_NAME } from './v4l2/cameras.js';
import { openCamera } from './v4l2/source.js';
import type { PipelineSource, VideoRequest } from './video-device.js';

/** The keys are ffprobe's names. */
const FIELD_ORDERS: Record<string, Fields> = { tt: 'tff', tb: 'tff', bb: 'bff', bt: 'bff' };

export async function sourceFor(
  request: VideoRequest,
  wiring: SimulatedWiring,
  cancel?: AbortSignal,
): Promise<PipelineSource> {
  const { device } = request;
  const [file, simulated] = [parseFileDevice(device), parseSimulated(device)];
  const camera = V4L2_NAME.exec(device)?.[1];
  if (file !== undefined) return fileSource(file, request);
  if (simulated) return simSource(request, wiring, simulated.drift);
  if (DECKLINK_NAME.test(device)) return openDeckLink(request, cancel);
  if (camera) return openCamera(camera, request, cancel);
  throw new SiempreError(
    `${quoted(device)} is not a video device.`,
    'Write decklink:0, v4l2:/dev/video0, file:PATH or sim.',
  );
}

/** Plays in real time, in the file's own mode. */
async function fileSource(path: string, { channelCount }: VideoRequest): Promise<PipelineSource> {
  readingFile(path, () => undefined);
  const { picture, sounds } = await probeFile(path);
  // The pipeline gets a descriptor, because its language cannot quote every name.
  const descriptor = onFile('read', path, () => openSync(path, 'r'));
  const paced = (kind: string): string => `file. ! ${kind}/x-raw ! queue ! identity sync=true`;
  return {
    description: basename(path),
    simulated: true,
    finite: true,
    picture: words(`filesrc location=/dev/fd/4 ! decodebin name=file ${paced('video')}`),
    sound: channelCount === 0 || sounds.length === 0 ? undefined : words(paced('audio')),
    descriptors: [descriptor],
    fields: FIELD_ORDERS[picture.field_order ?? ''],
    explain: (complaints) =>
      /missing a plug-in|no suitable plugins|not-linked/.test(complaints)
        ? new SiempreError(`GStreamer cannot decode ${path}.`, 'Install gstreamer1.0-libav.')
        : undefined,
    close: () => closeSync(descriptor),
  };
}
