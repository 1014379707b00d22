import { SiempreError } from '../../support/errors.js';
import { mostOftenMissing, type CheckFindings } from '../../take/check.js';
import { readManifest } from '../../take/manifest.js';
import { tracksOf } from '../../take/recorded-tracks.js';
import { lackOf } from '../../take/shortfalls.js';
import { surveyMarkers } from './marker-survey.js';
import { surveySound } from './sound-survey.js';
import { verifyTake } from './verify.js';

/** The findings of all takes must fit into one message of a rig. */
const MAX_SENTENCES = 10;

function shortened(sentences: readonly string[]): string[] {
  const more = sentences.length - MAX_SENTENCES;
  return [
    ...sentences.slice(0, MAX_SENTENCES),
    ...(more > 0 ? [`"siempre verify" lists ${more} more.`] : []),
  ];
}

/** Verifies a take, and then surveys the sound and the markers of those inputs that are not damaged. */
export async function checkTake(folder: string): Promise<CheckFindings> {
  const { damage, warnings, inputs } = await verifyTake(folder);
  const tracks = inputs.length === 0 ? [] : tracksOf({ folder, manifest: readManifest(folder) });
  const sounds: Awaited<ReturnType<typeof surveySound>>[] = [];
  const markers: CheckFindings['missingMarkers'] = [];
  for (const track of tracks) {
    if (inputs.some(({ name, isDamaged }) => name === track.input && isDamaged)) continue;
    try {
      if (track.type === 'audio' || track.type === 'video') sounds.push(await surveySound(track));
      if (track.type === 'motion') markers.push(...surveyMarkers(track));
    } catch (error) {
      if (!(error instanceof SiempreError)) throw error;
      warnings.push(`${track.name}: its contents were not looked at. ${error.message}`);
    }
  }
  return {
    damage: shortened(damage),
    warnings: shortened(warnings),
    inputs: inputs.map((input) => {
      const { name, held, owed, isDamaged } = input;
      return { name, held, owed, isShort: lackOf(input) > 0, isDamaged };
    }),
    tracks: sounds.reduce((sum, sound) => sum + sound.tracks, 0),
    clipped: sounds.flatMap(({ clipped }) => clipped),
    silent: sounds.flatMap(({ silent }) => silent),
    markers: markers.length,
    missingMarkers: mostOftenMissing(markers),
  };
}
