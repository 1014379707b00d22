import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { loopbackCard } from './loopback-card.js';
import { scratch } from '../support/scratch.js';
import { interleaved } from '../support/sound.js';

export async function startCard(channels = 2) {
  const folder = scratch();
  const card = loopbackCard(folder, channels);
  onTestFinished(card.stop);
  await card.start();
  const play = (tracks) => {
    writeFileSync(join(folder, 'played.raw'), interleaved(tracks));
    card.play(join(folder, 'played.raw'));
  };
  return { ...card, play };
}
