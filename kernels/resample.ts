/** Up to this many channels, the lanes hold neighbours in time. With more, they hold neighbouring channels. */
const FEW_CHANNELS = 4;

/** Lays the channels of interleaved f32 one after another. */
function separate(input: usize, frames: i32, channels: i32, planes: usize): void {
  for (let channel = 0; channel < channels; channel++) {
    let from = input + <usize>(4 * channel);
    for (let frame = 0; frame < frames; frame++, from += <usize>(4 * channels), planes += 4)
      store<f32>(planes, load<f32>(from));
  }
}

/** Gives four weights that lie `share` of the way from one row of the table to the next. */
function weightsAt(row: usize, rowBytes: usize, share: v128): v128 {
  const early = v128.load(row);
  return f32x4.add(early, f32x4.mul(share, f32x4.sub(v128.load(row + rowBytes), early)));
}

function plusProduct(sum: v128, weights: v128, values: usize): v128 {
  return f32x4.add(sum, f32x4.mul(weights, v128.load(values)));
}

/** Writes one value each of two separated channels. */
function filterPair(row: usize, rowBytes: usize, share: v128, one: usize, other: usize, output: usize): void {
  let first = f32x4.splat(0);
  let second = f32x4.splat(0);
  for (let tap: usize = 0; tap < rowBytes; tap += 16) {
    const weights = weightsAt(row + tap, rowBytes, share);
    first = plusProduct(first, weights, one + tap);
    second = plusProduct(second, weights, other + tap);
  }
  const halves = f32x4.add(
    f32x4.shuffle(first, second, 0, 4, 1, 5),
    f32x4.shuffle(first, second, 2, 6, 3, 7),
  );
  v128.store(output, f64x2.promote_low_f32x4(f32x4.add(halves, f32x4.shuffle(halves, halves, 2, 3, 2, 3))));
}

function storeWide(output: usize, values: v128): void {
  v128.store(output, f64x2.promote_low_f32x4(values));
  v128.store(output, f64x2.promote_low_f32x4(f32x4.shuffle(values, values, 2, 3, 2, 3)), 16);
}

/** Writes one value each of eight interleaved channels. Even and odd taps add up apart, so that neither waits. */
function filterEight(weights: usize, rowBytes: usize, input: usize, frameBytes: usize, output: usize): void {
  let evenLow = f32x4.splat(0);
  let evenHigh = evenLow;
  let oddLow = evenLow;
  let oddHigh = evenLow;
  for (const end = weights + rowBytes; weights < end; weights += 8, input += 2 * frameBytes) {
    const even = v128.load32_splat(weights);
    const odd = v128.load32_splat(weights, 4);
    evenLow = plusProduct(evenLow, even, input);
    evenHigh = plusProduct(evenHigh, even, input + 16);
    oddLow = plusProduct(oddLow, odd, input + frameBytes);
    oddHigh = plusProduct(oddHigh, odd, input + frameBytes + 16);
  }
  storeWide(output, f32x4.add(evenLow, oddLow));
  storeWide(output + 32, f32x4.add(evenHigh, oddHigh));
}

/**
 * Writes `count` interleaved frames of f64 to `output`, from `frames` of f32 at `input`. `table` has `phases + 1` rows
 * of `taps` weights, which is a multiple of 4. `spare` is room as large as the input. Lanes past the last channel spill
 * into the next frame, which then overwrites them, so up to 64 bytes past the output are written too.
 */
export function resample(
  table: usize,
  taps: i32,
  phases: i32,
  input: usize,
  spare: usize,
  frames: i32,
  channels: i32,
  position: f64,
  step: f64,
  output: usize,
  count: i32,
): void {
  const rowBytes = <usize>(4 * taps);
  const frameBytes = <usize>(4 * channels);
  const planeBytes = <usize>(4 * frames);
  if (channels <= FEW_CHANNELS) separate(input, frames, channels, spare);
  for (let index = 0; index < count; index++, output += 2 * frameBytes) {
    const at = position + <f64>index * step;
    const phase = (at - floor(at)) * <f64>phases;
    const first = <usize>(<i32>at - taps / 2 + 1);
    const row = table + <usize>(<i32>phase) * rowBytes;
    const share = f32x4.splat(<f32>(phase - floor(phase)));
    if (channels <= FEW_CHANNELS) {
      for (let channel = 0; channel < channels; channel += 2) {
        const one = spare + <usize>channel * planeBytes + 4 * first;
        const other = channel + 1 < channels ? one + planeBytes : one;
        filterPair(row, rowBytes, share, one, other, output + <usize>(8 * channel));
      }
    } else {
      for (let tap: usize = 0; tap < rowBytes; tap += 16)
        v128.store(spare + tap, weightsAt(row + tap, rowBytes, share));
      for (let offset: usize = 0; offset < frameBytes; offset += 32)
        filterEight(spare, rowBytes, input + first * frameBytes + offset, frameBytes, output + 2 * offset);
    }
  }
}
