import { isCharacter } from './keys.js';

const LONGEST_LINE = 1000;
const MAX_HISTORY = 100;
const graphemes = new Intl.Segmenter();

const ALIASES: Record<string, string> = {
  'ctrl+a': 'home',
  'ctrl+e': 'end',
  'alt+left': 'ctrl+left',
  'alt+right': 'ctrl+right',
};

/** Edits the line of a prompt with the keys of a shell. */
export class LineEditor {
  /** The cursor stands between these two. */
  before: string;
  after = '';
  /** The line is so many answers back in the history, and `draft` is what was typed before going there. */
  private recalled = 0;
  private draft = '';

  /** `history` holds the earlier answers, with the newest last. */
  constructor(
    text: string,
    private readonly history: string[],
  ) {
    this.before = text;
  }

  get text(): string {
    return this.before + this.after;
  }

  /** Gives the answer, and adds it to the history. */
  accept(): string {
    const text = this.text.trim();
    const others = this.history.filter((earlier) => earlier !== text);
    if (text !== '') this.history.splice(0, Infinity, ...others.slice(1 - MAX_HISTORY), text);
    return text;
  }

  press(pressed: string): void {
    const key = ALIASES[pressed] ?? pressed;
    const { before, after, text } = this;
    const previous = graphemes.segment(before).containing(before.length - 1)?.index ?? 0;
    const next = graphemes.segment(after).containing(0)?.segment.length ?? 0;
    // The parts of a take's name count as words, so that its last can be replaced.
    const wordStart = before.search(/[\p{L}\p{M}\p{N}]*[^\p{L}\p{M}\p{N}]*$/u);
    const wordEnd = /^[^\p{L}\p{M}\p{N}]*[\p{L}\p{M}\p{N}]*/u.exec(after)![0].length;
    const place = {
      left: previous,
      right: before.length + next,
      'ctrl+left': wordStart,
      'ctrl+right': before.length + wordEnd,
      home: 0,
      end: text.length,
    }[key];
    const keptBefore = { backspace: previous, 'ctrl+w': wordStart, 'ctrl+u': 0 }[key];
    const cutAfter = { delete: next, 'ctrl+k': after.length }[key];
    if (place !== undefined) [this.before, this.after] = [text.slice(0, place), text.slice(place)];
    else if (keptBefore !== undefined) this.before = before.slice(0, keptBefore);
    else if (cutAfter !== undefined) this.after = after.slice(cutAfter);
    else if (key === 'up' || key === 'down') this.recall(this.recalled + (key === 'up' ? 1 : -1));
    else if (isCharacter(key) && text.length < LONGEST_LINE) this.before += key;
  }

  private recall(back: number): void {
    if (back < 0 || back > this.history.length) return;
    if (this.recalled === 0) this.draft = this.text;
    this.recalled = back;
    [this.before, this.after] = [back === 0 ? this.draft : this.history.at(-back)!, ''];
  }
}
