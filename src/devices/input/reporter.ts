/** A part of the engine speaks up through this. A text says what happened, then what to do. */
export interface Reporter {
  /** A condition is told again and again: with its text while it holds, and without once it is over. */
  watch(kind: string, text: string | false | undefined): void;
  /** Something went wrong once. */
  alarm(kind: string, text: string): void;
  /** This is an alarm during a take, and otherwise only a line in the log. */
  fault(kind: string, text: string): void;
  note(text: string): void;
}
