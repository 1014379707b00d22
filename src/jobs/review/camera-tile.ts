import { probeFile, ratioOf, rotationOf, type ProbedStream } from '../../devices/programs/probe.js';
import { clamp } from '../../support/numbers.js';
import { counterAt } from '../../take/stretches.js';
import { type TrackPart } from '../../take/track.js';
import type { PlacedTrack } from '../align/timeline.js';
import { picturesOf } from '../whole-take/pictures.js';
import { Canvas, type Box } from './canvas.js';
import type { Tile } from './tile.js';

/** The next picture is taken while it is this near, so that a camera whose pictures fall between two does not flicker. */
const NEAR_PICTURES = 0.52;
/** Pictures that state no colour space are in BT.601 up to this many rows, and in BT.709 above. */
const STANDARD_ROWS = 576;

function aspectOf(stream: ProbedStream): number {
  const { width = 16, height = 9, sample_aspect_ratio: pixel } = stream;
  const aspect = (width / height) * (ratioOf(pixel?.replace(':', '/')) || 1);
  return Math.abs(rotationOf(stream)) % 180 === 90 ? 1 / aspect : aspect;
}

function filtersFor(stream: ProbedStream, { width, height }: Box, aspect: number): string[] {
  const { color_space: stated = 'unknown', height: rows = 0 } = stream;
  const isStated = !/^(unknown|reserved)$/.test(stated);
  // The scaler takes twice as long when it converts colours too, and every MJPEG camera is in BT.601.
  const isStandard = isStated ? /^(bt470bg|smpte170m)$/.test(stated) : rows <= STANDARD_ROWS;
  const matrices = isStandard ? '' : `:in_color_matrix=${isStated ? 'auto' : 'bt709'}:out_color_matrix=bt709`;
  // A later part may have another shape than the tile, which has that of the first.
  const wider = aspectOf(stream) / aspect;
  const size = [width * Math.min(1, wider), height / Math.max(1, wider)].map(
    (side) => 2 * Math.ceil(side / 2),
  );
  return [
    // Blending the two fields leaves no combs, and keeps a flash that only one of them saw.
    ...(/^[tb]{2}$/.test(stream.field_order ?? '') && !rotationOf(stream)
      ? ['scale=iw:ih/2:flags=area:interl=0']
      : []),
    `scale=${size.join(':')}:out_range=tv${matrices}`,
    'format=yuv420p',
    ...(isStandard ? ['colormatrix=bt601:bt709'] : []),
    `pad=${width}:${height}:-1:-1`,
  ];
}

interface Decoding {
  readonly part: TrackPart;
  readonly pictures: ReturnType<typeof picturesOf>;
  /** `picture` has this number in its part. */
  reached: number;
  picture?: Uint8Array | undefined;
}

export class CameraTile implements Tile {
  readonly aspect: number;
  readonly texts = [];
  private box!: Box;
  private decoding: Decoding | undefined;

  private constructor(
    readonly placed: PlacedTrack,
    private readonly streams: ReadonlyMap<TrackPart, ProbedStream>,
    private readonly warnings: Set<string>,
  ) {
    this.aspect = aspectOf(streams.get(placed.track.parts[0]!)!);
  }

  static async open(placed: PlacedTrack, warnings: Set<string>): Promise<CameraTile> {
    const streams = new Map<TrackPart, ProbedStream>();
    for (const part of placed.track.parts) streams.set(part, (await probeFile(part.path)).picture);
    return new CameraTile(placed, streams, warnings);
  }

  begin(_: Canvas, box: Box): void {
    this.box = box;
  }

  async draw(canvas: Canvas, seconds: number): Promise<boolean> {
    const piece = this.placed.pieces.find(({ from, to }) => from <= seconds && seconds < to);
    if (!piece) return false;
    const { part } = piece;
    const exact = counterAt(piece, seconds) - 0.5;
    const next = this.decoding?.part === part ? this.decoding.reached + 1 : NaN;
    const wanted = clamp(
      Math.abs(exact - next) <= NEAR_PICTURES ? next : Math.round(exact),
      0,
      part.length - 1,
    );
    const picture = await this.pictureOf(part, wanted);
    if (!picture || part.gaps.some(({ at, length }) => at <= wanted && wanted < at + length)) return false;
    canvas.copy(new Canvas(this.box.width, this.box.height, picture), this.box, [0, 0]);
    return true;
  }

  async close(): Promise<void> {
    const { decoding } = this;
    this.decoding = undefined;
    await decoding?.pictures.return(undefined);
  }

  private async pictureOf(part: TrackPart, wanted: number): Promise<Uint8Array | undefined> {
    const { box } = this;
    if (this.decoding?.part !== part) {
      await this.close();
      const stream = this.streams.get(part)!;
      const run = { part, first: wanted, count: part.length - wanted };
      const output = { filters: filtersFor(stream, box, this.aspect), bytes: 1.5 * box.width * box.height };
      this.decoding = { part, pictures: picturesOf(run, stream, output, this.warnings), reached: wanted - 1 };
    }
    const { decoding } = this;
    for (; decoding.reached < wanted; decoding.reached++)
      decoding.picture = (await decoding.pictures.next()).value;
    return decoding.picture;
  }
}
