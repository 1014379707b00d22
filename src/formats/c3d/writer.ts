import {
  emptyFrame,
  type MotionEvent,
  type MotionFrame,
  type MotionLayout,
  type MotionParameters,
  type MotionTimecode,
} from '../../motion/model.js';
import { SiempreError } from '../../support/errors.js';
import { type ByteSink, MemorySink } from '../bytes.js';
import { Carried } from './carried.js';
import { isRate } from './description.js';
import { MAX_SIGNALS } from './extent.js';
import { FrameEncoder } from './frame-encoder.js';
import { BLOCK, blockStart, WORD_MAX } from './header.js';
import { Original } from './original.js';
import { preamble } from './preamble.js';
import { encodeRotations, ROTATION_VALUES } from './rotations.js';
import { isTooLong, MAX_LABEL_BYTES } from './section.js';

export interface C3dWriterOptions {
  readonly layout: MotionLayout;
  /** Event times are on the scale of the frames' `seconds`. */
  readonly events?: readonly MotionEvent[];
  readonly timecode?: MotionTimecode;
  /** The default is the number of the first frame written. */
  readonly firstFrame?: number;
  /** @internal Where these are a C3D file's, all of its frames and channels are to be written, in order. */
  readonly parameters?: MotionParameters;
}

const BATCH_BYTES = 262_144;
/** Bodies follow the last frame, so they wait in memory where the frames hold anything. */
const MAX_WAITING_BYTES = 64_000_000;
/** A longer jump is a new count, not lost frames. */
const LONGEST_HOLE_SECONDS = 600;

const LOSSES = {
  labels: `C3D labels were cut to ${MAX_LABEL_BYTES} bytes.`,
  bones: 'C3D has no place for bones.',
  unidentified: 'C3D has no place for unidentified markers that come and go.',
  bodyResiduals: 'C3D has no place for the residuals of rigid bodies.',
  bodies:
    'C3D cannot hold rigid bodies beside so long a run of markers or channels, so the bodies were left out.',
  numbers: 'C3D cannot hold the number of the first frame, so frames count from 1, and times from 0.',
  holes: 'C3D cannot skip a frame, so missing frames were written as gaps.',
  uneven: 'C3D frames are evenly spaced, so their own times, which are not, were lost.',
};

function check({ rate, markers, bodies, channels }: MotionLayout, analogSamples: number): void {
  if (!isRate(rate))
    throw new SiempreError(`C3D cannot hold a frame rate of ${String(rate)}.`, 'Give the true rate.');
  if (Math.max(markers.length, bodies.length, channels.length) > MAX_SIGNALS) {
    throw new SiempreError(`C3D is limited to ${MAX_SIGNALS} markers, bodies and channels.`, 'Write fewer.');
  }
  if (!(channels.length * analogSamples <= WORD_MAX)) {
    throw new SiempreError(
      `C3D holds ${WORD_MAX} analog values a frame, not ${channels.length * analogSamples}.`,
      'Write fewer channels, or write TSV.',
    );
  }
}

/** Streams frames to a C3D file of Intel floats. */
export class C3dWriter {
  private readonly encoder: FrameEncoder;
  private readonly carried: Carried | undefined;
  private readonly lost = new Set<string>();
  /** Each frame takes this many floats: its points and channels or, without those, its bodies. */
  private readonly stride: number;
  private readonly batch: Float32Array;
  private readonly rotations: Float32Array;
  private waiting: MemorySink | undefined;
  private batched = 0;
  private position = 0;
  private frameCount = 0;
  private firstFrame = 1;
  private origin = { number: 1, seconds: 0 };
  private finished = false;

  constructor(
    private readonly sink: ByteSink,
    private readonly options: C3dWriterOptions,
  ) {
    const { layout, events = [], parameters } = options;
    this.carried = parameters instanceof Original ? new Carried(parameters, options) : undefined;
    this.encoder = new FrameEncoder(layout, this.carried);
    check(layout, this.encoder.analogSamples);
    this.rotations = new Float32Array(ROTATION_VALUES * layout.bodies.length);
    this.stride = this.encoder.floatCount || this.rotations.length;
    this.batch = new Float32Array(Math.max(this.stride, BATCH_BYTES / 4));
    if (this.encoder.floatCount > 0 && this.rotations.length > 0) this.waiting = new MemorySink();
    const names = layout.channels.flatMap(({ name, unit }) => [name, unit]);
    const labels = [layout.markers, layout.bodies, names, events.map(({ label }) => label)].flat();
    if (labels.some(isTooLong)) this.lost.add(LOSSES.labels);
    if (layout.bones?.length) this.lost.add(LOSSES.bones);
  }

