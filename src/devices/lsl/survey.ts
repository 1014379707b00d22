/** Lists the streams in sight, for `devices` and `init`. */
import { nameFault } from '../../support/file-name.js';
import { compareNames } from '../../support/text.js';
import { tomlText } from '../input/fields.js';
import type { Discovery, Draft } from '../input/protocol.js';
import { findStreams, type FoundStream } from './resolver.js';

const DRAFT_SECONDS = 1.5;
const LONGEST_NAME = 40;

async function inSight(host: string | true, seconds: number): Promise<FoundStream[]> {
  const found = await findStreams({ host: host === true ? undefined : host, seconds });
  return found.sort((a, b) => compareNames(a.info.name, b.info.name) || compareNames(a.hostname, b.hostname));
}

function discoveryOf(found: readonly FoundStream[]): Discovery {
  const lsl = found.map(
    ({ info: { name, type, channelCount, rate, format, sourceId }, hostname, address }) => ({
      ...{ name, type, channelCount, rate, format, sourceId, hostname, address },
    }),
  );
  const rows = lsl.map((one) =>
    [
      one.name,
      one.type,
      one.channelCount,
      one.rate || 'irregular',
      one.format,
      one.sourceId,
      `${one.hostname} (${one.address})`,
    ].map((cell) => String(cell).slice(0, 100)),
  );
  const head = ['LSL stream', 'Type', 'Channels', 'Rate', 'Format', 'Source ID', 'On'];
  const none =
    'No LSL stream answered. Is its sender running, and are UDP and TCP ports 16571 to 16603 open on its computer?';
  return { facts: { lsl }, rows: rows.length > 0 ? [head, ...rows] : [[none]] };
}

export async function surveyLsl(
  host: string | true,
  seconds: number,
  tell: (line: string) => void,
): Promise<Discovery> {
  tell(`Looking for LSL streams for ${seconds} s.`);
  return discoveryOf(await inSight(host, seconds));
}

/** Labs share networks, so every stream is only offered: its section is written as a comment. */
export async function draftLsl(host: string | true): Promise<Draft> {
  const found = await inSight(host, DRAFT_SECONDS);
  const taken = new Set<string>();
  const sections = found.map(({ info, hostname, address }) => {
    const plain = info.name
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, '-')
      .replace(/^-|-$/g, '')
      .slice(0, LONGEST_NAME);
    const stem = nameFault(plain) ? 'stream' : plain;
    let name = stem;
    for (let copy = 2; taken.has(name); copy++) name = `${stem}-${copy}`;
    taken.add(name);
    const hasTwin = found.some((other) => other.info !== info && other.info.name === info.name);
    const needsHost = host !== true || (hasTwin && !info.sourceId);
    return [
      `${tomlText(info.type)} on ${tomlText(hostname)}: ${info.channelCount} × ${info.format}, ${info.rate ? `${info.rate} Hz` : 'irregular'}`,
      '[[lsl]]',
      `name = ${tomlText(name)}`,
      `stream = ${tomlText(info.name)}`,
      ...(hasTwin && info.sourceId ? [`source_id = ${tomlText(info.sourceId)}`] : []),
      ...(needsHost ? [`host = ${tomlText(host === true ? address : host)}`] : []),
    ].map((line, at) => (at === 0 ? `## ${line}` : `# ${line}`));
  });
  const head =
    found.length > 0
      ? '## These LSL streams were in sight. To record one, remove the "# " from its lines.'
      : '# No LSL stream was in sight.';
  return { ...discoveryOf(found), toml: [head, ...sections.map((lines) => lines.join('\n'))].join('\n\n') };
}
