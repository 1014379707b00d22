import type { MotionFrame } from '../../motion/model.js';
import { numberIn } from '../text/cells.js';
import { Table } from '../text/table.js';
import type { TextFile } from '../text/text-file.js';
import type { Structure } from './structure.js';

/** Returns each channel's own rate, where a version 2 analog header gives them. */
export function channelRates({ header, columns }: Structure): number[] | undefined {
  const rates = header.fields.get('CHANNEL_FREQUENCIES')?.slice(0, columns.channels.length).map(numberIn);
  if (!rates) return undefined;
  if (rates.length === columns.channels.length && rates.every((rate) => rate > 0)) return rates;
  throw header.fault(
    'CHANNEL_FREQUENCIES',
    'a channel has no rate.',
    'Fix that line, or export the file again.',
  );
}

const ROWS_SEEN = 16;
const ROUNDING = 1e-9;

/**
 * Reads channels into frames at the rate of the fastest. A slower one may have empty cells between
 * its samples, or have them one below the other, so that its column ends early.
 */
export class ChannelReader {
  private readonly packed: (Table | undefined)[];
  private readonly shares: number[];

  constructor(
    file: TextFile,
    private readonly structure: Structure,
    rates: readonly number[],
    frameRate: number,
  ) {
    const { table, columns } = structure;
    const tables = new Map<number, Table>();
    this.shares = rates.map((rate) => rate / frameRate);
    this.packed = this.shares.map((share, channel) => {
      if (share === 1) return undefined;
      const { column } = columns.channels[channel]!;
      const seen = Math.min(ROWS_SEEN, Math.floor(table.count * share));
      for (let row = 0; row < seen; row++) if (Number.isNaN(table.read(row)[column])) return undefined;
      if (!tables.has(share)) tables.set(share, new Table(file, table.shape));
      return tables.get(share);
    });
  }

  fill(row: Float64Array, index: number, { analog }: MotionFrame): void {
    const { channels } = this.structure.columns;
    for (let channel = 0; channel < channels.length; channel++) {
      const { column } = channels[channel]!;
      const share = this.shares[channel]!;
      const packed = this.packed[channel];
      const sample = Math.ceil(index * share - ROUNDING);
      const hasSample = packed
        ? sample < (index + 1) * share - ROUNDING
        : share === 1 || !Number.isNaN(row[column]);
      if (analog[channel]!.length !== Number(hasSample))
        analog[channel] = new Float64Array(Number(hasSample));
      if (hasSample) analog[channel]![0] = (packed?.read(sample) ?? row)[column]!;
    }
  }
}
