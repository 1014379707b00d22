import type { ReactNode } from 'react';
import type { Answers, Command, CommandOf, ControlApi } from '../engine/control/commands.js';
import type { Snapshot } from '../engine/control/snapshot.js';
import type { RigRouter } from '../rig/router.js';
import { messageOf } from '../support/errors.js';
import { KeyQueue } from './key-queue.js';
import { Prompts, type PromptOptions, type Question } from './prompts.js';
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
  /** The action opens a prompt, so text follows its key even when it is refused. */
  readonly asks?: boolean;
  /** While it is unavailable, its key does not pass to the binding that it hides, which would act on something else. */
  readonly exclusive?: boolean;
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
  /** Runs when the operator comes to the screen, before any snapshot. */
  enter?(): void;
  /** Runs with each snapshot while the screen shows. */
  refresh?(model: ConsoleModel): void;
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

export const RIG_KEY = '6';
const RECORD_KEY = 'r';
export const ON_ONE_PC = 'That is done on one PC. Open it from the Rig screen, with Enter.';
const MESSAGE_MILLISECONDS = 5000;
/** These commands change what the next key means. A snapshot is sent as a command when another screen is opened. */
const HOLDING: readonly Command['type'][] = [
  'record',
  'stop',
  'autoRecord',
  'load',
  'unload',
  'browse',
  'snapshot',
];

/** Holds the console's state and handles its keys. It draws nothing and knows no terminal. */
export class ConsoleModel {
  screens: readonly Screen[];
  screen: Screen;
  /** An overlay, such as help, shows in place of the screen. */
  overlay: Screen | undefined;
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
  private readonly snapshots = { asked: 0, shown: 0 };
  private readonly prompts = new Prompts();
  readonly keys = new KeyQueue(
    (key) => this.act(key),
    (key) => this.cannotWait(key),
  );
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

  get question(): Question | undefined {
    return this.prompts.open;
  }

  /** The console stands for all PCs of a rig, and has no engine behind its screens. */
  get isWholeRig(): boolean {
    const { router } = this.options;
    return router !== undefined && !router.local && router.focus === undefined;
  }

  /** The keys for a take act on all PCs of a rig. */
  get keysGoToRig(): boolean {
    const { router } = this.options;
    return !!router && (!router.local || router.focus !== undefined || this.screen.key === RIG_KEY);
  }

  get message(): { readonly text: string; readonly failed: boolean } | undefined {
    return this.said && performance.now() < this.said.until ? this.said : undefined;
  }

  /** Returns the keys in force, of which the first wins. An overlay has its own keys, the urgent ones and those that ask. */
  get bindings(): readonly Binding[] {
    const { globalBindings, rigBindings } = this.content;
    const global = globalBindings.map(
      (binding) =>
        (this.keysGoToRig && rigBindings.find(({ keys }) => keys[0] === binding.keys[0])) || binding,
    );
    if (!this.overlay) return [...this.screen.bindings, ...global];
    return [...this.overlay.bindings, ...global.filter(({ urgent, asks }) => urgent ?? asks)];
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
      [this.source, this.lastRung, this.snapshots.shown] = [undefined, 0, this.snapshots.asked];
    }
    this.overlay = undefined;
    const next = this.screens.find((screen) => screen.key === key) ?? this.screen;
    if (next !== this.screen) next.enter?.();
    this.screen = next;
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
    const { screen, snapshots } = this;
    const serial = ++snapshots.asked;
    this.askedAt ??= performance.now();
    const snapshot = await this.api.request({ type: 'snapshot', ...screen.query?.(this) });
    // An answer that was overtaken would bring back an earlier state, or another PC's.
    if (serial <= snapshots.shown) return;
    [this.snapshot, snapshots.shown] = [snapshot, serial];
    [this.askedAt, this.silence, this.silenceRung] = [undefined, 0, false];
    if (screen === this.screen) screen.refresh?.(this);
    this.overlay?.refresh?.(this);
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
  send<Given extends Command>(
    command: Given,
    done?: (answer: Answers[Given['type']]) => string | undefined,
  ): Promise<void> {
    const sent = (async () => {
      const answer = await this.api.request(command);
      const text = done?.(answer);
      if (text) this.say(text);
      if (command.type !== 'quit') await this.refresh();
    })().catch((error: unknown) => this.say(messageOf(error), true));
    const changesTake = command.type === 'record' || command.type === 'stop';
    if (HOLDING.includes(command.type) && this.silence === 0) this.keys.holdFor(sent, { changesTake });
    return sent;
  }

  say(text: string, failed = false): void {
    this.said = { text, failed, until: performance.now() + MESSAGE_MILLISECONDS };
    this.changed();
  }

  ask(label: string, answer: (text: string) => unknown, options: PromptOptions = {}): void {
    this.prompts.ask(label, answer, options);
  }

  /** A question that comes late gives way to a prompt that is being typed into. */
  confirm(label: string, answer: () => unknown): void {
    this.prompts.open ??= { kind: 'confirm', label, answer };
  }

  whyNot(binding: Binding): string | undefined {
    if (binding.changes && this.options.readOnly) return 'This console is read-only.';
    const reason = binding.unavailable?.(this);
    return reason === false ? undefined : reason;
  }

  run(binding: Binding, key = binding.keys[0]!): void {
    const reason = this.whyNot(binding);
    if (!reason) binding.run(this, key);
    else if (binding.asks) this.prompts.open = { kind: 'refused', label: reason };
    else this.say(reason, true);
  }

  press(key: string): void {
    this.keys.push(key);
  }

  bindingOf(key: string): Binding | undefined {
    const bound = this.bindings.filter(({ keys }) => keys.includes(key));
    return bound.find((one) => one.exclusive ?? !this.whyNot(one)) ?? bound[0];
  }

  /** An open question already says what its keys mean. A mark keeps its time while it waits for its take, but a start would not. */
  private cannotWait(key: string): boolean {
    if (this.question) return true;
    const binding = this.bindingOf(key);
    const isUrgent = !!binding?.urgent && !!binding.changes && !this.whyNot(binding);
    return isUrgent && (key === RECORD_KEY || !this.keys.awaitsTake);
  }

  private act(key: string): void {
    if (key === 'paste' || key === 'pasted') this.pasting = key === 'paste';
    else if (this.pasting) this.prompts.paste(key);
    else if (this.question) this.prompts.press(key);
    else {
      this.said = undefined;
      if (key === 'ctrl+c') this.overlay = undefined;
      const binding = this.bindingOf(key);
      if (binding) this.run(binding, key);
    }
    this.changed();
  }
}
