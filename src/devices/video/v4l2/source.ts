import type { Mode } from '../../../formats/video-mode.js';
import { SiempreError } from '../../../support/errors.js';
import { DeviceError, type Caution } from '../../input/device.js';
import { words } from '../../programs/program.js';
import { GstLaunch } from '../gst-launch.js';
import { NO_SIGNAL, type PipelineSource, type VideoRequest } from '../video-device.js';
import { listCameras } from './cameras.js';
import { chooseMode, modesIn, nameOfMode, ranked, SMOOTH_FPS, type CameraMode } from './modes.js';

const LISTED_MODES = 6;
/** The kernel holds 32 pictures at most, and the plug-in asks for two more than these. */
const SPARE_BUFFERS = 30;
const DIM_LIGHT = 'A webcam slows down in dim light: give it more light, or a fixed exposure.';

function explain(complaints: string, path: string, mode: Mode | undefined): SiempreError | undefined {
  const causes: [RegExp, string, string][] = [
    [
      /Cannot identify device|isn't a device|not a capture device/,
      `There is no camera at ${path}.`,
      '"siempre devices" lists them.',
    ],
    [
      /Permission denied/,
      `Cannot open ${path}: permission denied.`,
      'Run "sudo usermod -aG video $USER", and log in again.',
    ],
    [/is busy|resource busy/, `${path} is in use.`, 'Close the other program that has it.'],
    [
      /No space left on device/,
      `The USB bus has no room for the pictures of ${path}.`,
      'Plug it into another controller, or choose a smaller mode.',
    ],
    [/No such device/, `${path} was unplugged.`, 'Plug it in again.'],
    [
      /components not supported[^]*reason error/,
      `${path} sent a JPEG picture that cannot be read.`,
      'Give it a USB port of its own, or a shorter cable.',
    ],
    [
      /not-negotiated/,
      `${path} has no ${mode ? `mode ${mode.name}` : 'raw or JPEG mode'}.`,
      mode ? 'Choose one that it has, or auto.' : 'Use another camera.',
    ],
  ];
  const cause = causes.find(([pattern]) => pattern.test(complaints));
  return cause && new SiempreError(cause[1], cause[2]);
}

/** No camera has the size that this asks for, so it lists its modes and never starts. */
async function capsOf(
  path: string,
  cancel: AbortSignal | undefined,
): Promise<{ offered: string; launch: GstLaunch }> {
  let caps: string | undefined;
  const launch = new GstLaunch(words(`v4l2src device=${path} ! video/x-raw,width=1,height=1 ! fakesink`), {
    log: 'v4l2:4',
    read: (line) => (caps ??= /^probed caps: (.+)/.exec(line)?.[1]),
  });
  await launch.finish(cancel);
  if (caps !== undefined) return { offered: caps, launch };
  throw launch.diagnosed(
    launch.missingPlugIn ?? explain(launch.complaints, path, undefined) ?? launch.failure(path),
  );
}

/** Gives what follows the camera's element, as far as the pixels that the session asks for. */
function elementsFor(chosen: CameraMode | undefined, { mode, pixels }: VideoRequest): string {
  const format = pixels.toUpperCase();
  const convert = `videoconvert ! video/x-raw,format=${format}`;
  // Converting frees the kernel's buffer at once, so pixels that need no converting go by way of others.
  const copy = `videoconvert ! video/x-raw,format=${pixels === 'uyvy' ? 'YUY2' : 'RGBA'} ! ${convert}`;
  if (!chosen) {
    const shape = mode
      ? `,width=${mode.width},height=${mode.height},framerate=${mode.rate.numerator}/${mode.rate.denominator}`
      : '';
    return `video/x-raw${shape};image/jpeg${shape} ! decodebin ! ${copy}`;
  }
  const { width, height, fraction } = chosen;
  const kind = chosen.pixels ? `video/x-raw,format=${chosen.pixels}` : 'image/jpeg';
  // Unless it is told that each buffer is a picture, the decoder joins one that was cut short to the next.
  const whole = chosen.pixels ? '' : ',parsed=true';
  // No property sets the number of the kernel's buffers, but each videorate asks for one more. At a rate that no
  // camera reaches, they pass every picture on as it is.
  const spares = `capssetter caps=${kind},framerate=1000/1${whole} ${'! videorate drop-only=true '.repeat(SPARE_BUFFERS)}`;
  return `${kind},width=${width},height=${height},framerate=${fraction} ! ${spares}
    ${chosen.pixels ? '' : '! jpegdec'} ! ${chosen.pixels === format ? copy : convert}
    ! capssetter caps=video/x-raw,framerate=${fraction}`;
}

export async function openCamera(
  path: string,
  request: VideoRequest,
  cancel?: AbortSignal,
): Promise<PipelineSource> {
  const { mode, channelCount } = request;
  if (channelCount) {
    throw new SiempreError(
      'A v4l2 camera has no sound.',
      'Remove ltc, tracks and channels, and give its microphone an [[audio]] section.',
    );
  }
  const { offered, launch } = await capsOf(path, cancel);
  const modes = modesIn(offered);
  const chosen = chooseMode(modes, mode);
  // A device that gives ranges may still have a mode that it does not list.
  if (mode && !chosen && modes.length > 0 && !offered.includes('[')) {
    const isOfSize = ({ width, height }: CameraMode): boolean =>
      width === mode.width && height === mode.height;
    const nearest = new Set([...ranked(modes).filter(isOfSize), ...ranked(modes)].map(nameOfMode));
    throw new DeviceError(
      `${path} has no mode ${mode.name}.`,
      `Choose auto, or one that it has, such as ${[...nearest].slice(0, LISTED_MODES).join(', ')}.`,
      { ...launch.diagnosis, gave: offered },
    );
  }
  const lastingPath = (await listCameras()).find(({ node }) => node === path)?.lastingPath ?? path;
  const cautions: Caution[] = [];
  if (lastingPath !== path)
    cautions.push({
      detail: `${path} may be another camera after replugging or a restart.`,
      remedy: `Write device = "v4l2:${lastingPath}".`,
    });
  if (!mode && chosen && chosen.fps < SMOOTH_FPS)
    cautions.push({
      detail: `Its fastest mode is ${nameOfMode(chosen)}.`,
      remedy: 'Plug it into a faster USB port, or use another camera.',
    });
  return {
    description: path,
    simulated: false,
    picture: words(`v4l2src device=${path} ! ${elementsFor(chosen, request)}`),
    sound: undefined,
    found: { device: `v4l2:${lastingPath}`, mode },
    cautions,
    noPicture: () => new SiempreError(`${path} ${NO_SIGNAL}.`, 'Check the camera and its cable.'),
    explain: (complaints) => explain(complaints, path, mode),
    remedies: (complaints) => ({
      skipped: /lost frames detected|Decode error/.test(complaints)
        ? 'They were lost on the way from the camera: close other programs, and give it a USB port of its own.'
        : DIM_LIGHT,
      rate: DIM_LIGHT,
    }),
  };
}
