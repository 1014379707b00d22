import type { Command } from 'commander';
import { listCards } from '../devices/audio/card.js';
import { SiempreError } from '../support/errors.js';
import { print, printJson, printTable } from './output.js';

export function register(program: Command): void {
  program
    .command('devices')
    .description("list this PC's devices")
    .option('--json')
    .action(async ({ json }: { json?: boolean }) => {
      const warnings: string[] = [];
      const { driver, cards } = await listCards().catch((error: unknown) => {
        if (!(error instanceof SiempreError)) throw error;
        warnings.push(error.message);
        return { driver: null, cards: [] };
      });
      if (json) return printJson({ driver, audio: cards, warnings });
      if (cards.length === 0)
        print(warnings[0] ?? 'No sound card was found. One that another program holds is not listed.');
      else {
        printTable([
          [`Sound cards (${driver ?? ''})`, 'In', 'Out', 'Rate', 'System'],
          ...cards.map(({ name, inputs, outputs, defaultSampleRate, system }) => [
            name,
            `${inputs}`,
            `${outputs}`,
            `${defaultSampleRate}`,
            system,
          ]),
        ]);
      }
      print('Any input can also be "sim", a simulation, or "file:PATH".');
    });
}
