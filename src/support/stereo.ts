/** Several channels of an input are spread this far to each side. Two are a stereo pair, and go all the way. */
const SPREAD = 0.6;

export type StereoGains = readonly [left: number, right: number];

/** Places one of `count` channels between left and right, at the same loudness wherever it is. */
export function stereoGains(index: number, count: number, isPair = count === 2): StereoGains {
  const side = count === 1 ? 0 : (2 * index) / (count - 1) - 1;
  const angle = (Math.PI / 4) * (1 + side * (isPair ? 1 : SPREAD));
  return [Math.cos(angle), Math.sin(angle)];
}
