export interface FileWrite {
  readonly file: string;
  readonly position: number;
  readonly bytes: Uint8Array;
}

export interface WriteRun {
  readonly position: number;
  end: number;
  readonly chunks: Uint8Array[];
}

/** One call to a disk takes no more than this, unless a single chunk is larger. */
const MAX_JOINED_BYTES = 1 << 20;
/** A file's growing end and the few places of its header are all among this many of its latest runs. */
const RUNS_SEARCHED = 8;

/**
 * Turns writes into fewer that leave the same bytes. Each call to a disk takes a turn of the event loop, so without
 * this a busy PC would fall ever further behind. Data only moves ahead of a header that counts it, and never behind.
 */
export function mergeWrites(writes: readonly FileWrite[]): Map<string, WriteRun[]> {
  const files = new Map<string, WriteRun[]>();
  for (const { file, position, bytes } of writes) {
    const runs = files.get(file) ?? [];
    files.set(file, runs);
    const end = position + bytes.length;
    const touched = runs.slice(-RUNS_SEARCHED).findLast((run) => run.position < end && position <= run.end);
    if (touched?.end === position && end - touched.position <= MAX_JOINED_BYTES) {
      touched.chunks.push(bytes);
      touched.end = end;
      continue;
    }
    if (touched?.position === position && touched.end === end) runs.splice(runs.lastIndexOf(touched), 1);
    runs.push({ position, end, chunks: [bytes] });
  }
  return files;
}
