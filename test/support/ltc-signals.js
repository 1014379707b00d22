// Impairments for LTC, in plain JavaScript so that the benchmarks can use them too. Each returns a new array.

/** Uniform numbers in (0, 1) from a seed. */
export function uniform(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

export function whiteNoise(length, seed = 1) {
  const random = uniform(seed);
  const noise = new Float32Array(length);
  for (let i = 0; i < length; i += 2) {
    const size = Math.sqrt(-2 * Math.log(random()));
    const angle = 2 * Math.PI * random();
    noise[i] = size * Math.cos(angle);
    noise[i + 1] = size * Math.sin(angle);
  }
  return noise;
}

export function sine(length, hertz, sampleRate = 48000) {
  return new Float32Array(length).map((_, i) => Math.sin((2 * Math.PI * hertz * i) / sampleRate + 1));
}

/** A new chord of decaying, overtone-rich notes five times a second. */
export function chords(length, seed = 1, sampleRate = 48000) {
  const random = uniform(seed);
  const sound = new Float32Array(length);
  const beat = sampleRate / 5;
  for (let from = 0; from < length; from += beat) {
    for (let note = 0; note < 4; note++) {
      const step = (98 * 2 ** (Math.floor(44 * random()) / 12)) / sampleRate;
      for (let i = 0; i < beat && from + i < length; i++) {
        sound[from + i] += (((i * step) % 1) - 0.5) * (1 - i / beat) ** 2;
      }
    }
  }
  return sound;
}

export function clicks(length, count, seed = 1) {
  const random = uniform(seed);
  const sound = new Float32Array(length);
  for (let click = 0; click < count; click++) {
    const at = Math.floor(random() * length);
    sound.fill(2 * random() - 1, at, at + 1 + Math.floor(8 * random()));
  }
  return sound;
}

const rms = (signal) => Math.sqrt(signal.reduce((sum, x) => sum + x * x, 0) / signal.length);

/** Adds `other` at `ratioDb` below the signal, RMS to RMS. */
export function mixed(signal, other, ratioDb) {
  const gain = rms(signal) / rms(other) / 10 ** (ratioDb / 20);
  return signal.map((x, i) => x + gain * other[i]);
}

export const noisy = (signal, snrDb, seed = 1) => mixed(signal, whiteNoise(signal.length, seed), snrDb);

export const amplified = (signal, db) => signal.map((x) => x * 10 ** (db / 20));

/** A first-order high-pass, as a coupling capacitor is. Far above the bit rate it leaves only spikes. */
export function highPassed(signal, hertz, sampleRate = 48000) {
  const k = Math.tan((Math.PI * hertz) / sampleRate);
  let output = 0;
  return signal.map((x, i) => (output = (x - (signal[i - 1] ?? x) + (1 - k) * output) / (1 + k)));
}

export function lowPassed(signal, hertz, sampleRate = 48000) {
  const high = highPassed(signal, hertz, sampleRate);
  return signal.map((x, i) => x - high[i]);
}

export function joined(...parts) {
  const whole = new Float32Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}
