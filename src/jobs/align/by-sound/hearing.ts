import { channelsOf, type FileChannel } from '../../../devices/media/ltc-scan-channels.js';
import { SiempreError } from '../../../support/errors.js';
import { soundOf } from '../../../take/streams/audio.js';
import { pathOf, type Track, type TrackPart } from '../../../take/track.js';
import { Decimator } from '../../match/decimator.js';
import { matchSound, type Match, type Refusal } from '../../match/match.js';
import { SoundPrint } from '../../match/print.js';
import { PRINT_RATE } from '../../match/whitener.js';
import { Grid } from '../grid.js';
import type { Job } from '../job.js';
import { alignedSound } from '../sound.js';
import type { PlacedTrack } from '../timeline.js';
import { mixedStream, mixesOf, type Mix } from './channels.js';

const MAX_HOURS = 24;
/** A match that is this sure ends the search through channels and inputs. */
export const SURE_ENOUGH = 0.8;
const TELLING = ['nowhere', 'little', 'several', 'match'];

export function isBetter(result: Match | Refusal, than: Match | Refusal): boolean {
  if (result.kind === 'match' && than.kind === 'match') return result.confidence > than.confidence;
  return TELLING.indexOf(result.kind) > TELLING.indexOf(than.kind);
}

export const mayHaveSound = ({ type, hasSound }: Track): boolean => hasSound ?? type === 'audio';

/** A hearing has the prints of one track's sound, laid out as the track is placed. Each is made when first needed. */
export class Hearing {
  private channels: Map<TrackPart, FileChannel[]> | undefined;
  private mixes: Mix[] | undefined;
  private readonly prints = new Map<Mix, SoundPrint>();

  constructor(
    readonly placed: PlacedTrack,
    private readonly job: Job,
  ) {}

  /** The times of the result count from the start of each track. */
  async against(reference: Hearing, isQuick = false): Promise<Match | Refusal> {
    const { job } = this;
    const [ours, theirs] = [await this.choices(), await reference.choices()];
    // Each side's other channels are tried only against the best of the other side.
    const pairs = ours
      .flatMap((own, a) => theirs.flatMap((other, b) => (a * b === 0 ? { own, other, rank: a + b } : [])))
      .sort((a, b) => a.rank - b.rank);
    let best: Match | Refusal = { kind: 'nowhere', candidates: [] };
    for (const { own, other } of isQuick ? pairs.slice(0, 1) : pairs) {
      const prints = [await this.printOf(own), await reference.printOf(other)] as const;
      job.step = `matching ${pathOf(this.placed.track)}`;
      // How long a search takes is not known, so its bar slows down as it fills.
      let share = 0;
      const pause = (): unknown => job.due && job.progress((share += (1 - share) / 50));
      const result = await matchSound(...prints, { pause, isQuick });
      if (isBetter(result, best)) best = result;
      if (best.kind === 'match' && best.confidence >= SURE_ENOUGH) break;
    }
    return best;
  }

  /** Gives no mixes for a track that holds only LTC or silence. */
  async choices(): Promise<Mix[]> {
    const { track, from, to } = this.placed;
    if (this.mixes) return this.mixes;
    if (to - from > 3600 * MAX_HOURS)
      throw new SiempreError(
        `${pathOf(track)} lasts over ${MAX_HOURS} hours, which is too long to match its sound.`,
        'Cut out the part that you need.',
      );
    this.job.step = `listening to ${pathOf(track)}`;
    this.channels = new Map();
    for (const part of track.parts) this.channels.set(part, channelsOf(await soundOf(part)));
    const longest = track.parts.reduce((a, b) => (b.length > a.length ? b : a));
    const useful = this.channels.get(longest)!.filter(({ number }) => number !== track.ltc);
    return (this.mixes = await mixesOf(useful, this.job));
  }

  close(): void {
    for (const print of this.prints.values()) print.close();
    this.prints.clear();
  }

  private async printOf(mix: Mix): Promise<SoundPrint> {
    const { job, placed } = this;
    const streams = [...this.channels!].flatMap(([part, channels]) => {
      const stream = mixedStream(channels, mix);
      return stream ? [[part, stream] as const] : [];
    });
    const grid = new Grid(
      placed.pieces,
      { from: placed.from, duration: placed.to - placed.from },
      PRINT_RATE,
    );
    async function* blocks(): AsyncGenerator<Float64Array> {
      job.step = `listening to ${pathOf(placed.track)}`;
      let done = 0;
      for await (const block of alignedSound(grid, 1, new Map(streams), Decimator)) {
        yield block;
        done += block.length;
        if (job.due) await job.progress(done / grid.length);
      }
    }
    if (!this.prints.has(mix)) this.prints.set(mix, await SoundPrint.of(blocks()));
    return this.prints.get(mix)!;
  }
}
