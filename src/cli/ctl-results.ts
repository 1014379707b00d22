import type { Answers, Command } from '../engine/control/commands.js';
import type { TakeStatus } from '../engine/control/snapshot.js';
import { setText } from '../engine/control/study-view.js';
import { tellOfEmptyInputs } from './empty-inputs.js';
import { print } from './output.js';
import { takeText } from './take-text.js';

export interface CtlResult {
  readonly json: object;
  readonly print: () => void;
  readonly failed?: boolean;
}

const lineResult = (json: object, line: string): CtlResult => ({ json, print: () => print(line) });

export async function answerResult(command: Command, answer: unknown): Promise<CtlResult> {
  switch (command.type) {
    case 'snapshot':
    case 'plan':
    case 'takes':
    case 'check': {
      // Tables are slow to load, and a mark from a script should not wait for them.
      const print = (await import('./ctl-listings.js')).LISTINGS[command.type] as (answer: unknown) => void;
      return { json: answer as object, print: () => print(answer) };
    }
    case 'record':
      return takeResult(answer as TakeStatus | null, 'armed', `Armed for ${command.at ?? ''}.`);
    case 'autoRecord':
      return takeResult(null, 'armed', 'Armed: a take starts whenever LTC runs.');
    case 'stop':
      if (command.at !== undefined)
        return takeResult(answer as TakeStatus | null, 'armed', `The armed take will stop at ${command.at}.`);
      return takeResult(answer as TakeStatus | null, 'idle', 'The armed take is cancelled.');
    case 'quit':
      return takeResult(answer as TakeStatus | null, 'idle', 'The engine has quit.');
    case 'mark': {
      const mark = answer as Answers['mark'];
      const [what, length] = [command.span ? ` ${command.span}s` : '', mark.duration];
      const after = length === undefined ? '' : `, after ${length} s`;
      return lineResult(mark, `${mark.label}${what} at ${mark.timecode ?? 'no timecode'}${after}`);
    }
    case 'set':
      return lineResult(answer as Answers['set'], setText(answer as Answers['set']));
    case 'restore':
    case 'setAside': {
      const moved = answer as Answers['setAside'];
      return lineResult(moved, `${moved.take} is now ${moved.folder}`);
    }
    case 'note':
    case 'rate': {
      const changed = answer as Answers['note'];
      return lineResult(changed, `${command.type === 'note' ? 'Noted in' : 'Rated'} ${changed.take}.`);
    }
    default:
      return lineResult(answer ?? {}, 'Done.');
  }
}

function takeResult(status: TakeStatus | null, otherwise: string, line: string): CtlResult {
  if (!status) return lineResult({ take: null, state: otherwise }, line);
  const { folder, ...rest } = status;
  tellOfEmptyInputs(status);
  return {
    ...lineResult({ take: folder, ...rest }, `${takeText(status)}: ${folder}`),
    failed: status.state === 'cut',
  };
}
