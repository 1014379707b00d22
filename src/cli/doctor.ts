import type { Command } from 'commander';
import { failure, type Finding } from '../devices/input/finding.js';
import { loadSession } from '../engine/session/load.js';
import type { Session } from '../engine/session/schema.js';
import { acceptMounts } from '../jobs/setup/disk-check.js';
import { examine } from '../jobs/setup/doctor.js';
import { DoctorReport } from '../jobs/setup/report.js';
import { plural } from '../support/text.js';
import { print, printJson, tell } from './output.js';

interface Flags {
  json?: boolean;
  acceptDisks?: boolean;
  report?: string;
}

const WORDS = { ok: 'ok  ', warn: 'WARN', fail: 'FAIL' };
const SUBJECT_WIDTH = 9;

export function register(program: Command): void {
  program
    .command('doctor')
    .argument('[SESSION]', 'the session file', 'session.toml')
    .option('--report <FILE>', 'also write all that is needed to mend a fault from afar, without passwords')
    .option(
      '--accept-disks',
      'check nothing, and expect the takes and their mirror on the disks that they are on now',
    )
    .option('--json', 'print the findings as JSON')
    .action(async (path: string, { json, acceptDisks, report: reportPath }: Flags) => {
      const report =
        reportPath === undefined ? undefined : new DoctorReport(reportPath, program.version() ?? '');
      const writeReport = (findings: readonly Finding[]): void => {
        report?.write(findings);
        if (report) tell(`Wrote ${reportPath}. It holds names, paths and addresses, and no password.`);
      };
      let session: Session;
      try {
        session = loadSession(path);
      } catch (error) {
        // A lab whose `init` has failed has no session, and needs a report most of all.
        await report?.listDevices();
        writeReport([failure('session', error)]);
        throw error;
      }
      report?.addSession(session);
      const findings: Finding[] = [];
      for await (const finding of acceptDisks ? await acceptMounts(session) : examine(session, report)) {
        findings.push(finding);
        if (json) continue;
        print(`${WORDS[finding.verdict]}  ${finding.subject.padEnd(SUBJECT_WIDTH)} ${finding.detail}`);
        if (finding.verdict !== 'ok') print(`${' '.repeat(SUBJECT_WIDTH + 7)}${finding.remedy}`);
      }
      const count = (verdict: Finding['verdict']): number =>
        findings.filter((finding) => finding.verdict === verdict).length;
      if (json) printJson({ ok: count('fail') === 0, findings });
      else print(`${plural(count('fail'), 'failure')}, ${plural(count('warn'), 'warning')}.`);
      writeReport(findings);
      if (count('fail') > 0) process.exitCode = 1;
    });
}
