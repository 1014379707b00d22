import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { scratch } from './scratch.js';

/** ELAN's schema states no licence, so it is used only where a copy lies beside the project. */
const SCHEMA = '../shared/samples/elan/EAFv3.0.xsd';

const PRAAT_SCRIPT = `form Read
  sentence path
endform
Read from file: path$
tiers = Get number of tiers
for tier to tiers
  name$ = Get tier name: tier
  isInterval = Is interval tier: tier
  if isInterval
    count = Get number of intervals: tier
    for item to count
      startTime = Get start time of interval: tier, item
      endTime = Get end time of interval: tier, item
      label$ = Get label of interval: tier, item
      appendInfoLine: name$, tab$, startTime, tab$, endTime, tab$, label$
    endfor
  else
    count = Get number of points: tier
    for item to count
      startTime = Get time of point: tier, item
      label$ = Get label of point: tier, item
      appendInfoLine: name$, tab$, startTime, tab$, startTime, tab$, label$
    endfor
  endif
endfor
`;

/** Gives `[tier, start, end, label]` for every point and interval, as Praat reads them. */
export function readWithPraat(path) {
  const home = scratch();
  writeFileSync(join(home, 'read.praat'), PRAAT_SCRIPT);
  const words = ['--run', '--no-pref-files', '--utf8', join(home, 'read.praat'), resolve(path)];
  return execFileSync('praat_nogui', words, { encoding: 'utf8', env: { ...process.env, HOME: home } })
    .split('\n')
    .filter(Boolean)
    .map((line) => line.split('\t'))
    .map(([tier, start, end, label]) => [tier, Number(start), Number(end), label]);
}

const EAF_SCRIPT = `
import json, sys, xml.etree.ElementTree as tree
root = tree.parse(sys.argv[1]).getroot()
times = {slot.get('TIME_SLOT_ID'): int(slot.get('TIME_VALUE')) for slot in root.iter('TIME_SLOT')}
print(json.dumps({
  'annotations': [
    [tier.get('TIER_ID'), times[one.get('TIME_SLOT_REF1')], times[one.get('TIME_SLOT_REF2')], one[0].text]
    for tier in root.iter('TIER') for one in tier.iter('ALIGNABLE_ANNOTATION')],
  'media': [one.attrib for one in root.iter('MEDIA_DESCRIPTOR')],
  'linked': [one.attrib for one in root.iter('LINKED_FILE_DESCRIPTOR')],
  'properties': {one.get('NAME'): one.text for one in root.iter('PROPERTY')},
}))`;

/** Checks an ELAN file with xmllint, and gives what Python reads in it. Its times are milliseconds. */
export function readEaf(path) {
  const schema = existsSync(SCHEMA) ? ['--schema', SCHEMA] : [];
  execFileSync('xmllint', ['--noout', '--nonet', ...schema, resolve(path)], { stdio: 'pipe' });
  return JSON.parse(execFileSync('python3', ['-c', EAF_SCRIPT, resolve(path)], { encoding: 'utf8' }));
}
