/** Drives the system's PortAudio, through its blocking calls. */
import koffi from 'koffi';
import { bytesPerSample } from '../../../formats/wav/samples.js';
import { attempt } from '../../../support/errors.js';
import { BLOCK_SECONDS, blockSamples, type RecordingFormat } from '../sound-card.js';
import type { Driver, DriverStream, ListedCard, StreamRequest } from './driver.js';

const LIBRARY_NAMES = ['libportaudio.so.2', 'libportaudio.2.dylib', 'portaudio.dll'];
const FORMATS: Record<RecordingFormat, number> = { float32: 1, pcm24: 4, pcm16: 8 };
/** This flag is paDitherOff. Clipping stays on, since without it a sample past full scale changes its sign. */
const NO_DITHER = 2;
/** These are paUseHostApiSpecificDeviceSpecification and paALSA. */
const [BY_ADDRESS, ALSA] = [-2, 8];
const HOST_ERROR = -9999;
const INPUT_OVERFLOWED = -9981;
const OUTPUT_UNDERFLOWED = -9980;

const DeviceInfo = koffi.struct({
  version: 'int',
  name: 'const char *',
  hostApi: 'int',
  inputs: 'int',
  outputs: 'int',
  latencies: 'double[4]',
  defaultSampleRate: 'double',
});
const HostApiInfo = koffi.struct({ version: 'int', type: 'int', name: 'const char *' });
const HostErrorInfo = koffi.struct({ type: 'int', code: 'long', text: 'const char *' });
const StreamInfo = koffi.struct({ version: 'int', inputLatency: 'double', outputLatency: 'double' });
koffi.struct('AlsaStreamInfo', {
  size: 'unsigned long',
  hostApi: 'int',
  version: 'unsigned long',
  address: 'const char *',
});
koffi.struct('StreamParameters', {
  device: 'int',
  channelCount: 'int',
  format: 'unsigned long',
  latency: 'double',
  hostSpecific: 'AlsaStreamInfo *',
});

type Call<Result = number> = (...args: unknown[]) => Result;

/** Returns undefined where the system has no PortAudio. */
export function loadPortAudio(): Driver | undefined {
  for (const name of LIBRARY_NAMES) {
    const library = attempt(() => koffi.load(name));
    if (library) return new PortAudio(library);
  }
  return undefined;
}

class PortAudio implements Driver {
  readonly name = 'PortAudio';
  readonly version: string;

  constructor(private readonly library: koffi.IKoffiLib) {
    dieWithParent();
    this.version = this.bind<string>('const char *Pa_GetVersionText()')();
  }

  list(): ListedCard[] {
    this.bind('int Pa_Terminate()')();
    this.check(this.bind('int Pa_Initialize()')());
    const deviceInfo = this.bind<unknown>('void *Pa_GetDeviceInfo(int)');
    const hostApiInfo = this.bind<unknown>('void *Pa_GetHostApiInfo(int)');
    return Array.from({ length: this.check(this.bind('int Pa_GetDeviceCount()')()) }, (_, index) => {
      const { name, hostApi, inputs, outputs, defaultSampleRate } = koffi.decode(
        deviceInfo(index),
        DeviceInfo,
      ) as ListedCard & { hostApi: number };
      const system = (koffi.decode(hostApiInfo(hostApi), HostApiInfo) as { name: string }).name;
      return { name, system, inputs, outputs, defaultSampleRate };
    });
  }

  open(job: StreamRequest): DriverStream {
    const { address } = job;
    // ALSA cuts a buffer into four periods by default, and a generous buffer would then arrive in long bursts.
    const periods = Math.round(job.buffer / BLOCK_SECONDS) + 1;
    attempt(() => this.bind('int PaAlsa_SetNumPeriods(int)')(periods));

    const capturing = job.kind === 'capture';
    const parameters = {
      // By its address a card opens with exactly these channels, whatever PortAudio found when it made its list.
      device: address ? BY_ADDRESS : job.index,
      channelCount: job.channelCount,
      format: FORMATS[job.format],
      latency: job.buffer,
      hostSpecific: address
        ? { size: koffi.sizeof('AlsaStreamInfo'), hostApi: ALSA, version: 1, address }
        : null,
    };
    const opened: unknown[] = [null];
    const open = this.bind(
      'int Pa_OpenStream(_Out_ void **, StreamParameters *, StreamParameters *, double, unsigned long, unsigned long, void *, void *)',
    );
    this.check(
      open(
        opened,
        capturing ? parameters : null,
        capturing ? null : parameters,
        job.sampleRate,
        blockSamples(job.sampleRate),
        NO_DITHER,
        null,
        null,
      ),
    );
    const [stream] = opened;
    try {
      this.check(this.bind('int Pa_StartStream(void *)')(stream));
    } catch (error) {
      this.bind('int Pa_CloseStream(void *)')(stream);
      throw error;
    }
    const { inputLatency, outputLatency } = koffi.decode(
      this.bind<unknown>('void *Pa_GetStreamInfo(void *)')(stream),
      StreamInfo,
    ) as Record<string, number>;
    const frameBytes = job.channelCount * bytesPerSample(job.format);

    const verb = capturing ? 'Read' : 'Write';
    const transfer = this.bind(`int Pa_${verb}Stream(void *, void *, unsigned long)`);
    const available = this.bind(`long Pa_GetStream${verb}Available(void *)`);
    // The latency in PaStreamInfo is the buffer's size. How full the buffer is now is what delays a sample.
    const capacity = capturing ? 0 : this.check(available(stream));
    let brokeBetween = false;
    return {
      buffer: capturing ? inputLatency : outputLatency,
      transfer: (block) => {
        const status = transfer(stream, block, block.length / frameBytes);
        const ready = available(stream);
        const afterBreak = this.isBreak(status) || brokeBetween;
        brokeBetween = this.isBreak(ready);
        const queued = capturing ? Math.max(0, ready) : capacity - Math.max(0, ready);
        return { latency: queued / job.sampleRate, afterBreak };
      },
    };
  }

  private isBreak(status: number): boolean {
    if (status === INPUT_OVERFLOWED || status === OUTPUT_UNDERFLOWED) return true;
    this.check(status);
    return false;
  }

  private bind<Result = number>(prototype: string): Call<Result> {
    return this.library.func(prototype) as Call<Result>;
  }

  private check(status: number): number {
    if (status >= 0) return status;
    const host = status === HOST_ERROR && this.bind<unknown>('void *Pa_GetLastHostErrorInfo()')();
    const cause = host ? (koffi.decode(host, HostErrorInfo) as { text: string }).text : '';
    throw new Error(cause || this.bind<string>('const char *Pa_GetErrorText(int)')(status));
  }
}

/** A call stuck on a pulled device never notices that the engine has gone, so Linux is asked to end it. */
function dieWithParent(): void {
  const [PR_SET_PDEATHSIG, SIGKILL] = [1, 9];
  attempt(() =>
    (koffi.load('libc.so.6').func('int prctl(int, unsigned long)') as Call)(PR_SET_PDEATHSIG, SIGKILL),
  );
}
