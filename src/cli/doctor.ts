import type { Command } from 'commander';
import type { Finding } from '../devices/input/finding.js';
import { loadSession } from '../engine/session/load.js';
import { acceptMounts } from '../jobs/setup/disk-check.js';
import { examine } from '../jobs/setup/doctor.js';
import { plural } from '../support/text.js';
import { print, printJson } from './output.js';

const WORDS = { ok: 'ok  ', warn: 'WARN', fail: 'FAIL' };
const SUBJECT_WIDTH = 9;

export function register(program: Command): void {
  program
    .command('doctor')
    .description("check a session's tools, devices, timecode and disks")
    .argument('[SESSION]', 'the session file', 'session.toml')
    .option(
      '--accept-disks',
      'check nothing, and expect the takes and their mirror on the disks that they are on now',
    )
    .option('--json')
    .action(async (path: string, { json, acceptDisks }: { json?: boolean; acceptDisks?: boolean }) => {
      const findings: Finding[] = [];
      const session = loadSession(path);
      for await (const finding of acceptDisks ? await acceptMounts(session) : examine(session)) {
        findings.push(finding);
        if (json) continue;
        print(`${WORDS[finding.verdict]}  ${finding.subject.padEnd(SUBJECT_WIDTH)} ${finding.detail}`);
        if (finding.verdict !== 'ok') print(`${' '.repeat(SUBJECT_WIDTH + 7)}${finding.remedy}`);
      }
      const count = (verdict: Finding['verdict']): number =>
        findings.filter((finding) => finding.verdict === verdict).length;
      if (json) printJson({ ok: count('fail') === 0, findings });
      else print(`${plural(count('fail'), 'failure')}, ${plural(count('warn'), 'warning')}.`);
      if (count('fail') > 0) process.exitCode = 1;
    });
}
