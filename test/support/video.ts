import { execFileSync, spawnSync } from 'node:child_process';

import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { childrenOf, isRunning } from './cli.js';
import { manifestOf } from './engine.js';
import { scratch } from './scratch.js';
import { needs } from './tools.js';

export const withVideo = (...more) => needs('gst-launch-1.0', 'ffmpeg', ...more);

/** A `[[video]]` section: small simulated pictures unless told otherwise. */
export function camera(keys = {}) {
  const all = { name: 'front', device: 'sim', ...keys };
  return [
    '[[video]]',
    ...Object.entries(all).map(([key, value]) => `${key} = ${JSON.stringify(value)}`),
    '',
  ].join('\n');
}

/** Its output. Any complaint fails the test. */
export function ffmpeg(...words) {
  const { stdout, stderr } = spawnSync(
    'ffmpeg',
    ['-nostdin', '-v', 'error', ...words.flatMap((word) => (word.startsWith('-') ? word.split(' ') : word))],
    { maxBuffer: 2 ** 30 },
  );
  expect(String(stderr)).toBe('');
  return stdout;
}

/** A file of pictures that all differ, made by ffmpeg. */
export function clip(options, { name = 'clip.mov', source = 'testsrc2=s=64x36:r=25', seconds = 8 } = {}) {
  const path = join(scratch(), name);
  ffmpeg('-f lavfi -i', `${source},noise=alls=20:allf=t`, ...options, `-t ${seconds}`, `file:${path}`);
  return path;
}

export const RAW = '-c:v rawvideo -pix_fmt uyvy422';

export function streamsOf(path) {
  const { streams } = JSON.parse(
    execFileSync('ffprobe', ['-v', 'error', '-of', 'json', '-show_streams', path], { encoding: 'utf8' }),
  );
  return Object.fromEntries(streams.map((stream) => [stream.codec_type, stream]));
}

export function mediaInfoOf(path) {
  const { media } = JSON.parse(execFileSync('mediainfo', ['--Output=JSON', path], { encoding: 'utf8' }));
  return Object.fromEntries(media.track.map((track) => [track['@type'], track]));
}

export function checksumsOf(path) {
  const lines = String(ffmpeg('-i', path, '-map 0:v -fps_mode passthrough -f framemd5 -')).match(/^0,.*/gm);
  return lines.map((line) => line.split(' ').at(-1));
}

/** `channel` counts from 1. */
export function soundOf(path, channel) {
  return new Float32Array(
    new Uint8Array(ffmpeg('-i', path, `-af pan=mono|c0=c${channel - 1} -f f32le -`)).buffer,
  );
}

export const brightnessOf = (path) => [
  ...ffmpeg('-i', path, '-vf scale=1:1:flags=area -pix_fmt gray -f rawvideo -'),
];

export const videosOf = (take) => manifestOf(take).files.filter(({ kind }) => kind === 'video');

/** The one running child of that name of an engine in the test's own process. */
export async function ownChild(name) {
  await expect.poll(() => childrenOf(process.pid, name)).toHaveLength(1);
  return childrenOf(process.pid, name)[0];
}

/** Freezes a child, and returns what thaws it. */
export function freeze(pid) {
  const thaw = () => void (isRunning(pid) && process.kill(pid, 'SIGCONT'));
  process.kill(pid, 'SIGSTOP');
  onTestFinished(thaw);
  return thaw;
}

/** Waits until the running take has this many more pictures. */
export async function morePictures({ send, until }, count) {
  const framesOf = ({ inputs }) => inputs.at(-1).video.frames;
  const before = framesOf(await send('snapshot'));
  return until((snapshot) => framesOf(snapshot) >= before + count);
}

/** Starts a take, and waits until its file has pictures. */
export async function startTake({ send, until }, fields = {}) {
  await until(({ ready }) => ready);
  await send('record', fields);
  return (await until(({ inputs }) => inputs.at(-1).video.frames > 0)).take.folder;
}

export const alarmed =
  (kind) =>
  ({ alarms }) =>
    alarms.some((alarm) => alarm.kind === kind);
