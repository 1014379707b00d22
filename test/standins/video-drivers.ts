import { execFileSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';
import { systemTime } from '../../dist/devices/time.js';
import { libltcEncode } from '../support/libltc.js';
import { scratch } from '../support/scratch.js';
import { ffmpeg } from '../support/video.js';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** Compiles a library once for each version of its sources. The rename keeps parallel workers from loading half. */
function compiled(compiler, name, sources) {
  const hash = createHash('sha256');
  for (const source of sources) hash.update(readFileSync(pathOf(source)));
  const path = pathOf(`../../node_modules/.cache/standin-${hash.digest('hex').slice(0, 12)}/${name}`);
  if (!existsSync(path)) {
    const draft = `${path}.${randomUUID()}`;
    mkdirSync(dirname(path), { recursive: true });
    execFileSync(compiler, ['-O1', '-shared', '-fPIC', '-pthread', '-o', draft, pathOf(sources[0])]);
    renameSync(draft, path);
  }
  return path;
}

function setEnvironment(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, String(value));
  onTestFinished(() => vi.unstubAllEnvs());
}

const TEN_O_CLOCK = 36_000;
const LTC_SECONDS = 90;

const DECKLINK_INPUT = {
  /** The camera sends this mode, or `none`, as `yuv8`, `yuv10`, `rgb8` or `rgb10`. */
  mode: 'pal',
  pixels: 'yuv10',
  /** Its pictures begin this many seconds after the lab's frames do, and are handed over this long after they end. */
  phase: 0,
  latency: 0,
  /** It embeds `rp188`, `vitc` or `none`, which gives the lab's time. */
  timecode: 'none',
  dropFrame: 0,
  /** These describe the card. Each change of `restarts` sets its stream time back to 0. */
  detects: 1,
  channels: 8,
  busy: 0,
  restarts: 0,
};

/**
 * Plugs in a DeckLink input for each description, and returns a function that changes one. The lab's time is now `at`
 * seconds. With `ltc`, the first channel of sound carries that time at 25 fps.
 */
export function plugInDeckLink(inputs = [{}], { at = TEN_O_CLOCK, ltc = false } = {}) {
  const library = compiled('c++', 'libDeckLinkAPI.so', [
    'decklink/driver.cpp',
    'decklink/camera.h',
    'decklink/interfaces.h',
  ]);
  const folder = scratch();
  const sound = join(folder, 'ltc.raw');
  if (ltc) {
    const samples = libltcEncode({ fps: '25', start: '10:00:00:00', seconds: LTC_SECONDS });
    writeFileSync(
      sound,
      Int16Array.from(samples, (value) => value * 30_000),
    );
  }
  const lab = { zero: systemTime.now() - at, sound, soundFrom: TEN_O_CLOCK };
  const states = inputs.map((_, index) => ({ ...DECKLINK_INPUT, ...lab, id: 100 + index }));
  const change = (keys, index = 0) => {
    writeFileSync(join(folder, 'draft'), Object.entries(Object.assign(states[index], keys)).flat().join(' '));
    renameSync(join(folder, 'draft'), join(folder, String(index)));
  };
  inputs.forEach(change);
  setEnvironment({ DECKLINK_STANDIN: folder, LD_LIBRARY_PATH: dirname(library) });
  return change;
}

/** Reads from each picture of the DeckLink stand-in the lab's time at which it truly began. */
export function trueStartsOf(path) {
  const cells = ffmpeg(
    '-i',
    path,
    '-an -vf crop=iw:8:0:4,scale=32:1:flags=neighbor -pix_fmt gray -f rawvideo -',
  );
  return Array.from({ length: cells.length / 32 }, (_, picture) => {
    const bits = [...cells.subarray(32 * picture, 32 * picture + 32)];
    return bits.reduce((sum, level, bit) => sum + (level > 128 ? 2 ** bit : 0), 0) / 1000;
  });
}

/**
 * Plugs in a webcam with modes such as `YUYV 64x48p30` or `MJPG 128x96p30`. Its JPEG pictures have the size `jpeg`.
 * `faults` may set DIM, BUSY, BUS_FULL and DAMAGED_EVERY.
 */
export function plugInWebcam(modes, { jpeg = undefined, ...faults } = {}) {
  const folder = scratch();
  const [path, picture] = [join(folder, 'video0'), join(folder, 'picture.jpg')];
  // GStreamer wants a character device there.
  symlinkSync('/dev/null', path);
  if (jpeg) ffmpeg('-f lavfi -i', `smptebars=${jpeg}`, '-frames:v 1 -pix_fmt yuvj422p', picture);
  const settings = {
    PATH: path,
    MODES: modes.join(' '),
    JPEG: picture,
    DIM: 0,
    BUSY: 0,
    BUS_FULL: 0,
    ...faults,
  };
  setEnvironment({
    ...Object.fromEntries(Object.entries(settings).map(([name, value]) => [`WEBCAM_${name}`, value])),
    LD_PRELOAD: compiled('cc', 'webcam.so', ['webcam.c']),
  });
  return { device: `v4l2:${path}`, unplug: () => rmSync(path), replug: () => symlinkSync('/dev/null', path) };
}
