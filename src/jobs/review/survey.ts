/** Reads each input once before any picture is drawn, so that scales, framing and loudness hold for the whole video. */
import { emptyFrame, type MotionFrame } from '../../motion/model.js';
import { amplitudeOf } from '../../support/numbers.js';
import { LtcDecoder } from '../../timecode/ltc/decoder.js';
import { HIGHEST_SAMPLE_RATE, LOWEST_SAMPLE_RATE } from '../../timecode/ltc/sample-rate.js';
import type { PlacedTrack } from '../align/timeline.js';
import type { JobProgress } from '../progress.js';
import { samplesOf, soundsOf, type Sound } from '../whole-take/sounds.js';
import type { WholeTake } from '../whole-take/whole-take.js';
import type { Trace, TraceFile } from './traces.js';

/** This many frames of motion, spread over the take, decide its framing, with those that reach the furthest. */
const SAMPLED_FRAMES = 400;
/** A channel is LTC, and no microphone that LTC bleeds into, when the LTC has this share of its energy. */
const LTC_SHARE = 0.5;
/** About this many letters fit beside a lane. */
export const LANE_NAME_LETTERS = 16;
const CHUNK = 4096;

export interface SurveyedChannel {
  readonly placed: PlacedTrack;
  readonly name: string;
  readonly trace: Trace;
  /** A channel of sound has its place in that, counted from 0. */
  readonly heard?: { readonly sound: Sound; readonly index: number };
}

export interface SurveyedMotion {
  readonly placed: PlacedTrack;
  readonly frames: readonly MotionFrame[];
}

export interface Survey {
  /** LTC is not among these. */
  readonly channels: SurveyedChannel[];
  readonly motions: SurveyedMotion[];
}

type OnShare = (share: number) => false | Promise<void>;

/** Finds LTC on a channel that the take does not name as such. */
class LtcShare {
  private readonly decoder: LtcDecoder | undefined;
  private readonly chunk = new Float32Array(CHUNK);
  private filled = 0;
  private energy = 0;
  private ltcEnergy = 0;

  constructor(sampleRate: number) {
    if (sampleRate < LOWEST_SAMPLE_RATE || sampleRate > HIGHEST_SAMPLE_RATE) return;
    this.decoder = new LtcDecoder({ sampleRate }, ({ levelDb, length }) => {
      this.ltcEnergy += amplitudeOf(levelDb) ** 2 * length;
    });
  }

  get isLtc(): boolean {
    return this.ltcEnergy > LTC_SHARE * this.energy;
  }

  add(sample: number): void {
    this.energy += sample * sample;
    this.chunk[this.filled++] = sample;
    if (this.filled < CHUNK) return;
    this.decoder?.write(this.chunk);
    this.filled = 0;
  }
}

/** Keeps the frame in which a marker went the furthest each way along each axis. */
class FurthestFrames {
  private readonly ways = [0, 1, 2].flatMap((axis) =>
    [1, -1].map((sign): { axis: number; sign: number; reach: number; frame?: MotionFrame } => ({
      axis,
      sign,
      reach: -Infinity,
    })),
  );

  get frames(): MotionFrame[] {
    return this.ways.flatMap(({ frame }) => frame ?? []);
  }

  offer(frame: MotionFrame): void {
    const { markers } = frame;
    for (const way of this.ways) {
      const before = way.reach;
      for (let at = way.axis; at < markers.length; at += 3)
        if (way.sign * markers[at]! > way.reach) way.reach = way.sign * markers[at]!;
      if (way.reach > before)
        way.frame = { ...frame, markers: markers.slice(), bodies: frame.bodies.slice() };
    }
  }
}

async function surveySound(
  take: WholeTake,
  sound: Sound,
  file: TraceFile,
  onShare: OnShare,
): Promise<SurveyedChannel[]> {
  const { placed, sampleRate, channels } = sound;
  const kept = channels.flatMap(({ name, isLtc }, index) =>
    isLtc
      ? []
      : {
          placed,
          name,
          heard: { sound, index },
          trace: file.newTrace(sampleRate),
          ltc: new LtcShare(sampleRate),
        },
  );
  if (kept.length === 0) return [];
  const { reel } = file;
  let seconds = 0;
  for await (const block of samplesOf(take, sound, reel)) {
    for (const { heard, trace, ltc } of kept) {
      for (let at = heard.index; at < block.length; at += channels.length) {
        trace.add(block[at]!);
        ltc.add(block[at]!);
      }
    }
    seconds += block.length / channels.length / sampleRate;
    await onShare(seconds / (reel.to - reel.from));
  }
  return kept.filter(({ ltc }) => !ltc.isLtc);
}

async function surveyFrames(
  take: WholeTake,
  placed: PlacedTrack,
  file: TraceFile,
  onShare: OnShare,
): Promise<Survey> {
  const reader = take.framesOf(placed, file.reel);
  try {
    const { layout, frameCount } = reader;
    const input = take.nameOf(placed);
    const channels = layout.channels.map(({ name, rate }) => ({
      placed,
      name:
        name.startsWith(input) || input.length + name.length >= LANE_NAME_LETTERS ? name : `${input} ${name}`,
      trace: file.newTrace(rate),
    }));
    const hasPoints = layout.markers.length + layout.bodies.length > 0;
    const { reel } = file;
    const step = channels.length > 0 ? 1 : Math.ceil(layout.rate / reel.perSecond);
    const stride = step * Math.ceil(((placed.to - placed.from) * layout.rate) / step / SAMPLED_FRAMES);
    const frames: MotionFrame[] = [];
    const frame = emptyFrame(layout);
    const furthest = new FurthestFrames();
    for (let index = 0; index < frameCount; index += step) {
      reader.read(index, frame);
      channels.forEach(({ trace }, at) => frame.analog[at]!.forEach((value) => trace.add(value)));
      const seconds = reel.from + index / layout.rate;
      if (hasPoints && index % stride === 0 && seconds >= placed.from && seconds <= placed.to)
        frames.push(structuredClone(frame));
      furthest.offer(frame);
      const paused = onShare(index / frameCount);
      if (paused) await paused;
    }
    frames.push(...furthest.frames);
    return { channels, motions: hasPoints ? [{ placed, frames }] : [] };
  } finally {
    reader.close();
  }
}

export async function survey(take: WholeTake, file: TraceFile, job: JobProgress): Promise<Survey> {
  const all: Survey = { channels: [], motions: [] };
  for (const [index, placed] of take.tracks.entries()) {
    const onShare: OnShare = (share) => job.due && job.progress((index + share) / take.tracks.length);
    for (const sound of await soundsOf(take, placed))
      all.channels.push(...(await surveySound(take, sound, file, onShare)));
    if (placed.track.type !== 'motion' && placed.track.type !== 'signal') continue;
    const { channels, motions } = await surveyFrames(take, placed, file, onShare);
    all.channels.push(...channels);
    all.motions.push(...motions);
  }
  for (const { trace } of all.channels) trace.finish();
  return all;
}