  /** Returns what C3D could not hold, a sentence each. It is complete after `finish`. */
  get losses(): readonly string[] {
    return [...this.lost, ...this.encoder.losses, ...(this.carried?.losses ?? [])];
  }

  write(frame: MotionFrame): void {
    if (this.finished) throw new SiempreError('This C3D file is finished.', 'Start another for more frames.');
    if (this.position === 0) this.begin(frame);
    const { layout } = this.options;
    const place = Math.round((frame.seconds - this.origin.seconds) * layout.rate);
    const skipped = place - this.frameCount;
    const isHole = skipped > 0 && skipped <= LONGEST_HOLE_SECONDS * layout.rate;
    if (isHole && place === frame.number - this.origin.number) {
      this.lost.add(LOSSES.holes);
      const gap = emptyFrame(layout);
      while (this.frameCount < place) this.append(gap);
    } else if (skipped !== 0) this.lost.add(LOSSES.uneven);
    if (frame.unidentified.length > 0) this.lost.add(LOSSES.unidentified);
    if (frame.bodyResiduals.some((residual) => residual > 0)) this.lost.add(LOSSES.bodyResiduals);
    this.append(frame);
  }

  /** Closing the sink is left to its owner. */
  finish(): void {
    if (this.finished) return;
    if (this.position === 0) this.begin({ number: 1, seconds: 0 });
    const dataBlock = this.preamble(0).length / BLOCK + 1;
    this.flush();
    let rotationBlock = this.encoder.floatCount === 0 ? dataBlock : 0;
    if (this.waiting) {
      this.pad();
      rotationBlock = this.position / BLOCK + 1;
      this.put(this.waiting.bytes);
    }
    // Where the header cannot count the frames, ezc3d reads to the end of the file and takes padding for more.
    if (this.frameCount < WORD_MAX) this.pad();
    this.sink.write(0, this.preamble(rotationBlock));
    this.finished = true;
  }

  private begin({ number, seconds }: { number: number; seconds: number }): void {
    const first = this.options.firstFrame ?? number;
    if (Number.isInteger(first) && first >= 0 && first < 2 ** 31) this.firstFrame = first;
    else this.lost.add(LOSSES.numbers);
    this.origin = { number, seconds };
    this.carried?.startAt(this.firstFrame);
    this.put(this.preamble(0));
  }

  private preamble(rotationBlock: number): Uint8Array {
    const { layout, events = [], timecode } = this.options;
    const { firstFrame, frameCount } = this;
    const { scale, analogSamples } = this.encoder;
    // C3D's clock starts at frame 1, whatever the source's did. Less than 0.1 ms is the rounding of a time column.
    const offset = (firstFrame - 1) / layout.rate - this.origin.seconds;
    const shift = Math.abs(offset) >= 1e-4 ? offset : 0;
    const moved = events.map(({ label, seconds }) => ({ label, seconds: seconds + shift }));
    return preamble({
      layout,
      events: moved,
      timecode,
      scale,
      analogSamples,
      firstFrame,
      frameCount,
      rotationBlock,
      carried: this.carried,
    });
  }

  private append(frame: MotionFrame): void {
    if (this.batched + this.stride > this.batch.length) this.flush();
    const slot = this.batch.subarray(this.batched, (this.batched += this.stride));
    if (this.encoder.floatCount > 0) this.encoder.encode(frame, this.frameCount, slot);
    else encodeRotations(frame.bodies, slot);
    if (this.waiting) this.keepBodies(frame, this.waiting);
    this.frameCount++;
  }

  private keepBodies(frame: MotionFrame, waiting: MemorySink): void {
    // ROTATION:DATA_START has 16 bits.
    const outOfReach = this.position + 4 * this.batched > blockStart(WORD_MAX);
    if (outOfReach || waiting.bytes.length > MAX_WAITING_BYTES) {
      this.waiting = undefined;
      this.lost.add(LOSSES.bodies);
      return;
    }
    encodeRotations(frame.bodies, this.rotations);
    waiting.write(waiting.bytes.length, new Uint8Array(this.rotations.buffer));
  }

  private flush(): void {
    this.put(new Uint8Array(this.batch.buffer, 0, 4 * this.batched));
    this.batched = 0;
  }

  private pad(): void {
    this.put(new Uint8Array((BLOCK - (this.position % BLOCK)) % BLOCK));
  }

  private put(bytes: Uint8Array): void {
    if (bytes.length > 0) this.sink.write(this.position, bytes);
    this.position += bytes.length;
  }
}
