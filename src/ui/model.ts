import type { ReactNode } from 'react';
import type { Answers, Command, CommandOf, ControlApi } from '../engine/control/commands.js';
import type { Snapshot } from '../engine/control/snapshot.js';
import type { RigRouter } from '../rig/router.js';
import { messageOf } from '../support/errors.js';
import { isCharacter } from './keys.js';
import { withoutLiveValues } from './silence.js';
import type { Abilities } from './terminal/abilities.js';
import type { Size } from './text.js';

/** A binding is one action. This one record feeds the key handler, the footer, the help and the docs. */
export interface Binding {
  readonly keys: readonly string[];
  readonly help: string;
  /** The footer shows this word while the action is available. */
  readonly hint?: string | ((model: ConsoleModel) => string | false);
  /** An urgent action works under an overlay too, and its hint comes first. */
  readonly urgent?: boolean;
  /** The footer shows these keys, where the first one or two would not do. */
  readonly hintKeys?: string;
  /** If set, the action changes the engine, which a read-only console may not. */
  readonly changes?: boolean;
  /** Returns why the action cannot be done now, if so. */
  readonly unavailable?: (model: ConsoleModel) => string | false | undefined;
  readonly run: (model: ConsoleModel, key: string) => unknown;
}

export interface Screen {
  /** This digit shows the screen. */
  readonly key: string;
  readonly title: string;
  readonly bindings: readonly Binding[];
  /** Returns the panels. Ink runs this only when the terminal's size, the screen or `shape` changes. */
  layout(model: ConsoleModel): ReactNode;
  /** Returns a key for whatever else the layout depends on. */
  shape?(model: ConsoleModel): string;
  /** Returns what the screen needs in a snapshot beyond the usual. */
  query?(model: ConsoleModel): Omit<CommandOf<'snapshot'>, 'type'>;
  /** Runs with each snapshot while the screen shows. `entered` is true the first time. */
  refresh?(model: ConsoleModel, entered: boolean): void;
}

/** The model is handed its screens and keys, because they depend on it. */
interface ConsoleContent {
  readonly createScreens: () => Screen[];
  readonly globalBindings: readonly Binding[];
  readonly rigBindings: readonly Binding[];
}

export interface ConsoleOptions {
  readonly abilities: Abilities;
  /** The engine is another process, which can be left running. */
  readonly attached?: boolean;
  readonly readOnly?: boolean;
  /** The console opens on the screen with this digit. */
  readonly screen?: string;
  /** Where the console's control API leads to a rig, this is that API. */
  readonly router?: RigRouter;
}

export type Question =
  | { readonly kind: 'confirm'; readonly label: string; readonly answer: () => unknown }
  | {
      readonly kind: 'text';
      readonly label: string;
      text: string;
      readonly answer: (text: string) => unknown;
      readonly onChange?: (text: string) => void;
    };

export const RIG_KEY = '6';
const MESSAGE_MILLISECONDS = 5000;
const LONGEST_ANSWER = 1000;

/** Holds the console's state and handles its keys. It draws nothing and knows no terminal. */
export class ConsoleModel {
  screens: readonly Screen[];
  screen: Screen;
  /** An overlay, such as help, shows in place of the screen. */
  overlay: Screen | undefined;
  question: Question | undefined;
  size: Size = { width: 80, height: 24 };
  /** The version rises with every change. */
  version = 0;
  redrawRequested = false;
  /** This is set when the operator has asked to leave the engine running. */
  detached = false;
  /** The engine has not answered for this many whole seconds. It is 0 while the engine answers. */
  silence = 0;
  /** On a slow link, what the operator sees is this many seconds late. */
  lag = 0;
  /** The operator chose to see the motion of this input or file. */
  source: string | undefined;
  /** The oldest snapshot that has not come was asked for at this time. */
  private askedAt: number | undefined;
  private said: { readonly text: string; readonly failed: boolean; readonly until: number } | undefined;
  private entered: Screen | undefined;
  private pasting = false;
  private lastRung = 0;
  private silenceRung = false;
  private readonly listeners = new Set<() => void>();

  constructor(
    readonly api: ControlApi,
    public snapshot: Snapshot,
    readonly options: ConsoleOptions,
    private readonly content: ConsoleContent,
  ) {
    this.screens = content.createScreens();
    this.screen = this.screens.find(({ key }) => key === options.screen) ?? this.screens[0]!;
  }

  get shown(): Screen {
    return this.overlay ?? this.screen;
  }

  get message(): { readonly text: string; readonly failed: boolean } | undefined {
    return this.said && performance.now() < this.said.until ? this.said : undefined;
  }

  /** Returns the keys in force, of which the first wins. An overlay has its own keys and the urgent ones. */
  get bindings(): readonly Binding[] {
    const { router } = this.options;
    const rigWide = router && (!router.local || router.focus !== undefined || this.screen.key === RIG_KEY);
    const { globalBindings, rigBindings } = this.content;
    const global = globalBindings.map(
      (binding) => (rigWide && rigBindings.find(({ keys }) => keys[0] === binding.keys[0])) || binding,
    );
    if (!this.overlay) return [...this.screen.bindings, ...global];
    return [...this.overlay.bindings, ...global.filter(({ urgent }) => urgent)];
  }

