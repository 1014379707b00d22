/** Checks that every input has data for each instant of its take, or a gap that is logged and has a fault. */
import { rounded, shortest } from '../../support/numbers.js';
import { EDGE_SECONDS, partsOf, rateErrorOf, type Coverage } from '../../take/coverage.js';
import { elapsedIn } from '../../take/elapsed.js';
import { isAlignment, type Manifest, type TakeFile } from '../../take/manifest.js';
import { recordedPart } from '../../take/recorded-tracks.js';
import { didTimecodeBreak, holdsNoData, storedCoverage } from '../../take/shortfalls.js';
import { streamsOf } from '../../take/times.js';
import { parseFrameRate } from '../../timecode/rate.js';
import { secondsPerDay } from '../../timecode/timecode.js';
import { offsetText } from './findings.js';

/** Data may take this long to reach the disk, so a take that is cut off sooner may have none of an input. */
const FIRST_DATA_SECONDS = 2;

/** The figures are those of `Coverage`, in seconds. */
export interface VerifiedInput extends Omit<Coverage, 'input'> {
  readonly name: string;
  readonly ok: boolean;
  /** One of its files is missing or damaged, so the figures say only what could still be counted. */
  readonly isDamaged: boolean;
}

/** Holds what the take says of one input, and what its files were found to hold. */
class InputCheck {
  readonly damage: string[] = [];
  readonly warnings: string[] = [];
  private readonly parts: TakeFile[];
  private readonly missing: readonly { seconds: number; duration: number }[];
  private readonly hasFault: boolean;
  private readonly isCutOff: boolean;

  constructor(
    private readonly take: Manifest,
    files: TakeFile[],
    private readonly coverage: Coverage,
  ) {
    const { input } = coverage;
    this.parts = streamsOf({ ...take, files }).filter((file) => file.input === input);
    this.missing = take.inputs?.find(({ name }) => name === input)?.missing ?? [];
    // The first release renamed the inputs of an alignment, but not the sources of its faults.
    // It also stopped listing faults altogether at `more`.
    this.hasFault =
      (isAlignment(take) && !take.inputs) ||
      take.faults.some(({ source, kind }) => source === input || kind === 'more');
    this.isCutOff = take.state === 'recovered' || take.state === 'cut';
  }

  run(): void {
    const { coverage, take, hasFault } = this;
    const { unexplained } = coverage;
    // The first release logged a lack only by a fault, and not by its span.
    const isExcused = !take.inputs && hasFault;
    // An alignment is a true copy of what it was given, even where that is nothing.
    if (holdsNoData(coverage)) {
      const endedTooSoon = this.isCutOff && coverage.owed < FIRST_DATA_SECONDS;
      (isExcused || endedTooSoon || isAlignment(take) ? this.warnings : this.damage).push(
        'it holds no data.',
      );
      return;
    }
    if (unexplained > 0 && !this.isCutOff && !isExcused)
      this.damage.push(`it lacks ${offsetText(unexplained)} of the take, and nothing explains that.`);
    const unalarmed = hasFault ? 0 : this.gapSeconds();
    if (unalarmed > 0)
      this.damage.push(`it has ${offsetText(unalarmed)} of gaps, and the take logged no fault of it.`);
    if (isExcused) return;
    this.checkStart();
    this.checkLaterParts();
  }

  /** Gives the seconds of logged gaps, without those at the end that need no fault. */
  private gapSeconds(): number {
    const { filled, owed, unexplained } = this.coverage;
    let end = owed - unexplained;
    const inside = this.missing.toReversed().filter(({ seconds, duration }) => {
      const isAtEnd = this.isCutOff && seconds + duration > end - EDGE_SECONDS;
      if (isAtEnd) end = seconds;
      return !isAtEnd;
    });
    const { gaps = [], length = 0 } = this.parts.at(-1) ?? {};
    const last = gaps.at(-1);
    const clocks = new Map(this.parts.map((part) => [part.clock, part.lost ?? 0]));
    const isOnlyAtEnd =
      last !== undefined &&
      last.at + last.length >= length &&
      [...clocks.values()].reduce((sum, lost) => sum + lost, 0) <= last.length;
    const isEdge = isOnlyAtEnd && (this.isCutOff || filled < EDGE_SECONDS);
    return inside.reduce((sum, { duration }) => sum + duration, isEdge ? 0 : filled);
  }

