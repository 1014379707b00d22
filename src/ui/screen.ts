import type { ReactNode } from 'react';
import type { CommandOf } from '../engine/control/commands.js';
import type { ConsoleModel } from './model.js';

/** One action. This one record feeds the key handler, the footer, the help and the docs. */
export interface Binding {
  readonly keys: readonly string[];
  /** What help and the docs say. */
  readonly help: string;
  /** Its word in the footer, where it shows while it is available. */
  readonly hint?: string | ((model: ConsoleModel) => string | false);
  /** Whether it cannot wait: it works under an overlay too, and its hint comes first. */
  readonly urgent?: boolean;
  /** Its keys in the footer, where the first one or two would not do. */
  readonly hintKeys?: string;
  /** Whether it changes the engine, which a read-only console may not. */
  readonly changes?: boolean;
  /** Why it cannot be done now, if so. */
  readonly unavailable?: (model: ConsoleModel) => string | false | undefined;
  readonly run: (model: ConsoleModel, key: string) => unknown;
}

export interface Screen {
  /** The digit that shows it. */
  readonly key: string;
  readonly title: string;
  readonly bindings: readonly Binding[];
  /** The panels. Ink runs this only when the terminal's size, the screen or `shape` changes. */
  layout(model: ConsoleModel): ReactNode;
  /** Whatever else the layout depends on. */
  shape?(model: ConsoleModel): string;
  /** What it needs in a snapshot beyond the usual. */
  query?(model: ConsoleModel): Omit<CommandOf<'snapshot'>, 'type'>;
  /** Called with each snapshot while it shows; `entered` the first time. */
  refresh?(model: ConsoleModel, entered: boolean): void;
}
