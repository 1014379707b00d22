/** A complex value is four real parts and then four imaginary parts, as f32. */
const VALUE_BYTES: usize = 32;

function sumOfLanes(lanes: v128): f32 {
  const halves = f32x4.add(lanes, f32x4.shuffle(lanes, lanes, 2, 3, 2, 3));
  return f32x4.extract_lane(halves, 0) + f32x4.extract_lane(halves, 1);
}

/** Makes one of Stockham's passes, which leave the bins in their order. Runs of `runBytes` share a turn. */
function pass(from: usize, to: usize, halfBytes: usize, runBytes: usize, turns: usize): void {
  for (let run: usize = 0; run < halfBytes; run += runBytes, to += runBytes) {
    // The second lane of the turns has those of the whole transform, which is four times as long.
    const cosine = v128.load32_splat(turns + 4 * run, 4);
    const sine = v128.load32_splat(turns + 4 * run, 20);
    for (const end = from + runBytes; from < end; from += VALUE_BYTES, to += VALUE_BYTES) {
      const real = f32x4.sub(v128.load(from), v128.load(from + halfBytes));
      const imaginary = f32x4.sub(v128.load(from, 16), v128.load(from + halfBytes, 16));
      const realSum = f32x4.add(v128.load(from), v128.load(from + halfBytes));
      const imaginarySum = f32x4.add(v128.load(from, 16), v128.load(from + halfBytes, 16));
      v128.store(to, realSum);
      v128.store(to, imaginarySum, 16);
      v128.store(to + runBytes, f32x4.sub(f32x4.mul(real, cosine), f32x4.mul(imaginary, sine)));
      v128.store(to + runBytes, f32x4.add(f32x4.mul(real, sine), f32x4.mul(imaginary, cosine)), 16);
    }
  }
}

/**
 * Replaces the f32 at `values`, from index `first` to before `end`, by the power in those bins of the Fourier transform
 * of all `points`, which is a power of two. Each lane transforms every fourth value, and the lanes are joined last.
 * `turns` has a complex value for each bin below `points / 2`, whose lane is turned by -2π × lane × bin / points.
 * `spare` is room for `points / 2` complex values.
 */
export function measurePowers(
  values: usize,
  points: i32,
  first: i32,
  end: i32,
  turns: usize,
  spare: usize,
): void {
  const bytes = <usize>(points / 4) * VALUE_BYTES;
  let from = spare;
  let to = spare + bytes;
  for (let at: usize = 0; at < bytes; at += VALUE_BYTES) {
    v128.store(from + at, v128.load(values + at / 2));
    v128.store(from + at, f32x4.splat(0), 16);
  }
  for (let runBytes = VALUE_BYTES; runBytes < bytes; runBytes *= 2) {
    pass(from, to, bytes / 2, runBytes, turns);
    const filled = to;
    to = from;
    from = filled;
  }
  for (let bin = <usize>first; bin < <usize>end; bin++) {
    const value = from + ((bin * VALUE_BYTES) & (bytes - 1));
    const cosine = v128.load(turns + bin * VALUE_BYTES);
    const sine = v128.load(turns + bin * VALUE_BYTES, 16);
    const real = sumOfLanes(
      f32x4.sub(f32x4.mul(v128.load(value), cosine), f32x4.mul(v128.load(value, 16), sine)),
    );
    const imaginary = sumOfLanes(
      f32x4.add(f32x4.mul(v128.load(value), sine), f32x4.mul(v128.load(value, 16), cosine)),
    );
    store<f32>(values + 4 * bin, real * real + imaginary * imaginary);
  }
}