  /** A file of the right length may still have begun late, and so lack the take's start. */
  private checkStart(): void {
    const { take } = this;
    const { startSeconds, path, rate = 1, doubtful = [] } = this.parts[0] ?? {};
    if (typeof startSeconds !== 'number' || take.startSeconds === null || take.fps === null) return;
    const late = shortest(startSeconds - take.startSeconds, secondsPerDay(parseFrameRate(take.fps)));
    const logged = this.missing.find(({ seconds }) => seconds < EDGE_SECONDS)?.duration ?? 0;
    if (late - logged <= EDGE_SECONDS + 2 / rate || didTimecodeBreak(take)) return;
    const text = `${path!} starts ${offsetText(late)} after the take`;
    if (logged > 0) this.warnings.push(`${text}, and ${offsetText(logged)} are logged as missing there.`);
    else if (doubtful.length > 0) this.warnings.push(`${text}.`);
    else this.damage.push(`${text}, and nothing explains that.`);
  }

  /** Each later part must be stamped where the parts before it and the missing spans between them end. */
  private checkLaterParts(): void {
    const { take } = this;
    if (take.startSeconds === null || take.fps === null || didTimecodeBreak(take)) return;
    const day = secondsPerDay(parseFrameRate(take.fps));
    const manifest = { ...take, files: this.parts, inputs: take.inputs ?? [] };
    const parts = partsOf(manifest, this.coverage.input);
    let before = 0;
    for (const [index, file] of parts.entries()) {
      const { startSeconds, path, rate = 1 } = file;
      if (typeof startSeconds !== 'number') continue;
      const due = elapsedIn(recordedPart({ folder: '', manifest }, file), 0);
      const error = shortest(startSeconds - take.startSeconds - due, day);
      // Small errors add up from part to part, so it is enough to fit either the take or the part before.
      const least = Math.min(Math.abs(error), Math.abs(error - before));
      before = error;
      if (index === 0 || least <= EDGE_SECONDS + 2 / rate + rateErrorOf(parts) * due) continue;
      const text = `${path} starts ${offsetText(error)} ${error > 0 ? 'later' : 'earlier'} than the files and missing time before it allow`;
      // A take that was cut off may have lost the end of an earlier part too.
      if (this.isCutOff || parts.some(({ doubtful }) => doubtful?.length)) this.warnings.push(`${text}.`);
      else this.damage.push(`${text}.`);
    }
  }
}

/** Gives the faults that tell of a file that was deleted, cut short or beyond repair when the take was closed. */
function lostFilesOf(take: Manifest): Manifest['faults'] {
  // An alignment only repeats the faults of its originals, and the player has a fault of this kind too.
  return isAlignment(take)
    ? []
    : take.faults.filter(
        ({ source, kind, seconds }) => kind === 'file' && (seconds === null || source !== 'player'),
      );
}

/**
 * `files` are those of the take, with the lengths and losses that were found in them. The `damaged` inputs have a
 * damaged file, which is the cause of whatever they lack and has been reported.
 */
export function checkInputs(
  take: Manifest,
  files: TakeFile[],
  damaged: ReadonlySet<string>,
): { inputs: VerifiedInput[]; damage: string[]; warnings: string[] } {
  const lostFiles = lostFilesOf(take);
  const damage = lostFiles.map(({ source, text }) => `${source}: ${text}`);
  const warnings: string[] = [];
  const inputs = storedCoverage(take, files).map((coverage) => {
    const { input: name, ...seconds } = coverage;
    const isDamaged = damaged.has(name) || lostFiles.some(({ source }) => source === name);
    const check = new InputCheck(take, files, coverage);
    if (!isDamaged) check.run();
    damage.push(...check.damage.map((text) => `${name}: ${text}`));
    warnings.push(...check.warnings.map((text) => `${name}: ${text}`));
    for (const key of Object.keys(seconds) as (keyof typeof seconds)[])
      seconds[key] = rounded(seconds[key], 6);
    return { name, ok: !isDamaged && check.damage.length === 0, isDamaged, ...seconds };
  });
  if (inputs.length === 0 && !take.unknownFiles) damage.push('It holds no data of any input.');
  return { inputs, damage, warnings };
}
