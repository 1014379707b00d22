import { expect, onTestFinished } from 'vitest';
import { Deck } from '../../../dist/engine/player/deck.js';
import { DEFAULT_RATE } from '../../../dist/timecode/rate.js';
import { range } from '../../support/cameras.js';

/** Reads the number that a picture of `film` shows. */
export function numberOn({ width, pixels }) {
  const bytes = Buffer.from(pixels, 'base64');
  const bitAt = (bit) => (bytes[3 * Math.floor(((bit + 0.5) * width) / 16)] > 128 ? 1 << bit : 0);
  return range(0, 16).reduce((sum, bit) => sum + bitAt(bit), 0);
}

export const PICTURE = { picture: { width: 32, height: 32 } };

/** Loads a path on a clock that the test sets, with an incoming timecode that it sets too. */
export async function load(path, request = {}) {
  const lab = { now: 0, heard: undefined, notes: [], timers: new Set() };
  const after = (_, callback) => (lab.timers.add(callback), () => lab.timers.delete(callback));
  const deck = new Deck(
    { timecode: { source: 'desk' } },
    {
      outputs: { checkRate() {} },
      stage: { publish() {}, withdraw() {} },
      reporter: { note: (text) => lab.notes.push(text) },
      clock: { lock: () => 'locked', at: () => lab.heard && { rate: DEFAULT_RATE, ...lab.heard } },
      time: { now: () => lab.now, every: () => () => undefined, after },
    },
  );
  const status = deck.prepare(await deck.open({ path, ...request }))();
  onTestFinished(() => deck.unload());
  const send = (fields) => deck.control({ type: 'transport', ...fields });
  const look = (query) => deck.player.view(query, lab.now);
  const until = async (query, condition) => {
    let view;
    await expect.poll(() => condition((view = look(query))), { interval: 2 }).toBe(true);
    return view;
  };
  /** Gives each camera's number, or its trouble. A picture that is shown without a warning is taken at once. */
  const pictures = async () => {
    const isSettled = ({ trouble }) => !/seeking|behind/.test(trouble);
    const { cameras } = await until(PICTURE, (view) => view.cameras.every(isSettled));
    return cameras.map(({ preview, trouble }) => trouble ?? numberOn(preview));
  };
  const picturesAt = (position) => (send({ position }), pictures());
  return { deck, lab, status, send, look, until, pictures, picturesAt };
}
