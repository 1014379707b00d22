import type { Command } from 'commander';
import { listCards } from '../devices/audio/card.js';
import { endpointText, parseEndpoint, type Endpoint } from '../devices/network/endpoint.js';
import { surveyOsc } from '../devices/osc/survey.js';
import { listVideoDevices } from '../devices/video/list.js';
import { SiempreError, UsageError } from '../support/errors.js';
import { plural, quoted } from '../support/text.js';
import { asUsage, numberFrom } from './options.js';
import { print, printJson, printTable, tell } from './output.js';

interface Flags {
  readonly json?: boolean;
  readonly listen?: Endpoint;
  readonly duration?: number;
}

const USUAL_SECONDS = 3;
const VALUES_SHOWN = 6;

async function listDevices({ json }: Flags): Promise<void> {
  const warnings: string[] = [];
  const { driver, cards } = await listCards().catch((error: unknown) => {
    if (!(error instanceof SiempreError)) throw error;
    warnings.push(error.message);
    return { driver: null, cards: [] };
  });
  const video = await listVideoDevices();
  if (json) {
    printJson({ driver, audio: cards, video, warnings });
    return;
  }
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
  if (video.length === 0) print('No video device was found.');
  else printTable([['Video devices', ''], ...video.map(({ device, description }) => [device, description])]);
  print('Any input can also be "sim", a simulation, and all but a sensor "file:PATH".');
  print('To find sensors, run: siempre devices --listen ADDRESS:PORT');
}

function valuesText(values: readonly (number | string | null)[]): string {
  const shown = values.slice(0, VALUES_SHOWN).map((value) => {
    if (typeof value === 'string') return quoted(value, 20);
    return value === null || Number.isInteger(value)
      ? String(value ?? 'nil')
      : String(Number(value.toPrecision(4)));
  });
  return shown.join(' ') + (values.length > VALUES_SHOWN ? ' …' : '');
}

async function listAddresses(endpoint: Endpoint, { json, duration = USUAL_SECONDS }: Flags): Promise<void> {
  const where = endpointText(endpoint);
  const { heard, dropped } = await surveyOsc(endpoint, duration, () =>
    tell(`Listening on ${where} for ${duration} s.`),
  );
  if (json) {
    printJson({ osc: heard, dropped });
    return;
  }
  if (heard.length === 0) print(`No OSC came. Is the sensor on, and sending to ${where}?`);
  else {
    printTable([
      ['OSC address', 'From', 'Messages/s', 'Arguments', 'Latest'],
      ...heard.map(({ address, from, rate, values }) => [
        address.slice(0, 200),
        from,
        `${rate ?? '–'}`,
        `${values.length}`,
        valuesText(values),
      ]),
    ]);
  }
  if (dropped > 0) print(`Dropped ${plural(dropped, 'malformed or flooding packet')}.`);
}

export function register(program: Command): void {
  program
    .command('devices')
    .description("list this PC's devices, or the OSC addresses that reach a port")
    .option('--listen <ADDRESS:PORT>', 'listen there for OSC; a port alone is on 127.0.0.1', (text) =>
      asUsage(() => parseEndpoint(/^\d+$/.test(text) ? `127.0.0.1:${text}` : text)),
    )
    .option('--duration <S>', `for how long to listen (default: ${USUAL_SECONDS})`, numberFrom(0.1, 3600))
    .option('--json')
    .action((flags: Flags) => {
      if (flags.listen) return listAddresses(flags.listen, flags);
      if (flags.duration !== undefined)
        throw new UsageError('--duration is for listening.', 'Add --listen ADDRESS:PORT.');
      return listDevices(flags);
    });
}