  /** Shows a screen of one PC of the rig, or without `pc` of the console's own engine. */
  showScreenOf(pc: string | undefined, key: string): Promise<void> {
    const { router } = this.options;
    if (router && router.focus !== pc) {
      router.focus = pc;
      // What the screens remember, such as the log, is another engine's.
      this.screens = this.content
        .createScreens()
        .map((fresh, index) => (fresh.key === RIG_KEY ? this.screens[index]! : fresh));
      [this.source, this.lastRung] = [undefined, 0];
    }
    this.overlay = undefined;
    this.screen = this.screens.find((screen) => screen.key === key) ?? this.screen;
    return this.send({ type: 'snapshot' });
  }

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  changed(): void {
    this.version++;
    for (const listener of this.listeners) listener();
  }

  async refresh(): Promise<void> {
    const { screen } = this;
    this.askedAt ??= performance.now();
    this.snapshot = await this.api.request({ type: 'snapshot', ...screen.query?.(this) });
    [this.askedAt, this.silence, this.silenceRung] = [undefined, 0, false];
    const entered = screen !== this.entered;
    this.entered = screen;
    screen.refresh?.(this, entered);
    this.changed();
  }

  /** Runs while an answer is overdue. An old time must not stand on the screen as if it were locked. */
  waiting(now = performance.now()): void {
    const silence = Math.floor((now - (this.askedAt ?? now)) / 1000);
    if (silence === this.silence) return;
    this.silence = silence;
    this.snapshot = withoutLiveValues(this.snapshot);
    this.changed();
  }

  /** Returns true once for each new alarm, and once when the engine falls silent. */
  takeBell(): boolean {
    const newest = Math.max(
      this.lastRung,
      ...this.snapshot.alarms.filter(({ acknowledged }) => !acknowledged).map(({ id }) => id),
    );
    const rings = newest > this.lastRung || (this.silence > 0 && !this.silenceRung);
    [this.lastRung, this.silenceRung] = [newest, this.silence > 0];
    return rings;
  }

  /** Sends a command, and shows its refusal or what `done` says of its answer. */
  async send<Given extends Command>(
    command: Given,
    done?: (answer: Answers[Given['type']]) => string | undefined,
  ): Promise<void> {
    try {
      const answer = await this.api.request(command);
      const text = done?.(answer);
      if (text) this.say(text);
      if (command.type !== 'quit') await this.refresh();
    } catch (error) {
      this.say(messageOf(error), true);
    }
  }

  say(text: string, failed = false): void {
    this.said = { text, failed, until: performance.now() + MESSAGE_MILLISECONDS };
    this.changed();
  }

  ask(
    label: string,
    answer: (text: string) => unknown,
    more: { text?: string; onChange?: (text: string) => void } = {},
  ): void {
    this.question = { kind: 'text', label, answer, text: '', ...more };
  }

  confirm(label: string, answer: () => unknown): void {
    this.question = { kind: 'confirm', label, answer };
  }

  whyNot(binding: Binding): string | undefined {
    if (binding.changes && this.options.readOnly) return 'This console is read-only.';
    const reason = binding.unavailable?.(this);
    return reason === false ? undefined : reason;
  }

  run(binding: Binding, key = binding.keys[0]!): void {
    const reason = this.whyNot(binding);
    if (reason) this.say(reason, true);
    else binding.run(this, key);
  }

  press(key: string): void {
    // Pasted text may fill in an answer, and must never act as keys.
    if (key === 'paste' || key === 'pasted') this.pasting = key === 'paste';
    else if (this.pasting) this.type(isCharacter(key) ? key : ' ');
    else if (this.question) this.answer(this.question, key);
    else {
      this.said = undefined;
      if (key === 'ctrl+c') this.overlay = undefined;
      const bound = this.bindings.filter(({ keys }) => keys.includes(key));
      const binding = bound.find((one) => !this.whyNot(one)) ?? bound[0];
      if (binding) this.run(binding, key);
    }
    this.changed();
  }

  private answer(question: Question, key: string): void {
    if (question.kind === 'confirm') {
      this.question = undefined;
      if (key.toLowerCase() === 'y') question.answer();
    } else if (key === 'enter' || key === 'esc' || key === 'ctrl+c') {
      this.question = undefined;
      if (key === 'enter') question.answer(question.text.trim());
      else question.onChange?.('');
    } else if (key === 'backspace' || key === 'ctrl+u') {
      question.text = key === 'backspace' ? question.text.replace(/.$/u, '') : '';
      question.onChange?.(question.text);
    } else if (isCharacter(key)) this.type(key);
  }

  private type(character: string): void {
    const { question } = this;
    if (question?.kind !== 'text' || question.text.length >= LONGEST_ANSWER) return;
    question.text += character;
    question.onChange?.(question.text);
  }
}
