/**
 * Writes each channel's highest square to `highest`, and the sum of its squares to `sums`, as f32. The input is `frames`
 * of interleaved f32. It works on four channels at a time, so it may touch 12 bytes past the end of all three.
 */
export function measureSquares(input: usize, frames: i32, channels: i32, highest: usize, sums: usize): void {
  const frameBytes = <usize>(4 * channels);
  for (let offset: usize = 0; offset < frameBytes; offset += 16) {
    let most = f32x4.splat(0);
    let sum = most;
    let at = input + offset;
    for (let frame = 0; frame < frames; frame++, at += frameBytes) {
      const squares = f32x4.mul(v128.load(at), v128.load(at));
      // This maximum passes over NaN.
      most = f32x4.pmax(most, squares);
      sum = f32x4.add(sum, squares);
    }
    v128.store(highest + offset, most);
    v128.store(sums + offset, sum);
  }
}
