import { DEFAULT_SAMPLE_RATE } from '../../devices/audio/sound-card.js';
import type { Caution } from '../../devices/input/device.js';
import type { Reporter } from '../../devices/input/reporter.js';
import type { Time } from '../../devices/time.js';
import { messageOf, SiempreError } from '../../support/errors.js';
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

export interface Route {
  readonly output: SoundOutput;
  readonly channels: readonly number[];
}

const MONITOR = 'monitor';
/** A break in what the operator hears does no harm, so the monitor keeps little ready. */
const MONITOR_BUFFER_SECONDS = 0.12;

/** The monitor's troubles are no take's faults, and a break in its sound needs no alarm to be noticed. */
export function monitorReporter(journal: Journal): Pick<Reporter, 'watch' | 'alarm'> {
  return { watch: journal.takeReporter(MONITOR).watch, alarm: () => undefined };
}

/** Holds a session's outputs for LTC, playback and the monitor. Those that name one device share it. */
export class Outputs {
  ltc: { readonly output: SoundOutput; readonly source: LtcSource } | undefined;
  playback: Route | undefined;
  monitor: Route | undefined;
  monitorCaution: Caution | undefined;
  readonly opened: SoundOutput[] = [];

  constructor(private readonly time: Time) {}

  /** The player counts on this output's clock. */
  get leading(): SoundOutput | undefined {
    return this.opened[0];
  }

  async open(
    session: Session,
    journal: Journal,
    options: OutputOptions,
    feed: () => LtcFeed,
    refused: (subject: string, error: unknown) => void,
  ): Promise<void> {
    const { playback, monitor } = session;
    const { output: ltc, fps } = session.timecode;
    try {
      if (fps) this.checkRate(session, fps);
    } catch (error) {
      refused('LTC out', error);
      return;
    }
    const outputs = await this.openDevices(session, journal, options, refused);
    const routeOf = (section: Session['playback']): Route | undefined => {
      const output = section && outputs.get(section.device);
      return output && { output, channels: section.channels };
    };
    const sender = routeOf(ltc)?.output;
    if (ltc && sender) {
      this.ltc = {
        output: sender,
        source: new LtcSource(ltc.channels, ltc.level, ltc.threshold / 1000, feed),
      };
      sender.sources.push(this.ltc.source);
    }
    this.monitor = routeOf(monitor);
    if (sender) this.keepMonitorFromLtc(sender, journal, options.buffer);
    this.playback = playback ? routeOf(playback) : this.monitor;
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

  /** Gives each device that opened by its name. A monitor that does not open stops nothing. */
  private async openDevices(
    { playback, monitor, timecode: { output: ltc } }: Session,
    journal: Journal,
    { buffer, limit }: OutputOptions,
    refused: (subject: string, error: unknown) => void,
  ): Promise<Map<string, SoundOutput>> {
    const sections = [ltc, playback, monitor].filter((section) => section !== undefined);
    const outputs = new Map<string, SoundOutput>();
    for (const device of new Set(sections.map(({ device }) => device))) {
      const sharing = sections.filter((section) => section.device === device);
      const sent = ltc?.device === device ? ltc : undefined;
      const name = sent ? 'LTC out' : monitor?.device === device ? MONITOR : 'playback';
      const { rate: sampleRate, mayFitRate } = sent ?? { rate: DEFAULT_SAMPLE_RATE, mayFitRate: true };
      const request = {
        sampleRate,
        mayFitRate,
        channelCount: Math.max(...sharing.flatMap(({ channels }) => channels)),
        buffer: name === MONITOR ? MONITOR_BUFFER_SECONDS : buffer,
        sampleLimit: limit === undefined ? undefined : Math.round(limit * sampleRate),
      };
      const reporter = name === MONITOR ? monitorReporter(journal) : journal.reporter(name);
      try {
        const output = await SoundOutput.open(name, this.time, device, request, reporter);
        outputs.set(device, output);
        this.opened.push(output);
      } catch (error) {
        if (sharing[0] !== monitor) refused(name, error);
        else
          reporter.watch(
            'device',
            `${messageOf(error)} Nothing is heard there until the engine is started again.`,
          );
      }
    }
    return outputs;
  }

  private keepMonitorFromLtc(sender: SoundOutput, journal: Journal, buffer: number): void {
    const { monitor, ltc } = this;
    // A sound server opens one card under two names, and would mix the microphones into the LTC.
    if (
      monitor?.output.isSameCardAs(sender) &&
      monitor.channels.some((one) => ltc?.source.channels.includes(one))
    ) {
      this.monitor = undefined;
      monitorReporter(journal).watch(
        'channels',
        'Its channels include one that sends LTC, so it stays silent. Choose others.',
      );
    } else if (monitor?.output === sender) {
      this.monitorCaution = {
        detail: `It shares its card with the LTC, which keeps ${rounded(buffer, 1)} s ready, so it is heard that late.`,
        remedy: 'Give it another card, or use "siempre listen".',
      };
      journal.reporter(MONITOR).note(Object.values(this.monitorCaution).join(' '));
    }
  }
}
