import { DEFAULT_SAMPLE_RATE } from '../../devices/audio/sound-card.js';
import type { Time } from '../../devices/time.js';
import { SiempreError } from '../../support/errors.js';
import { rounded } from '../../support/numbers.js';
import { LtcEncoder } from '../../timecode/ltc/encoder.js';
import type { FrameRate } from '../../timecode/rate.js';
import type { OutputStatus } from '../control/snapshot.js';
import type { Journal } from '../journal.js';
import type { Session } from '../session/schema.js';
import { LtcSource, type LtcFeed } from './ltc-source.js';
import { SoundOutput } from './sound-output.js';

export interface OutputOptions {
  /** This many seconds of sound are kept ready. */
  readonly buffer: number;
  /** A `file:` output ends after this many seconds. */
  readonly limit?: number;
}

/** Holds a session's LTC output and its playback output, which may be one device. */
export class Outputs {
  ltc: { readonly output: SoundOutput; readonly source: LtcSource } | undefined;
  playback: { readonly output: SoundOutput; readonly channels: readonly number[] } | undefined;
  readonly opened: SoundOutput[] = [];

  constructor(private readonly time: Time) {}

  /** The player counts on this output's clock. */
  get leading(): SoundOutput | undefined {
    return this.opened[0];
  }

  async open(
    session: Session,
    journal: Journal,
    { buffer, limit }: OutputOptions,
    feed: () => LtcFeed,
    refused: (subject: string, error: unknown) => void,
  ): Promise<void> {
    const {
      playback,
      timecode: { output: ltc },
    } = session;
    const shared = ltc && playback?.device === ltc.device ? playback.channels : [];
    const open = async (
      name: string,
      device: string,
      channels: number[],
      { rate: sampleRate, mayFitRate }: { rate: number; mayFitRate?: boolean },
    ): Promise<SoundOutput | undefined> => {
      const sampleLimit = limit === undefined ? undefined : Math.round(limit * sampleRate);
      const request = { sampleRate, mayFitRate, channelCount: Math.max(...channels), buffer, sampleLimit };
      const output = await SoundOutput.open(name, this.time, device, request, journal.reporter(name)).catch(
        (error: unknown) => {
          refused(name, error);
          return undefined;
        },
      );
      if (output) this.opened.push(output);
      return output;
    };
    try {
      if (session.timecode.fps) this.checkRate(session, session.timecode.fps);
    } catch (error) {
      refused('LTC out', error);
      return;
    }
    const sender = ltc && (await open('LTC out', ltc.device, [...ltc.channels, ...shared], ltc));
    if (ltc && sender) {
      this.ltc = {
        output: sender,
        source: new LtcSource(ltc.channels, ltc.level, ltc.threshold / 1000, feed),
      };
      sender.sources.push(this.ltc.source);
    }
    if (playback) {
      const { device, channels } = playback;
      const output =
        this.ltc && shared.length > 0
          ? this.ltc.output
          : await open('playback', device, channels, { rate: DEFAULT_SAMPLE_RATE, mayFitRate: true });
      this.playback = output && { output, channels };
    }
  }

  /** Throws if the session sends LTC and cannot at this rate. */
  checkRate({ timecode: { output } }: Session, rate: FrameRate): void {
    if (output) new LtcEncoder({ sampleRate: this.ltc?.output.sampleRate ?? output.rate, rate });
  }

  start(): void {
    for (const output of this.opened) output.start();
  }

  setThreshold(milliseconds: number): void {
    if (!this.ltc) throw new SiempreError('This session sends no LTC.', 'Add [timecode.output] to it.');
    this.ltc.source.thresholdSeconds = milliseconds / 1000;
  }

  status(): OutputStatus | null {
    if (!this.ltc) return null;
    const { output, source } = this.ltc;
    const sending = source.sending && output.working;
    const { following } = source.feed();
    return {
      description: output.description,
      channels: source.channels,
      sending,
      following,
      differenceMs: sending && following ? rounded(source.difference * 1000, 1) : null,
      thresholdMs: rounded(source.thresholdSeconds * 1000, 1),
      jumps: source.jumps,
    };
  }

  async close(): Promise<void> {
    await Promise.all(this.opened.map((output) => output.close()));
  }
}
