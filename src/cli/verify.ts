import type { Command } from 'commander';
import type { VerifiedInput } from '../jobs/verify/inputs.js';
import { checkRigTakes } from '../jobs/verify/rig-take.js';
import { verifyTake, type Verification } from '../jobs/verify/verify.js';
import { plural } from '../support/text.js';
import { shortfallOf } from '../take/coverage.js';
import { isTake } from '../take/manifest.js';
import { ownOrCollectedTakes } from '../take/performances.js';
import { lackOf } from '../take/shortfalls.js';
import { print, printJson, Progress, tell } from './output.js';

function shareText({ name, isDamaged, ...seconds }: VerifiedInput): string {
  const whole = `${seconds.owed.toFixed(1)} s`;
  const text = shortfallOf({ input: name, ...seconds }) ?? `${name} holds ${whole}`;
  // The length of a damaged file says only how much it can hold at most, and one that does not open may hold some.
  if (isDamaged)
    return seconds.held > 0
      ? text.replace(`${name} holds`, () => `${name} is damaged, and holds at most`)
      : `${name} holds no data that can be read`;
  return lackOf(seconds) > 0 ? text : text.replace(`holds ${whole}`, `holds all ${whole}`);
}

function printRigFindings(
  folder: string,
  { damage, warnings }: Pick<Verification, 'damage' | 'warnings'>,
): void {
  if (damage.length + warnings.length === 0) return;
  print(`${folder}: ${damage.length > 0 ? 'INCOMPLETE' : 'every PC is here, but not for the whole take'}`);
  for (const text of damage) print(`  damage   ${text}`);
  for (const text of warnings) print(`  warning  ${text}`);
}

function printVerification({ take, ok, damage, faults, warnings, files, inputs }: Verification): void {
  const frames = files.reduce((sum, { ltc }) => sum + (ltc?.frames ?? 0), 0);
  const checked = `${plural(files.length, 'file')}${frames > 0 ? ` and ${plural(frames, 'LTC frame')}` : ''}`;
  const short = inputs.filter((input) => lackOf(input) > 0).map(({ name }) => name);
  const but = short.length > 0 ? `, but ${short.join(', ')} ${short.length > 1 ? 'are' : 'is'} short` : '';
  print(`${take}: ${ok ? `intact, ${checked} checked${but}` : 'DAMAGED'}`);
  for (const text of damage) print(`  damage   ${text}`);
  for (const text of faults) print(`  logged   ${text}`);
  for (const text of warnings) print(`  warning  ${text}`);
  if (inputs.length > 0) print(`  inputs   ${inputs.map(shareText).join('; ')}`);
}

export function register(program: Command): void {
  program
    .command('verify')
    .argument('<TAKE>', 'a take, or a folder of takes')
    .option('--json', 'print one JSON value')
    .action(async (path: string, { json }: { json?: boolean }) => {
      const takes: Verification[] = [];
      for (const folder of ownOrCollectedTakes(path)) {
        const progress = new Progress(folder);
        const take = await verifyTake(folder, (share) => progress.show(share)).finally(() =>
          progress.clear(),
        );
        takes.push(take);
        if (!json) printVerification(take);
      }
      const damaged = takes.filter(({ ok }) => !ok).length;
      const ofAll = (key: 'damage' | 'faults' | 'warnings'): string[] =>
        takes.flatMap((take) => take[key].map((text) => `${take.take}: ${text}`));
      const rig = checkRigTakes(isTake(path) ? [] : takes.map(({ take }) => take));
      const ok = damaged === 0 && rig.damage.length === 0;
      const all = {
        damage: [...ofAll('damage'), ...rig.damage],
        faults: ofAll('faults'),
        warnings: [...ofAll('warnings'), ...rig.warnings],
      };
      if (json) printJson(isTake(path) ? takes[0] : { take: path, ok, ...all, takes });
      else {
        if (takes.length > 1) tell(`${plural(takes.length, 'take')}, ${damaged} damaged.`);
        printRigFindings(path, rig);
      }
      if (!ok) process.exitCode = 1;
    });
}
