import { Option, type Command } from 'commander';
import type { Discovery, Protocol } from '../devices/input/protocol.js';
import { PROTOCOLS } from '../devices/protocols.js';
import { UsageError } from '../support/errors.js';
import { numberFrom } from './options.js';
import { print, printJson, tell } from './output.js';
import { printTable } from './table.js';

type Flags = Readonly<Record<string, string | true | undefined>> & {
  readonly json?: boolean;
  readonly duration?: number;
};

const USUAL_SECONDS = 3;

function show(found: readonly Discovery[], json = false, more: object = {}): void {
  if (json) printJson(Object.assign({}, ...found.map(({ facts }) => facts), more));
  else
    for (const { rows, warnings = [] } of found) {
      printTable(rows);
      for (const warning of warnings) print(warning);
    }
}

export function register(program: Command): void {
  const protocols: readonly Protocol[] = PROTOCOLS;
  const searches = protocols.flatMap(({ search }) =>
    search ? [{ ...search, option: new Option(search.flag, search.help) }] : [],
  );
  const command = program.command('devices');
  for (const { option } of searches) command.addOption(option);
  command
    .option('--duration <S>', `for how long to listen (default: ${USUAL_SECONDS})`, numberFrom(0.1, 3600))
    .option('--json', 'print one JSON value')
    .action(async ({ json, duration, ...flags }: Flags) => {
      const running = searches.flatMap(({ option, run }) => {
        const value = flags[option.attributeName()];
        return value === undefined ? [] : run(value, duration ?? USUAL_SECONDS, tell);
      });
      if (running.length > 0) return show(await Promise.all(running), json);
      if (duration !== undefined)
        throw new UsageError(
          '--duration is for listening.',
          `Add ${searches.map(({ option }) => option.long).join(' or ')}.`,
        );
      const found = await Promise.all(protocols.flatMap((protocol) => protocol.discover?.() ?? []));
      show(found, json, { warnings: found.flatMap(({ warnings = [] }) => warnings) });
      if (json) return;
      print('Any input can also be "sim", a simulation, and sound, video and motion "file:PATH".');
      for (const { hint } of searches) print(hint);
    });
}
