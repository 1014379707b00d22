/** The page needs nothing beside it: no script, no font and no request. */
import { escapeXml } from '../xml.js';

/** Most colour-blind readers can tell Okabe and Ito's colours apart. Their yellow and black are left out. */
const COLOURS = ['#d55e00', '#0072b2', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'];
const DASHES = ['none', '7 3', '2 3'];

const STYLE = `
:root { color-scheme: light dark; --ink: #1c2026; --soft: #5d6673; --line: #dde1e7; --paper: #fff }
@media (prefers-color-scheme: dark) { :root { --ink: #e4e7eb; --soft: #9aa4b1; --line: #343a43; --paper: #16191d } }
body { font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper);
  max-width: 1000px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 1.7em } h2 { margin: 1.8em 0 .3em; font-size: 1.2em }
p { margin: .3em 0; color: var(--soft) } p.warning { color: inherit; border-left: 4px solid #e69f00; padding-left: .6em }
.table { overflow-x: auto } table { border-collapse: collapse; margin: .6em 0; font-variant-numeric: tabular-nums }
th, td { padding: .25em 1.4em .25em 0; text-align: right; border-bottom: 1px solid var(--line); overflow-wrap: normal }
th { color: var(--soft); font-weight: 500 } th:first-child, td:first-child { text-align: left }
figure { margin: 1.2em 0; break-inside: avoid } figcaption b { margin-right: .8em }
figcaption span { display: inline-block; margin-right: 1em } figcaption svg { margin-right: .3em }
figure > svg { display: block; max-width: 100%; height: auto }
text { font-size: 12px; fill: var(--soft) } .grid { stroke: var(--line) } .event { stroke: var(--soft); stroke-dasharray: 3 3 }
`;

export function colourOf(series: number): string {
  return COLOURS[series % COLOURS.length]!;
}

export function strokeOf(series: number): string {
  const dashes = DASHES[Math.floor(series / COLOURS.length) % DASHES.length]!;
  return `fill="none" stroke="${colourOf(series)}" stroke-dasharray="${dashes}" stroke-width="1.5" stroke-linecap="round" stroke-linejoin="round"`;
}

export function element(tag: string, text: string, attributes = ''): string {
  return `<${tag}${attributes && ` ${attributes}`}>${escapeXml(text)}</${tag}>`;
}

export function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  const row = (tag: string, cells: readonly string[]): string =>
    `<tr>${cells.map((cell) => element(tag, cell)).join('')}</tr>`;
  return `<div class="table"><table>${row('th', headings)}${rows.map((cells) => row('td', cells)).join('\n')}</table></div>`;
}

export interface Keyed {
  readonly name: string;
  readonly series: number;
}

/** Puts a drawing under its title and its key. `content` is SVG. */
export function figure(
  title: string,
  key: readonly Keyed[],
  [width, height]: readonly [number, number],
  content: readonly string[],
): string {
  const entries = key
    .filter(({ name }) => name !== '')
    .map(
      ({ name, series }) =>
        `<span><svg width="22" height="10"><path d="M1 5H21" ${strokeOf(series)}/></svg>${escapeXml(name)}</span>`,
    );
  return `<figure><figcaption>${element('b', title)}${entries.join('')}</figcaption>
<svg role="img" aria-label="${escapeXml(title)}" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">${content.join('\n')}</svg></figure>`;
}

/** Returns path data for points in the drawing's pixels. A point with NaN breaks the line. */
export function pathOf(points: readonly (readonly [number, number])[]): string {
  let drawing = false;
  return points
    .map(([x, y]) => {
      const continues = drawing;
      drawing = Number.isFinite(x + y);
      if (!drawing) return '';
      const place = `${x.toFixed(1)} ${y.toFixed(1)}`;
      // The step of no length shows a point that stands alone.
      return continues ? `L${place}` : `M${place}h0`;
    })
    .join('');
}

/** `body` is HTML. */
export function page(title: string, body: readonly string[]): string {
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
${element('title', title)}<style>${STYLE}</style></head>
<body>${element('h1', title)}
${body.join('\n')}
</body></html>
`;
}
