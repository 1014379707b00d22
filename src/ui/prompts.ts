import { isCharacter } from './keys.js';
import { LineEditor } from './line-editor.js';

export type Question =
  | { readonly kind: 'confirm'; readonly label: string; readonly answer: () => unknown }
  /** A prompt could not open, for the reason in `label`. What was meant for it is typed all the same, and is dropped. */
  | { readonly kind: 'refused'; readonly label: string }
  | {
      readonly kind: 'text';
      readonly label: string;
      readonly line: LineEditor;
      readonly answer: (text: string) => unknown;
      readonly onChange?: (text: string) => void;
    };

export interface PromptOptions {
  readonly text?: string;
  readonly onChange?: (text: string) => void;
  /** Prompts with the same name here share their earlier answers. Without it, the label is that name. */
  readonly history?: string;
}

/** Holds the open question, which gets every key, and the answers given so far. */
export class Prompts {
  open: Question | undefined;
  private readonly histories = new Map<string, string[]>();

  ask(label: string, answer: (text: string) => unknown, options: PromptOptions): void {
    const { text = '', onChange, history: name = label } = options;
    const history = this.histories.get(name) ?? [];
    this.histories.set(name, history);
    this.open = { kind: 'text', label, answer, onChange, line: new LineEditor(text, history) };
  }

  press(key: string): void {
    const question = this.open;
    const isCancelled = key === 'esc' || key === 'ctrl+c';
    if (isCancelled || key === 'enter' || question?.kind === 'confirm') this.open = undefined;
    if (question?.kind === 'confirm' && key.toLowerCase() === 'y') question.answer();
    if (question?.kind !== 'text') return;
    if (key === 'enter') question.answer(question.line.accept());
    else if (isCancelled) question.onChange?.('');
    else {
      const { text } = question.line;
      question.line.press(key);
      if (question.line.text !== text) question.onChange?.(question.line.text);
    }
  }

  /** Pasted text may fill in an answer, and must never act as keys. */
  paste(key: string): void {
    if (this.open?.kind === 'text') this.press(isCharacter(key) ? key : ' ');
  }
}
