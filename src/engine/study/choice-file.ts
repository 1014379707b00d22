import { join } from 'node:path';
import { z } from 'zod';
import { replaceText } from '../../devices/storage/disk.js';
import type { Volume } from '../../devices/storage/volume.js';
import { fieldsSchema } from '../../take/fields.js';
import type { Choices } from './progress.js';

const stored = z.object({ values: fieldsSchema, isHeld: z.boolean(), from: fieldsSchema.optional() });

/** Keeps the operator's choices beside the takes, for the engine's next start. */
export class ChoiceFile {
  private readonly path: string;
  private writing: Promise<unknown> = Promise.resolve();

  /** Several sessions may share one folder of takes, so the file has the engine's name. */
  constructor(
    readonly volume: Volume,
    engine: string,
  ) {
    this.path = join(volume.root, `.study-${engine}.json`);
  }

  read(): Promise<Choices | undefined> {
    return this.volume.disk
      .readText(this.path)
      .then((text) => stored.parse(JSON.parse(text)))
      .catch(() => undefined);
  }

  write(choices: Choices): Promise<void> {
    const done = this.writing.then(() =>
      replaceText(this.path, `${JSON.stringify(choices)}\n`, this.volume.disk),
    );
    this.writing = done.catch(() => undefined);
    return done;
  }
}
