import { mkdirSync, rmdirSync, statSync, type Stats } from 'node:fs';
import { dirname } from 'node:path';
import { onFile, ReplacingSink, syncPath } from '../../devices/files.js';
import { attempt, SiempreError } from '../../support/errors.js';
import { refuseTakeFile } from '../../take/manifest.js';

export function statOf(path: string): Stats | undefined {
  // If this fails, opening the file will say why.
  return attempt(() => statSync(path));
}

/** Holds the files that one job writes. None takes its name until all are written. */
export class OutputFiles {
  private readonly sinks: ReplacingSink[] = [];
  private readonly inputs: (Stats | undefined)[];
  private newFolder: string | undefined;

  /** Only `named` may be replaced, unless `force` is set. */
  constructor(
    inputs: readonly string[],
    private readonly named: string,
    private readonly force: boolean,
  ) {
    this.inputs = inputs.map(statOf);
  }

  get paths(): string[] {
    return this.sinks.map(({ path }) => path);
  }

  makeFolder(path: string): void {
    if (statOf(path)?.isDirectory()) return;
    onFile('write', path, () => mkdirSync(path));
    this.newFolder = path;
  }

  open(path: string): ReplacingSink {
    const old = statOf(path);
    if (old && this.inputs.some((input) => input?.ino === old.ino && input.dev === old.dev)) {
      throw new SiempreError(`${path} is being read, so it cannot be written.`, 'Choose another name.');
    }
    if (old && !old.isFile()) throw new SiempreError(`${path} is not a plain file.`, 'Choose another name.');
    refuseTakeFile(path);
    if (old && path !== this.named && !this.force) {
      throw new SiempreError(`${path} exists already.`, 'Choose another name, or add --force to replace it.');
    }
    const sink = new ReplacingSink(path);
    this.sinks.push(sink);
    return sink;
  }

  commit(): void {
    for (const sink of this.sinks) sink.commit();
    if (this.newFolder) syncPath(dirname(this.newFolder));
    this.newFolder = undefined;
  }

  /** Does nothing after `commit`, so it suits a `finally`. */
  discard(): void {
    for (const sink of this.sinks) sink.discard();
    try {
      if (this.newFolder) rmdirSync(this.newFolder);
    } catch {
      // Something else has been put there meanwhile.
    }
  }
}
