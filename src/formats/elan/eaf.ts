/** Writes an ELAN Annotation Format 3.0 document. */
import { printable } from '../../support/text.js';
import { withoutOverlaps, type Annotation, type Tier } from '../tiers.js';
import { element, fileUrl, xmlDocument } from './element.js';

export interface ElanDocument {
  /** The document lies in this absolute folder, and all other paths are relative to it. */
  readonly folder: string;
  readonly date: Date;
  readonly duration: number;
  /** ELAN plays the first of the media, and keeps the others in step with it. */
  readonly media: readonly string[];
  /** These are tables of time series, and the file that configures them. */
  readonly linked: readonly string[];
  readonly properties: readonly (readonly [name: string, value: string])[];
  readonly tiers: readonly Tier[];
}

/** ELAN has no instants, so one lasts this long, or until the next. */
const INSTANT_MILLISECONDS = 40;
const TIER_TYPE = 'default-lt';
const MIME_TYPES = new Map([
  ['wav', 'audio/x-wav'],
  ['mov', 'video/quicktime'],
  ['mp4', 'video/mp4'],
  ['csv', 'text/plain'],
  ['xml', 'text/xml'],
]);

function lengthened(instants: readonly Annotation[], length: number): Annotation[] {
  return instants.map(({ start, label }, at) => {
    const end = Math.min(start + INSTANT_MILLISECONDS, instants[at + 1]?.start ?? length);
    return { start, end: Math.max(start + 1, end), label };
  });
}

function headerOf({ folder, media, linked, properties }: ElanDocument, annotations: number): string[] {
  const link = (name: string, url: string, path: string): string[] =>
    element(name, {
      [url]: fileUrl(folder, path),
      [`RELATIVE_${url}`]: `./${path}`,
      MIME_TYPE: MIME_TYPES.get(path.split('.').at(-1)!.toLowerCase()) ?? 'unknown',
    });
  return element('HEADER', { MEDIA_FILE: '', TIME_UNITS: 'milliseconds' }, [
    ...media.flatMap((path) => link('MEDIA_DESCRIPTOR', 'MEDIA_URL', path)),
    ...linked.flatMap((path) => link('LINKED_FILE_DESCRIPTOR', 'LINK_URL', path)),
    ...properties.flatMap(([name, value]) => element('PROPERTY', { NAME: printable(name) }, value)),
    ...element('PROPERTY', { NAME: 'lastUsedAnnotationId' }, String(annotations)),
  ]);
}

export function eaf(document: ElanDocument): string {
  const length = Math.round(1000 * document.duration);
  const tiers = withoutOverlaps(document.tiers, 1000).map(({ name, isOfInstants, annotations }) => ({
    name,
    annotations: isOfInstants ? lengthened(annotations, length) : annotations,
  }));
  const all = tiers.flatMap(({ annotations }) => annotations);
  // Annotations that shared a slot would move together when one is edited. ELAN expects the slots in order of time.
  const slots = all
    .flatMap(({ start, end }) => [start, end])
    .map((time, place) => ({ time, place }))
    .sort((a, b) => a.time - b.time);
  const slotIds = new Map(slots.map(({ place }, at) => [place, `ts${at + 1}`]));
  let count = 0;
  const annotationOf = ({ label }: Annotation): string[] => {
    const ends = { TIME_SLOT_REF1: slotIds.get(2 * count)!, TIME_SLOT_REF2: slotIds.get(2 * count + 1)! };
    const value = element('ANNOTATION_VALUE', {}, label);
    return element(
      'ANNOTATION',
      {},
      element('ALIGNABLE_ANNOTATION', { ANNOTATION_ID: `a${++count}`, ...ends }, value),
    );
  };
  const attributes = {
    AUTHOR: 'siempre',
    DATE: document.date.toISOString(),
    FORMAT: '3.0',
    VERSION: '3.0',
    'xmlns:xsi': 'http://www.w3.org/2001/XMLSchema-instance',
    'xsi:noNamespaceSchemaLocation': 'http://www.mpi.nl/tools/elan/EAFv3.0.xsd',
  };
  return xmlDocument(
    element('ANNOTATION_DOCUMENT', attributes, [
      ...headerOf(document, all.length),
      ...element(
        'TIME_ORDER',
        {},
        slots.flatMap(({ time }, at) =>
          element('TIME_SLOT', { TIME_SLOT_ID: `ts${at + 1}`, TIME_VALUE: time }),
        ),
      ),
      ...tiers.flatMap(({ name, annotations }) =>
        element('TIER', { TIER_ID: name, LINGUISTIC_TYPE_REF: TIER_TYPE }, annotations.flatMap(annotationOf)),
      ),
      ...element('LINGUISTIC_TYPE', {
        LINGUISTIC_TYPE_ID: TIER_TYPE,
        TIME_ALIGNABLE: 'true',
        GRAPHIC_REFERENCES: 'false',
      }),
    ]),
  );
}
