import { SiempreError } from '../../support/errors.js';
import { parseFrameRate } from '../../timecode/rate.js';
import type { CommandOf } from '../control/commands.js';
import type { PlayerStatus } from '../control/snapshot.js';
import type { TakeLibrary } from '../recorder/library.js';
import type { Recorder } from '../recorder/recorder.js';
import type { Deck } from './deck.js';

/** Loads a file or one of the session's takes, unless a take begins meanwhile. */
export async function load(
  { path, take, start, fps }: CommandOf<'load'>,
  deck: Deck,
  library: TakeLibrary,
  recorder: Recorder,
): Promise<PlayerStatus> {
  const refuseInTake = (): void => {
    if (recorder.state !== 'idle')
      throw new SiempreError('Nothing can be played during a take.', 'Stop it first.');
  };
  const found = take === undefined ? path : (await library.find(take)).folder;
  if (found === undefined) throw new SiempreError('Nothing was named to load.', 'Give a path or a take.');
  const rate = fps === undefined ? undefined : parseFrameRate(fps);
  refuseInTake();
  const request = await deck.open({ path: found, start, fps: rate });
  refuseInTake();
  return deck.prepare(request)();
}
