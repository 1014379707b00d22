/**
 * Streams are asked for by an XPath predicate on their description. This reads the part of XPath that clients use: paths,
 * with predicates of their own, comparisons, `and`, `or`, and a few functions.
 */
import type { XmlElement } from '../xml.js';

type Value = readonly XmlElement[] | string | number | boolean;
type Expression = (context: XmlElement) => Value;

const MAX_LENGTH = 4000;
const MAX_DEPTH = 32;
const TOKEN = /\s*('[^']*'|"[^"]*"|-?\d+(?:\.\d*)?(?:e[+-]?\d+)?|[a-z_][\w.-]*|[!<>]=|[=<>()[\],/*.])/giy;

const isNodes = (value: Value): value is readonly XmlElement[] => typeof value === 'object';
const textOf = (value: Value = ''): string => (isNodes(value) ? (value[0]?.text ?? '') : String(value));
const isTrue = (value: Value = false): boolean => (isNodes(value) ? value.length > 0 : Boolean(value));
const numberOf = (value: Value): number => (value === '' ? NaN : Number(value));

const FUNCTIONS = new Map<string, (values: Value[]) => Value>([
  ['true', () => true],
  ['false', () => false],
  ['not', ([value]) => !isTrue(value)],
  ['count', ([value = []]) => (isNodes(value) ? value.length : NaN)],
  ['concat', (values) => values.map(textOf).join('')],
  ['contains', ([text, part]) => textOf(text).includes(textOf(part))],
  ['starts-with', ([text, part]) => textOf(text).startsWith(textOf(part))],
  ['string-length', ([text]) => textOf(text).length],
]);

function areEqual(a: Value, b: Value): boolean {
  if (typeof a === 'boolean' || typeof b === 'boolean') return isTrue(a) === isTrue(b);
  return typeof a === 'number' || typeof b === 'number' ? numberOf(a) === numberOf(b) : a === b;
}

const COMPARISONS = new Map<string, (a: Value, b: Value) => boolean>([
  ['=', areEqual],
  ['!=', (a, b) => !areEqual(a, b)],
  ['<', (a, b) => numberOf(a) < numberOf(b)],
  ['<=', (a, b) => numberOf(a) <= numberOf(b)],
  ['>', (a, b) => numberOf(a) > numberOf(b)],
  ['>=', (a, b) => numberOf(a) >= numberOf(b)],
]);

class Parser {
  private at = 0;
  private depth = 0;

  constructor(private readonly tokens: readonly string[]) {}

  whole(): Expression {
    const expression = this.expression();
    if (this.at < this.tokens.length) throw new SyntaxError('The predicate goes on past its end.');
    return expression;
  }

  private takes(token: string): boolean {
    return this.tokens[this.at] === token && ++this.at > 0;
  }

  private closed<T>(inner: T, by: string): T {
    if (!this.takes(by)) throw new SyntaxError(`The predicate lacks a "${by}".`);
    return inner;
  }

  private list(separator: string, item: () => Expression): Expression[] {
    const items = [item()];
    while (this.takes(separator)) items.push(item());
    return items;
  }

  private expression(): Expression {
    if (++this.depth > MAX_DEPTH) throw new SyntaxError('The predicate is nested too deeply.');
    const joined = (word: string, how: 'some' | 'every', item: () => Expression): Expression => {
      const items = this.list(word, item);
      return items.length > 1 ? (context) => items[how]((one) => isTrue(one(context))) : items[0]!;
    };
    const expression = joined('or', 'some', () => joined('and', 'every', () => this.comparison()));
    this.depth--;
    return expression;
  }

  private comparison(): Expression {
    const left = this.operand();
    const compare = COMPARISONS.get(this.tokens[this.at] ?? '');
    if (!compare) return left;
    this.at++;
    const right = this.operand();
    const each = (value: Value): Value[] => (isNodes(value) ? value.map(({ text }) => text) : [value]);
    return (context) => {
      const others = each(right(context));
      return each(left(context)).some((a) => others.some((b) => compare(a, b)));
    };
  }

  private operand(): Expression {
    if (this.takes('(')) return this.closed(this.expression(), ')');
    const token = this.tokens[this.at] ?? '';
    if (/^['"\d-]/.test(token)) {
      this.at++;
      return () => (/^['"]/.test(token) ? token.slice(1, -1) : Number(token));
    }
    const call = this.tokens[this.at + 1] === '(' && FUNCTIONS.get(token);
    if (!call) {
      const steps = this.list('/', () => this.step());
      return (context) =>
        steps.reduce((nodes, step) => nodes.flatMap((node) => step(node) as XmlElement[]), [context]);
    }
    this.at += 2;
    const values = this.takes(')')
      ? []
      : this.closed(
          this.list(',', () => this.expression()),
          ')',
        );
    return (context) => call(values.map((value) => value(context)));
  }

  private step(): Expression {
    const name = this.tokens[this.at++] ?? '';
    if (!/^[a-z_*.]/i.test(name)) throw new SyntaxError('The predicate lacks a name.');
    const filter = this.takes('[') ? this.closed(this.expression(), ']') : () => true;
    return (context) =>
      (name === '.'
        ? [context]
        : context.children.filter((child) => name === '*' || child.name === name)
      ).filter((node, index) => {
        const value = filter(node);
        return typeof value === 'number' ? value === index + 1 : isTrue(value);
      });
  }
}

/** A predicate that cannot be read matches nothing, and an empty one everything. */
export function matches(predicate: string, description: XmlElement): boolean {
  const text = predicate.trim();
  const found = text.length > MAX_LENGTH ? [] : [...text.matchAll(TOKEN)];
  if (found.map(([whole]) => whole).join('') !== text) return false;
  try {
    return text === '' || isTrue(new Parser(found.map(([, token]) => token!)).whole()(description));
  } catch (error) {
    if (error instanceof SyntaxError) return false;
    throw error;
  }
}

/** XPath has no escapes, so a text with both kinds of quote is joined from pieces. */
function literal(text: string): string {
  if (!text.includes("'")) return `'${text}'`;
  return text.includes('"') ? `concat('${text.replaceAll("'", `', "'", '`)}')` : `"${text}"`;
}

/** Asks for the streams whose fields have these values. */
export function predicateFor(fields: Readonly<Record<string, string | undefined>>): string {
  return Object.entries(fields)
    .flatMap(([key, value]) => (value === undefined ? [] : `${key}=${literal(value)}`))
    .join(' and ');
}
