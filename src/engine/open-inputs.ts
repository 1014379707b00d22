import { SiempreError } from '../support/errors.js';
import { openAudioInput } from './streams/audio/input.js';
import type { Input, InputContext } from './input.js';

/** The code of a kind of input is loaded only for a session that has it. */
export function inputOpeners(context: InputContext): (readonly [name: string, open: () => Promise<Input>])[] {
  const { audio, video, mocap, sensor } = context.session;
  return [
    ...audio.map((section) => [section.name, () => openAudioInput(section, context)] as const),
    ...video.map(
      (section) =>
        [
          section.name,
          async () => (await import('./streams/video/input.js')).openVideoInput(section, context),
        ] as const,
    ),
    ...mocap.map(
      (section) =>
        [
          section.name,
          async () => (await import('./streams/motion/input.js')).openMocapInput(section, context),
        ] as const,
    ),
    ...sensor.map(
      (section) =>
        [
          section.name,
          async () => (await import('./streams/signal/input.js')).openSensorInput(section, context),
        ] as const,
    ),
  ];
}

/** Opens all of a session's inputs, or none. */
export async function openInputs(context: InputContext): Promise<Input[]> {
  const openers = inputOpeners(context);
  const outcomes = await Promise.allSettled(openers.map(([, open]) => open()));
  const inputs = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
  for (const [index, outcome] of outcomes.entries()) {
    if (outcome.status === 'fulfilled') continue;
    await Promise.allSettled(inputs.map((input) => input.close()));
    const error: unknown = outcome.reason;
    throw error instanceof SiempreError
      ? new SiempreError(`${openers[index]![0]}: ${error.problem}`, error.remedy)
      : error;
  }
  return inputs;
}
