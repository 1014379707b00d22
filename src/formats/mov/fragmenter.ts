import type { Timecode } from '../../timecode/timecode.js';
import { box, BOX_HEADER, joined, long, ONE } from './boxes.js';
import { pictureDescription, soundDescription, type MoviePictures, type MovieSound } from './descriptions.js';
import { timecodeSample, timecodeTrak } from './timecode-track.js';
import { FULL_VOLUME, IDENTITY, trak } from './track.js';

const PICTURE_TRACK = 1;
const SOUND_TRACK = 2;
const MOVIE_TIMESCALE = 1000;
/** Editors expect pictures to be timed in at least this many ticks a second. */
const LEAST_TIMESCALE = 10_000;
/** A track's part of a fragment counts from the `moof` box, and gives its samples' duration and flags once. */
const TRACK_FLAGS = 0x20028;
/** A run gives its offset, and the size of each sample. */
const RUN_FLAGS = 0x201;
const STANDS_ALONE = 0x2000000;

interface NewRun {
  readonly track: number;
  /** The run begins at `time`, and each sample lasts `duration`. Both are in the track's ticks. */
  readonly time: number;
  readonly duration: number;
  readonly samples: readonly Uint8Array[];
}

function sizeOf(runs: readonly NewRun[]): number {
  return runs.flatMap(({ samples }) => samples).reduce((sum, { length }) => sum + length, 0);
}

/** Makes the boxes of a movie in fragments, from pictures that each stand alone and uncompressed sound. */
export class Fragmenter {
  private readonly timescale: number;
  private readonly pictureDuration: number;
  private readonly timecode: Parameters<typeof timecodeTrak>[0] | undefined;
  private readonly counts = { fragments: 0, pictures: 0, samples: 0 };

  constructor(
    private readonly pictures: MoviePictures,
    private readonly sound: MovieSound | undefined,
    start: Timecode | undefined,
  ) {
    const { numerator, denominator } = pictures.format.rate;
    const scale = 2 ** Math.max(0, Math.ceil(Math.log2(LEAST_TIMESCALE / numerator)));
    const timescale = (this.timescale = numerator * scale);
    const pictureDuration = (this.pictureDuration = denominator * scale);
    const id = (sound ? SOUND_TRACK : PICTURE_TRACK) + 1;
    this.timecode = start && { id, start, timescale, pictureDuration, duration: 0, movieDuration: 0 };
  }

  /** Returns the boxes of the next fragment, which for the first begin with the movie's own. */
  next(
    pictures: readonly Uint8Array[],
    sound: Uint8Array,
    allocate: (size: number) => Uint8Array,
  ): Uint8Array[] {
    const { counts, pictureDuration: duration, timecode } = this;
    const isFirst = counts.fragments++ === 0;
    const length = this.sound ? sound.length / (this.sound.sampleBytes * this.sound.channelCount) : 0;
    const label = isFirst && timecode && joined([[timecodeSample(timecode)]]);
    const runs: NewRun[] = [
      // The timecode comes first, so that a file that is cut off within this fragment has it.
      ...(label ? [{ track: timecode.id, time: 0, duration, samples: [label] }] : []),
      { track: PICTURE_TRACK, time: counts.pictures * duration, duration, samples: pictures },
      ...(length > 0
        ? [{ track: SOUND_TRACK, time: counts.samples, duration: length, samples: [sound] }]
        : []),
    ];
    counts.pictures += pictures.length;
    counts.samples += length;

    const data = allocate(BOX_HEADER + sizeOf(runs));
    let at = 0;
    for (const bytes of [joined([[data.length], 'mdat']), ...runs.flatMap(({ samples }) => samples)]) {
      data.set(bytes, at);
      at += bytes.length;
    }
    const list = this.moof(runs, this.moof(runs, 0).length + BOX_HEADER);
    return [...(isFirst ? [box('ftyp', 'qt  ', [0x200], 'qt  '), this.moov()] : []), list, data];
  }

  /** The first sample lies `offset` bytes after the start of this box. */
  private moof(runs: readonly NewRun[], offset: number): Uint8Array {
    const trafs = runs.map(({ track, time, duration, samples }, index) =>
      box(
        'traf',
        box('tfhd', [TRACK_FLAGS, track, duration, STANDS_ALONE]),
        box('tfdt', [1 << 24], long(time)),
        box(
          'trun',
          [RUN_FLAGS, samples.length, offset + sizeOf(runs.slice(0, index))],
          samples.map(({ length }) => length),
        ),
      ),
    );
    return box('moof', box('mfhd', [0, this.counts.fragments]), ...trafs);
  }

  private moov(): Uint8Array {
    const { sound, timecode } = this;
    const traks = [this.pictureTrak()];
    if (sound) {
      const [mediaHeader, description] = [box('smhd', [0, 0]), soundDescription(sound)];
      traks.push(
        trak({ id: SOUND_TRACK, kind: 'soun', timescale: sound.sampleRate, mediaHeader, description }),
      );
    }
    if (timecode) traks.push(timecodeTrak(timecode));
    const nextId = traks.length + 1;
    return box(
      'moov',
      box('mvhd', [0, 0, 0, MOVIE_TIMESCALE, 0, ONE, FULL_VOLUME, 0, 0], IDENTITY, [
        0,
        0,
        0,
        0,
        0,
        0,
        nextId,
      ]),
      ...traks,
      box('mvex', ...traks.map((_, index) => box('trex', [0, index + 1, 1, 0, 0, 0]))),
    );
  }

  private pictureTrak(): Uint8Array {
    const { pictures, timescale, timecode } = this;
    const { width, height, aspect } = pictures.format;
    const shown = Math.round((width * aspect[0]) / aspect[1]);
    const aperture = (type: string, across: number): Uint8Array => box(type, [0, across * ONE, height * ONE]);
    return trak(
      {
        id: PICTURE_TRACK,
        kind: 'vide',
        timescale,
        size: [width, height],
        mediaHeader: box('vmhd', [1, 0, 0]),
        description: pictureDescription(pictures),
      },
      shown === width
        ? ''
        : box('tapt', aperture('clef', shown), aperture('prof', shown), aperture('enof', width)),
      timecode ? box('tref', box('tmcd', [timecode.id])) : '',
    );
  }
}
