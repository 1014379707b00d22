/** Gathers what is needed to mend a fault from afar into one text file, without any password. */
import { statSync } from 'node:fs';
import { arch, cpus, release, totalmem, type as systemName } from 'node:os';
import { readingFile, replaceFile } from '../../devices/files.js';
import type { Finding } from '../../devices/input/finding.js';
import type { Protocol } from '../../devices/input/protocol.js';
import { PROTOCOLS } from '../../devices/protocols.js';
import type { LogEntry } from '../../engine/control/snapshot.js';
import type { DeviceFacts } from '../../engine/device-facts.js';
import type { Session } from '../../engine/session/schema.js';
import { readBytes } from '../../formats/bytes.js';
import { decodeText } from '../../formats/text/decode.js';
import { attempt, messageOf, SiempreError } from '../../support/errors.js';
import { bytesText } from '../../support/quantities.js';
import { printable } from '../../support/text.js';
import type { MeasuredRate } from '../../timecode/rate-meter.js';

/** By its first line, a report knows a file that it may write over. */
const TITLE = 'A report from siempre doctor';
const HIDDEN = '(hidden)';
const SECRET_KEY = /password|secret|token/i;
const URL_LOGIN = /^(\s*[\w+]+:\/\/)(.*)@/s;
/** Hiding every occurrence of a shorter password would show what it is. */
const SHORTEST_SCRUBBED = 4;

const startOf = (path: string, bytes: number): string =>
  readingFile(path, (source) => decodeText(readBytes(source, 0, Math.min(bytes, source.size))));

function rateText(measured: MeasuredRate | undefined): string {
  if (!measured) return 'not measured';
  const { rate, error, seconds } = measured;
  return `${Number(rate.toPrecision(7))} ± ${Number((rate * error).toPrecision(2))} a second, over ${seconds.toFixed(1)} s`;
}

function linesOf({ diagnosis, rates }: Partial<DeviceFacts>): string[] {
  const { clock, stamps } = rates?.measured ?? {};
  return [
    ...(diagnosis ? [`Asked: ${diagnosis.asked}`, `Gave: ${diagnosis.gave}`] : []),
    ...(rates ? [`Stated rate: ${rates.stated.rate}`, `By the PC's clock: ${rateText(clock)}`] : []),
    ...(stamps ? [`By its own stamps: ${rateText(stamps)}`] : []),
    ...(diagnosis?.messages.map((line) => `Driver: ${line}`) ?? []),
  ];
}

export class DoctorReport {
  private readonly sections: [heading: string, lines: readonly string[]][] = [];
  private readonly secrets: string[] = [];

  /** Refuses a path that holds anything but an earlier report. */
  constructor(
    private readonly path: string,
    version: string,
  ) {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats && (!stats.isFile() || (stats.size > 0 && startOf(path, TITLE.length) !== TITLE)))
      throw new SiempreError(`${path} exists, and is not an earlier report.`, 'Name another file.');
    const system = attempt(() => /^PRETTY_NAME="?([^"\n]*)/m.exec(startOf('/etc/os-release', 4096))?.[1]);
    this.sections.push([
      'Versions',
      [
        `siempre ${version}, Node ${process.versions.node}, ${new Date().toISOString()}`,
        `${system ?? systemName()}, ${systemName()} ${release()} on ${arch()}`,
        `${cpus().length} × ${cpus()[0]?.model ?? 'CPU'}, ${bytesText(totalmem())}`,
      ],
    ]);
  }

  /** The session is given as it was understood, so its comments, which may hold anything, stay out. */
  addSession(session: Session): void {
    const hide = (key: string, value: unknown): unknown => {
      if (typeof value !== 'string') return value;
      if (SECRET_KEY.test(key)) return (this.secrets.push(value), HIDDEN);
      const [, scheme, login] = URL_LOGIN.exec(value) ?? [];
      if (login === undefined) return value;
      const password = login.slice(login.indexOf(':') + 1);
      this.secrets.push(password, attempt(() => decodeURIComponent(password)) ?? password);
      return value.replace(URL_LOGIN, () => `${scheme}${HIDDEN}@`);
    };
    const lines = Object.entries(session).flatMap(([key, value]: [string, unknown]) =>
      [value ?? []].flat().map((entry) => `${key}: ${JSON.stringify(entry, hide)}`),
    );
    this.sections.push(['Session', lines]);
  }

  /** This comes before the rehearsal, in which the session's own devices are busy. */
  async listDevices(): Promise<void> {
    const lines: string[] = [];
    for (const protocol of PROTOCOLS as readonly Protocol[]) {
      const found = await protocol.discover?.().catch((error: unknown) => void lines.push(messageOf(error)));
      for (const [key, value] of Object.entries(found?.facts ?? {}) as [string, unknown][])
        lines.push(...[value].flat().map((entry) => `${key}: ${JSON.stringify(entry)}`));
      lines.push(...(found?.warnings ?? []));
    }
    this.sections.push(['Devices of this PC', lines]);
  }

  addDevices(devices: ReadonlyMap<string, Partial<DeviceFacts>>): void {
    for (const [name, facts] of devices) this.sections.push([`Device ${name}`, linesOf(facts)]);
  }

  addLog(log: readonly LogEntry[]): void {
    this.sections.push([
      'Log',
      log.map(({ time, level, source, text }) => `${time} ${level} ${source}: ${text}`),
    ]);
  }

  write(findings: readonly Finding[]): void {
    const found = findings.map(
      (one) => `${one.verdict} ${one.subject}: ${one.detail}${one.verdict === 'ok' ? '' : ` ${one.remedy}`}`,
    );
    const [versions, ...rest] = this.sections;
    const secrets = this.secrets.filter(({ length }) => length >= SHORTEST_SCRUBBED);
    const scrubbed = (line: string): string =>
      printable(secrets.reduce((text, secret) => text.replaceAll(secret, HIDDEN), line));
    const blocks = [versions!, ['Findings', found] as const, ...rest].map(
      ([heading, lines]) => `${printable(heading)}\n${lines.map((line) => `  ${scrubbed(line)}\n`).join('')}`,
    );
    replaceFile(this.path, `${TITLE}\n\n${blocks.join('\n')}`);
  }
}
