import { continues } from './late-starts.js';
import type { RecordedTake, Track } from './track.js';

/** Adds to a take the marks and faults of one that continues it. */
function joined(first: RecordedTake, { manifest: later, lateStart }: RecordedTake): RecordedTake {
  const { manifest } = first;
  const offset = (lateStart?.seconds ?? 0) - (first.lateStart?.seconds ?? 0);
  const moved = <Entry extends { seconds: number | null }>(entry: Entry): Entry => ({
    ...entry,
    seconds: entry.seconds === null ? null : entry.seconds + offset,
  });
  const [marks, faults] = [
    [...manifest.marks, ...later.marks.map(moved)],
    [...manifest.faults, ...later.faults.map(moved)],
  ];
  return { ...first, manifest: { ...manifest, marks, faults } };
}

/** A PC that was restarted during a rig's take has two takes of it. Each of its streams becomes one, with a gap. */
export function rejoined(tracks: readonly Track[]): Track[] {
  const takes = [...new Set(tracks.flatMap(({ take }) => take ?? []))].sort((a, b) =>
    a.manifest.created.localeCompare(b.manifest.created),
  );
  let all = [...tracks];
  for (const later of takes) {
    const first = all.find(({ take }) => take && continues(later, take))?.take;
    if (!first) continue;
    const take = joined(first, later);
    const twinIn = (owner: RecordedTake, track: Track): Track | undefined =>
      all.find(
        (other) =>
          other.take === owner && other.name === track.name && other.parts[0]!.rate === track.parts[0]!.rate,
      );
    all = all.flatMap((track) => {
      if (track.take === first)
        return [{ ...track, take, parts: [...track.parts, ...(twinIn(later, track)?.parts ?? [])] }];
      return track.take === later && twinIn(first, track) ? [] : [track];
    });
  }
  return all;
}
