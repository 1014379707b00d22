/** Keeps the angles, forces and moments that a file stores among its markers from passing for positions. */
import { copyAllButMarkers, derivedReader } from './derived.js';
import { emptyFrame, type MotionLayout, type MotionReader, type Quantity } from './model.js';

/** Returns an entry for each marker, which is undefined for a position. */
export function quantitiesByMarker({ markers, quantities = [] }: MotionLayout): (Quantity | undefined)[] {
  const byLabel = new Map(quantities.map((quantity) => [quantity.label, quantity]));
  return markers.map((label) => byLabel.get(label));
}

/** Returns the same recording with three channels, such as `LKneeAngles_X`, in the place of each quantity. */
export function quantitiesAsChannels(reader: MotionReader): MotionReader {
  const { quantities, ...own } = reader.layout;
  if (!quantities?.length) return reader;
  const byMarker = quantitiesByMarker(reader.layout);
  const added = byMarker.flatMap((quantity) =>
    quantity
      ? ['X', 'Y', 'Z'].map((axis) => ({
          name: `${quantity.label}_${axis}`,
          unit: quantity.unit,
          rate: own.rate,
        }))
      : [],
  );
  const markers = own.markers.filter((_, marker) => !byMarker[marker]);
  const whole = emptyFrame(reader.layout);
  return derivedReader(reader, { ...own, markers, channels: [...own.channels, ...added] }, (index, into) => {
    copyAllButMarkers(reader.read(index, whole), into);
    let [place, channel] = [0, own.channels.length];
    byMarker.forEach((quantity, marker) => {
      const values = whole.markers.subarray(3 * marker, 3 * marker + 3);
      if (quantity) {
        for (const value of values) into.analog[channel++] = Float64Array.of(value);
        return;
      }
      into.markers.set(values, 3 * place);
      into.residuals[place++] = whole.residuals[marker]!;
    });
  });
}
