/**
 * Asks ALSA what PortAudio does not tell: which card is which, why one does not open, and what it can do at a rate.
 * No sound passes through here.
 */
import koffi from 'koffi';
import { attempt } from '../../../support/errors.js';
import { SAMPLE_RATES } from '../../../timecode/sample-rates.js';
import { MAX_CHANNELS } from '../../input/limits.js';
import type { Direction } from './messages.js';

export interface AlsaDevice {
  /** These are its numbers in `hw:CARD,DEVICE`. */
  readonly card: number;
  readonly device: number;
  readonly id: string;
  readonly cardName: string;
  readonly longName: string;
  readonly deviceName: string;
}

/** A device can do this at one rate. */
export interface Modes {
  readonly sampleRate: number;
  readonly channelCounts: readonly number[];
  readonly formats: readonly string[];
  /** It has these of the usual rates. */
  readonly sampleRates: readonly number[];
}

/** `code` is the name of the error number, such as `EBUSY`. */
export interface Refusal {
  readonly code: string | undefined;
  readonly text: string;
}

const STREAMS: Record<Direction, number> = { playback: 0, capture: 1 };
const FORMATS = { S16_LE: 2, S24_LE: 6, S32_LE: 10, FLOAT_LE: 14, S24_3LE: 32 };
const NONBLOCKING = 1;
/** Each of ALSA's opaque structures is smaller than this. */
const STRUCTURE_BYTES = 2048;

type Call = (...args: unknown[]) => unknown;

/** Returns undefined on a system without ALSA. */
export function loadAlsa(): Alsa | undefined {
  return attempt(() => new Alsa(koffi.load('libasound.so.2', { global: true })));
}

export class Alsa {
  /** Calls are looked up in the whole process, as a linked program's are, so that a preloaded library has its say. */
  private readonly symbols = koffi.load(null);
  private readonly bound = new Map<string, Call>();

  /** The library is held so that it stays loaded. */
  constructor(readonly library: koffi.IKoffiLib) {}

  get version(): string {
    return this.text('asoundlib_version()');
  }

  /** Lists the devices of every card without opening them, so busy ones too. */
  devices(): AlsaDevice[] {
    const found: AlsaDevice[] = [];
    for (const card = [-1]; this.call('card_next(_Inout_ int *)', card) === 0 && card[0]! >= 0;) {
      const opened: unknown[] = [null];
      if (this.call('ctl_open(_Out_ void **, const char *, int)', opened, `hw:${card[0]}`, 0) < 0) continue;
      found.push(...this.devicesOf(opened[0], card[0]!));
      this.call('ctl_close(void *)', opened[0]);
    }
    return found;
  }

  /** Finds what a device can do at the rate that it has nearest to this one. */
  modes(address: string, direction: Direction, wantedRate: number): Modes | Refusal {
    const opened: unknown[] = [null];
    const open = 'pcm_open(_Out_ void **, const char *, int, int)';
    const status = this.call(open, opened, address, STREAMS[direction], NONBLOCKING);
    if (status < 0) {
      const code = Object.entries(koffi.os.errno).find(([, number]) => number === -status)?.[0];
      return { code, text: this.text('strerror(int)', status) };
    }
    const [pcm] = opened;
    const parameters = Buffer.alloc(STRUCTURE_BYTES);
    const narrowTo = (sampleRate: number): number => {
      const rate = [sampleRate];
      this.call('pcm_hw_params_any(void *, void *)', pcm, parameters);
      const near = 'pcm_hw_params_set_rate_near(void *, void *, _Inout_ unsigned int *, void *)';
      this.call(near, pcm, parameters, rate, null);
      return rate[0]!;
    };
    const has = (what: 'channels' | 'format', value: number): boolean =>
      this.call(`pcm_hw_params_test_${what}(void *, void *, int)`, pcm, parameters, value) === 0;
    const sampleRates = SAMPLE_RATES.filter((rate) => narrowTo(rate) === rate);
    const modes = {
      sampleRates,
      sampleRate: narrowTo(wantedRate),
      channelCounts: Array.from({ length: MAX_CHANNELS }, (_, index) => index + 1).filter((count) =>
        has('channels', count),
      ),
      formats: Object.entries(FORMATS).flatMap(([name, format]) => (has('format', format) ? name : [])),
    };
    this.call('pcm_close(void *)', pcm);
    return modes;
  }

  private *devicesOf(control: unknown, card: number): Generator<AlsaDevice> {
    const info = Buffer.alloc(STRUCTURE_BYTES);
    this.call('ctl_card_info(void *, void *)', control, info);
    const [id = '', cardName = '', longName = ''] = ['id', 'name', 'longname'].map((key) =>
      this.text(`ctl_card_info_get_${key}(void *)`, info),
    );
    const next = 'ctl_pcm_next_device(void *, _Inout_ int *)';
    for (const device = [-1]; this.call(next, control, device) === 0 && device[0]! >= 0;) {
      this.call('pcm_info_set_device(void *, int)', info.fill(0), device[0]);
      const isThere = Object.values(STREAMS).some((stream) => {
        this.call('pcm_info_set_stream(void *, int)', info, stream);
        return this.call('ctl_pcm_info(void *, void *)', control, info) >= 0;
      });
      const deviceName = this.text('pcm_info_get_name(void *)', info);
      if (isThere) yield { card, device: device[0]!, id, cardName, longName, deviceName };
    }
  }

  private call(prototype: string, ...args: unknown[]): number {
    return this.bind(`int snd_${prototype}`)(...args) as number;
  }

  private text(prototype: string, ...args: unknown[]): string {
    return (this.bind(`const char *snd_${prototype}`)(...args) as string | null) ?? '';
  }

  private bind(prototype: string): Call {
    const call = this.bound.get(prototype) ?? (this.symbols.func(prototype) as Call);
    this.bound.set(prototype, call);
    return call;
  }
}
