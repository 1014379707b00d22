/** `lsl://NAME` offers our timecode, our takes and marks, and motion as three outlets. */
import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import { ROTATION_ELEMENTS } from '../../formats/tsv/headings.js';
import { packNumbers, packTexts } from '../../formats/xdf/samples.js';
import type { ChannelInfo, StreamDescription } from '../../formats/xdf/stream-info.js';
import {
  TIMECODE_SAMPLE_SECONDS,
  timecodeSample,
  timecodeStream,
} from '../../formats/xdf/timecode-stream.js';
import type { MotionLayout } from '../../motion/model.js';
import { messageOf } from '../../support/errors.js';
import type { SendContext, Sender, SentFrame } from '../input/sender.js';
import { Outlet } from './outlet.js';

/** Timecode that is further than this from where it was due has jumped, or was steered too fast to follow in a line. */
const JUMP_SECONDS = 0.005;

/** An inlet finds a restarted sender by its source, and must not take a stream with other channels for the same. */
function withSource(stream: StreamDescription): StreamDescription {
  const layout = createHash('sha256')
    .update(JSON.stringify([stream.rate, stream.channels]))
    .digest('hex');
  return { ...stream, sourceId: `${stream.name}@${hostname()}#${layout.slice(0, 8)}` };
}

function motionChannels({ markers, bodies, units }: MotionLayout): ChannelInfo[] {
  const position = (label: string): ChannelInfo[] =>
    ['X', 'Y', 'Z'].map((axis) => ({ label: `${label}_${axis}`, unit: units ?? '' }));
  const rotation = (label: string): ChannelInfo[] =>
    ROTATION_ELEMENTS.map((part) => ({ label: `${label}_${part}`, unit: '' }));
  return [
    ...markers.flatMap(position),
    ...bodies.flatMap((label) => [...position(label), ...rotation(label)]),
  ];
}

/** An outlet's channels are fixed, so this opens with the first frame, and anew when the labels change. */
class MotionOutlet {
  private layout: MotionLayout | undefined;
  private source: string | undefined;
  private outlet: Outlet | undefined;
  private changing = Promise.resolve();

  constructor(
    private readonly name: string,
    private readonly context: SendContext,
  ) {}

  push({ layout, frame, time }: SentFrame): void {
    if (layout !== this.layout) this.follow((this.layout = layout));
    if (!this.outlet?.hasInlets) return;
    this.outlet.push({
      stamps: Float64Array.of(time),
      values: packNumbers('float32', [...frame.markers, ...frame.bodies]),
    });
  }

  close(): Promise<void> {
    return this.change(undefined);
  }

  private follow(layout: MotionLayout): void {
    const channels = motionChannels(layout);
    // Frames may be lost, and played at any speed, so no reader should respace them.
    const stream = withSource({
      name: this.name,
      type: 'MoCap',
      format: 'float32',
      rate: layout.rate,
      channels,
      canDropSamples: true,
    });
    if (stream.sourceId !== this.source) void this.change(channels.length > 0 ? stream : undefined);
  }

  private change(stream: StreamDescription | undefined): Promise<void> {
    const old = this.outlet;
    [this.outlet, this.source] = [undefined, stream?.sourceId];
    return (this.changing = this.changing.then(async () => {
      await old?.close();
      if (!stream || stream.sourceId !== this.source || this.outlet) return;
      try {
        const outlet = await Outlet.open(stream, this.context.time);
        if (stream.sourceId === this.source) this.outlet = outlet;
        else await outlet.close();
      } catch (error) {
        this.context.reporter.alarm('motion', `Motion is not sent. ${messageOf(error)}`);
      }
    }));
  }
}

function sendTimecode(outlet: Outlet, context: SendContext): () => void {
  let run = 0;
  let last: { time: number; seconds: number; fps: string } | undefined;
  return context.time.every(TIMECODE_SAMPLE_SECONDS, () => {
    const time = context.time.now();
    const reading = context.timecodeAt(time);
    const step =
      reading && last?.fps === reading.rate.name
        ? reading.seconds - last.seconds - reading.speed * (time - last.time)
        : NaN;
    if (reading && !(Math.abs(step) < JUMP_SECONDS)) run++;
    last = reading && { time, seconds: reading.seconds, fps: reading.rate.name };
    outlet.push(timecodeSample(time, reading && { ...reading, run }));
  });
}

export async function openLslSender(name: string, context: SendContext): Promise<Sender> {
  const timecode = await Outlet.open(withSource(timecodeStream(name)), context.time);
  const channels = [{ label: 'event', unit: '' }];
  const events = await Outlet.open(
    withSource({ name: `${name}-events`, type: 'Markers', format: 'string', rate: 0, channels }),
    context.time,
  ).catch(async (error: unknown) => {
    await timecode.close();
    throw error;
  });
  const motion = new MotionOutlet(`${name}-motion`, context);
  const stop = sendTimecode(timecode, context);
  return {
    description: `LSL outlets ${name}-timecode, ${name}-events and ${name}-motion`,
    frame: (frame) => motion.push(frame),
    event: ({ kind, label, time }) =>
      events.push({ stamps: Float64Array.of(time), values: packTexts([`${kind}: ${label}`]) }),
    async close() {
      stop();
      await Promise.all([timecode.close(), events.close(), motion.close()]);
    },
  };
}
