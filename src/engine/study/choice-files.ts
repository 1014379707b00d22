import { join } from 'node:path';
import { z } from 'zod';
import type { Reporter } from '../../devices/input/reporter.js';
import { replaceText } from '../../devices/storage/disk.js';
import type { Volume } from '../../devices/storage/volume.js';
import { messageOf } from '../../support/errors.js';
import { fieldsSchema } from '../../take/fields-schema.js';
import type { Choices } from './progress.js';

const stored = z.object({
  values: fieldsSchema,
  isHeld: z.boolean(),
  from: fieldsSchema.optional(),
  rigId: z.string().optional(),
  /** A disk that hung or was away has missed some saves, so the copy with the highest number counts. */
  serial: z.number().default(0),
});

/** Keeps the operator's choices beside the takes on each disk, for the engine's next start. */
export class ChoiceFiles {
  private readonly writing = new Map<Volume, Promise<void>>();
  private serial = 0;

  constructor(
    private readonly volumes: readonly Volume[],
    private readonly engine: string,
    private readonly reporter: Pick<Reporter, 'watch'>,
  ) {}

  async read(patience: number): Promise<Choices | undefined> {
    const readOn = (volume: Volume) =>
      volume.disk
        .readText(this.pathOn(volume))
        .then((text) => stored.parse(JSON.parse(text)))
        .catch(() => undefined);
    const copies = await Promise.all(this.volumes.map((one) => one.unlessStalled(patience, readOn(one))));
    const [latest] = copies.filter((copy) => copy !== undefined).sort((a, b) => b.serial - a.serial);
    this.serial = latest?.serial ?? 0;
    return latest;
  }

  async write(choices: Choices, patience: number): Promise<void> {
    const text = `${JSON.stringify({ ...choices, serial: ++this.serial })}\n`;
    const writeOn = async (volume: Volume, index: number): Promise<void> => {
      await this.writing.get(volume);
      const trouble = await replaceText(this.pathOn(volume), text, volume.disk).then(
        () => undefined,
        (error: unknown) =>
          `The fields cannot be saved in ${volume.root}: ${messageOf(error)}. Check them after a restart.`,
      );
      this.reporter.watch(`memory-${index}`, trouble);
    };
    await Promise.all(
      this.volumes.map((volume, index) => {
        const done = writeOn(volume, index);
        this.writing.set(volume, done);
        return volume.unlessStalled(patience, done);
      }),
    );
  }

  /** Several sessions may share one folder of takes, so the file has the engine's name. */
  private pathOn({ root }: Volume): string {
    return join(root, `.study-${this.engine}.json`);
  }
}
