/** Gives the random choices of one seed, always in the same order. */
export function randomOf(seed) {
  let state = Math.imul(seed ^ 0x9e3779b9, 0x85ebca6b);
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  return {
    next,
    chance: (share) => next() < share,
    /** Rounds to a thousandth, so that a scenario is easy to read. */
    between: (least, most) => Math.round(1000 * (least + next() * (most - least))) / 1000,
    pick: (choices) => choices[Math.floor(next() * choices.length)],
  };
}
