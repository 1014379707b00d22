import { closeSync, openSync } from 'node:fs';
import { basename } from 'node:path';
import type { Fields } from '../../formats/video-mode.js';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { onFile, readingFile } from '../files.js';
import { probeFile } from '../programs/probe.js';
import { words } from '../programs/program.js';
import { parseFileDevice, parseSimulated, type SimulatedWiring } from '../simulation/simulated-lab.js';
import { deckLinkSource } from './decklink-source.js';
import { simSource } from './sim-source.js';
import type { PipelineSource, VideoRequest } from './video-device.js';

/** The keys are ffprobe's names. */
const FIELD_ORDERS: Record<string, Fields> = { tt: 'tff', tb: 'tff', bb: 'bff', bt: 'bff' };

export async function sourceFor(request: VideoRequest, wiring: SimulatedWiring): Promise<PipelineSource> {
  const { device } = request;
  const [file, simulated] = [parseFileDevice(device), parseSimulated(device)];
  const card = /^decklink(?::(\d{1,3}))?$/.exec(device);
  const camera = /^v4l2:(\/[\w/.:+@-]+)$/.exec(device)?.[1];
  if (file !== undefined) return fileSource(file, request);
  if (simulated) return simSource(request, wiring, simulated.drift);
  if (card) return deckLinkSource(Number(card[1] ?? 0), request);
  if (camera) return cameraSource(camera, request);
  throw new SiempreError(
    `${quoted(device)} is not a video device.`,
    'Write decklink:0, v4l2:/dev/video0, file:PATH or sim.',
  );
}

function cameraSource(path: string, { mode, channelCount }: VideoRequest): PipelineSource {
  if (channelCount) {
    throw new SiempreError(
      'A v4l2 camera has no sound.',
      'Remove ltc, tracks and channels, and give its microphone an [[audio]] section.',
    );
  }
  const shape = mode
    ? `,width=${mode.width},height=${mode.height},framerate=${mode.rate.numerator}/${mode.rate.denominator}`
    : '';
  return {
    description: path,
    simulated: false,
    picture: words(`v4l2src device=${path} ! video/x-raw${shape};image/jpeg${shape} ! decodebin`),
    sound: undefined,
    noSignal: new SiempreError(`${path} has no signal.`, 'Check the camera and its cable.'),
    explain(complaints) {
      if (/Cannot identify device|isn't a device|not a capture device/.test(complaints))
        return new SiempreError(`There is no camera at ${path}.`, '"siempre devices" lists them.');
      if (complaints.includes('Permission denied'))
        return new SiempreError(`Cannot open ${path}: permission denied.`, 'Join the group "video".');
      if (!mode || !complaints.includes('not-negotiated')) return undefined;
      return new SiempreError(`${path} has no mode ${mode.name}.`, 'Choose one that it has, or auto.');
    },
  };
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
