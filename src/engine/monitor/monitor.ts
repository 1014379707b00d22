import type { Reporter } from '../../devices/input/reporter.js';
import type { Time } from '../../devices/time.js';
import { encodeSamples } from '../../formats/wav/samples.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import type { Answers, CommandOf } from '../control/commands.js';
import { LISTENING, type HeardTrack, type MonitorStatus } from '../control/snapshot.js';
import type { Outputs, Route } from '../output/outputs.js';
import type { RecentSound } from '../inputs/live-stream.js';
import { Follower } from './follower.js';
import { audibleTracks, findTrack, voicesOf, type HeardInput } from './tracks.js';

const MAX_LISTENERS = 8;
/** A listener that has not asked for this long is forgotten. */
const ABSENCE_SECONDS = 3;
/** A listener that has not asked for this long has fallen behind, and goes on from the present. */
const MOST_OWED_SECONDS = 0.3;

/** Each ear has its own place in every input's history. */
type Ear = WeakMap<RecentSound, Follower>;

/** Plays the live inputs on an output, and to listeners that ask. Nothing is queued for either, and no input waits. */
export class Monitor {
  private soloed: HeardTrack | undefined;
  private route: Route | undefined;
  private readonly listeners = new Map<string, { ear: Ear; servedUntil: number }>();

  constructor(
    private readonly inputs: readonly HeardInput[],
    private readonly time: Time,
    private readonly reporter: Pick<Reporter, 'watch'>,
  ) {}

  /** The live sound gives way to the player's, where the two share a channel. */
  playOn(
    { monitor, playback }: Pick<Outputs, 'monitor' | 'playback'>,
    isPlayedAt: (time: number) => boolean,
  ): void {
    if (!monitor) return;
    const { output, channels } = (this.route = monitor);
    const isShared = playback?.output === output && playback.channels.some((one) => channels.includes(one));
    const ear: Ear = new WeakMap();
    let stereo = new Float32Array();
    output.sources.push({
      render: ({ samples, channelCount, sampleRate, time }) => {
        const count = samples.length / channelCount;
        if (stereo.length !== 2 * count) stereo = new Float32Array(2 * count);
        try {
          this.mix(ear, stereo.fill(0), sampleRate, this.soloed);
        } catch (error) {
          // An error from here would end the engine, and with it the take and the LTC.
          return this.reporter.watch('mix', `Its sound could not be mixed: ${messageOf(error)}`);
        }
        if (isShared && isPlayedAt(time)) return;
        channels.forEach((channel, at) => {
          const side = at % 2;
          const isAlone = side === 0 && at === channels.length - 1;
          for (let sample = 0; sample < count; sample++) {
            const own = stereo[2 * sample + side]!;
            samples[sample * channelCount + channel - 1]! += isAlone
              ? (own + stereo[2 * sample + 1]!) / 2
              : own;
          }
        });
      },
    });
  }

  solo({ track, step }: CommandOf<'solo'>): Answers['solo'] {
    const tracks = this.requireTracks();
    if (step === undefined) {
      this.soloed = track === undefined ? undefined : findTrack(this.inputs, track);
    } else {
      // The mix has the place before the first track and after the last.
      const places = [undefined, ...tracks];
      const { soloed } = this;
      const at = places.findIndex((one) => one?.input === soloed?.input && one?.index === soloed?.index);
      this.soloed = places.at((at + step) % places.length);
    }
    return { solo: this.soloed ?? null };
  }

  listen({ listener: id, track }: CommandOf<'listen'>): Answers['listen'] {
    this.requireTracks();
    const solo = track === undefined ? this.soloed : findTrack(this.inputs, track);
    const now = this.time.now();
    this.forgetAbsent(now);
    let listener = this.listeners.get(id);
    if (!listener && this.listeners.size >= MAX_LISTENERS)
      throw new SiempreError(`${MAX_LISTENERS} are listening already.`, 'End one of them.');
    if (!listener || now - listener.servedUntil > MOST_OWED_SECONDS)
      this.listeners.set(id, (listener = { ear: new WeakMap(), servedUntil: now }));
    const { sampleRate, format } = LISTENING;
    const count = Math.floor((now - listener.servedUntil) * sampleRate);
    listener.servedUntil += count / sampleRate;
    const stereo = new Float32Array(2 * count);
    if (count > 0) this.mix(listener.ear, stereo, sampleRate, solo);
    const bytes = Buffer.alloc(2 * stereo.length);
    encodeSamples(stereo, format, bytes);
    return { sound: bytes.toString('base64') };
  }

  status(): MonitorStatus | undefined {
    this.forgetAbsent(this.time.now());
    if (audibleTracks(this.inputs).length === 0) return undefined;
    return {
      output: this.route?.output.description ?? null,
      listeners: this.listeners.size,
      solo: this.soloed ?? null,
    };
  }

  private mix(ear: Ear, stereo: Float32Array, sampleRate: number, solo: HeardTrack | undefined): void {
    for (const [sound, voices] of voicesOf(this.inputs, solo)) {
      if (!ear.has(sound)) ear.set(sound, new Follower(sound));
      ear.get(sound)!.addTo(stereo, sampleRate, voices);
    }
  }

  private requireTracks(): HeardTrack[] {
    const tracks = audibleTracks(this.inputs);
    if (tracks.length > 0) return tracks;
    throw new SiempreError(
      'This engine has no live sound to hear.',
      'Listen to one that records sound besides LTC.',
    );
  }

  private forgetAbsent(now: number): void {
    for (const [id, { servedUntil }] of this.listeners)
      if (now - servedUntil > ABSENCE_SECONDS) this.listeners.delete(id);
  }
}
