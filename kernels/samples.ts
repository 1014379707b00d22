/** Both work on four samples at a time, so they may touch up to 32 bytes past the last one. */

/** Writes `count` samples of 24 bits as f32. */
export function decodePcm24(bytes: usize, values: usize, count: i32): void {
  const zero = i32x4.splat(0);
  const scale = f32x4.splat(1.0 / 2147483648.0);
  for (let done = 0; done < count; done += 4, bytes += 12, values += 16) {
    // Each sample goes to the top of its lane, above a zero byte, and so keeps its sign.
    const lanes = i8x16.shuffle(v128.load(bytes), zero, 16, 0, 1, 2, 16, 3, 4, 5, 16, 6, 7, 8, 16, 9, 10, 11);
    v128.store(values, f32x4.mul(f32x4.convert_i32x4_s(lanes), scale));
  }
}

/** Rounds two f64 to the nearest step, into the two low lanes. NaN becomes 0. */
function quantised(values: v128): v128 {
  const steps = f64x2.add(f64x2.mul(values, f64x2.splat(8388608)), f64x2.splat(0.5));
  return i32x4.trunc_sat_f64x2_s_zero(f64x2.floor(steps));
}

/** Writes `count` values of f64 as samples of 24 bits. */
export function encodePcm24(values: usize, bytes: usize, count: i32): void {
  const least = i32x4.splat(-8388608);
  const most = i32x4.splat(8388607);
  for (let done = 0; done < count; done += 4, values += 32, bytes += 12) {
    const wide = i64x2.shuffle(quantised(v128.load(values)), quantised(v128.load(values, 16)), 0, 2);
    const lanes = i32x4.min_s(i32x4.max_s(wide, least), most);
    v128.store(bytes, i8x16.shuffle(lanes, lanes, 0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0));
  }
}
