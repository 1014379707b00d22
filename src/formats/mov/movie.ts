/**
 * A take's video is written in fragments, so that it plays wherever it is cut off, and is then made
 * an ordinary movie, which every editor opens, without moving a byte:
 *
 *     while it is written   ftyp  free  moov  moof mdat  moof mdat …
 *     when it is finished   ftyp  mdat( moov  moof mdat  moof mdat … )  moov
 */
import type { Timecode } from '../../timecode/timecode.js';
import { viewOf, type ByteSink } from '../bytes.js';
import { bodyAt, box, BOX_HEADER, boxesIn, damagedMovie, headerOf, joined, long } from './boxes.js';
import { runsOf } from './fragment.js';
import { SampleTable } from './sample-table.js';
import { timecodeSample, timecodeTrak } from './timecode-track.js';

const LONG_HEADER = 16;
/** This `free` box keeps room for a 64-bit `mdat` header and the timecode's sample. */
export const PLACEHOLDER = box('free', [0, 0, 0]);
const LONGEST_DURATION = 0xffffffff;

interface MovieTrack {
  readonly trak: Uint8Array;
  readonly id: number;
  readonly timescale: number;
  readonly table: SampleTable;
}

/** These are the places of words in version 0 of `mvhd`, `tkhd` and `mdhd`. */
const WORD = { timescale: 3, id: 3, duration: 4, trackDuration: 5, nextId: 24 };

function wordOf(body: Uint8Array, word: number): number {
  return viewOf(body).getUint32(4 * word);
}

/** In version 1, which ffmpeg may choose while the duration is unknown, both dates and the duration are 64 bits. */
function asVersion0(body: Uint8Array, durationWord: number): Uint8Array {
  if (body[0] === 0) return Uint8Array.from(body);
  const duration = 4 * (durationWord + 2);
  return joined([
    [wordOf(body, 0) & 0xffffff, 0, 0],
    body.subarray(20, duration),
    [0],
    body.subarray(duration + 8),
  ]);
}

function withDuration(body: Uint8Array, word: number, duration: number): Uint8Array {
  const changed = asVersion0(body, word);
  viewOf(changed).setUint32(4 * word, duration);
  return changed;
}

/** Gathers the index of a fragmented movie, about 20 bytes a picture, and finishes the movie with it. */
export class MovieIndex {
  private readonly header: Uint8Array;
  private readonly picture: MovieTrack;
  private readonly tracks: MovieTrack[];

  /** `moov` is the whole box, and `placeholder` is the file position of `PLACEHOLDER`. */
  constructor(
    moov: Uint8Array,
    private readonly placeholder: number,
  ) {
    const body = moov.subarray(BOX_HEADER);
    this.header = asVersion0(bodyAt(body, 'mvhd'), WORD.duration);
    const traks = boxesIn(body).filter(({ type }) => type === 'trak');
    const ofKind = (kind: string): MovieTrack[] =>
      traks
        .filter((trak) => headerOf(bodyAt(trak.body, 'mdia/hdlr').subarray(4)).type === kind)
        .map(({ body: trak }) => ({
          trak,
          id: wordOf(asVersion0(bodyAt(trak, 'tkhd'), WORD.trackDuration), WORD.id),
          timescale: wordOf(asVersion0(bodyAt(trak, 'mdia/mdhd'), WORD.duration), WORD.timescale),
          table: new SampleTable(kind === 'soun'),
        }));
    const [picture] = ofKind('vide');
    if (!picture) throw damagedMovie('it has no pictures');
    this.picture = picture;
    this.tracks = [picture, ...ofKind('soun')];
  }

  get pictures(): number {
    return this.picture.table.count;
  }

  /** Takes in the `moof` box at `position`, without the samples that reach past `end`. */
  add(moof: Uint8Array, position: number, end = Infinity): void {
    for (const { track, offset, samples } of runsOf(moof)) {
      let reached = position + offset;
      const whole = samples.filter(({ size }) => (reached += size) <= end);
      this.tracks.find(({ id }) => id === track)?.table.addChunk(position + offset, whole);
    }
  }

  /** Writes the index at `end`. A movie too long for that, from 19 hours on, stays in fragments. */
  finish(sink: ByteSink, end: number, start: Timecode | undefined): void {
    const { picture, placeholder } = this;
    const tracks = this.tracks.filter(({ table }) => table.count > 0);
    if (this.pictures === 0 || tracks.some(({ table }) => table.duration > LONGEST_DURATION)) return;
    const id = Math.max(...tracks.map((track) => track.id)) + 1;
    const timecode = start && {
      id,
      start,
      position: placeholder + LONG_HEADER,
      timescale: picture.timescale,
      pictureDuration: picture.table.sampleTicks,
      duration: picture.table.duration,
      movieDuration: this.movieDuration(picture),
    };
    const header = withDuration(
      this.header,
      WORD.duration,
      Math.max(...tracks.map((track) => this.movieDuration(track))),
    );
    viewOf(header).setUint32(4 * WORD.nextId, id + 1);
    const traks = tracks.map((track) => this.trakOf(track, track === picture ? timecode?.id : undefined));
    sink.write(end, box('moov', box('mvhd', header), ...traks, timecode ? timecodeTrak(timecode) : ''));
    // Until this last write it is still a fragmented movie.
    sink.write(
      placeholder,
      joined([[1], 'mdat', long(end - placeholder), [timecode ? timecodeSample(timecode) : 0]]),
    );
  }

  private movieDuration({ table, timescale }: MovieTrack): number {
    return Math.ceil((table.duration * wordOf(this.header, WORD.timescale)) / timescale);
  }

  private trakOf(track: MovieTrack, timecodeId: number | undefined): Uint8Array {
    const rebuilt = (parent: Uint8Array): Uint8Array[] =>
      boxesIn(parent).flatMap(({ type, body, withHeader }) => {
        switch (type) {
          case 'tkhd':
            return [
              box(type, withDuration(body, WORD.trackDuration, this.movieDuration(track))),
              ...(timecodeId === undefined ? [] : [box('tref', box('tmcd', [timecodeId]))]),
            ];
          case 'mdhd':
            return box(type, withDuration(body, WORD.duration, track.table.duration));
          case 'stbl':
            return box(type, box('stsd', bodyAt(body, 'stsd')), ...track.table.boxes());
          case 'mdia':
          case 'minf':
            return box(type, ...rebuilt(body));
          case 'tref':
          case 'edts':
            return [];
          default:
            return withHeader;
        }
      });
    return box('trak', ...rebuilt(track.trak));
  }
}
