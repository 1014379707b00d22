import fc from 'fast-check';
import { expect, test } from 'vitest';
import { elementsAt, escapeXml, parseXml, textAt } from '../../dist/formats/xml.js';

test('escaped text reads back the same, between tags and in an attribute', () => {
  const piece = fc.oneof(
    fc.constantFrom('<a>', '&amp;', '&#65;', '"', "'", ']]>', '\r\n'),
    fc.string({ unit: 'grapheme' }),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 6 }), (pieces) => {
      const text = `[${pieces.join('')}]`;
      const root = parseXml(`<a b="${escapeXml(text)}">${escapeXml(text)}</a>`, 'It');
      expect([root.text, root.attributes.get('b'), root.children]).toEqual([text, text, []]);
    }),
  );
});

test('characters that XML cannot hold are left out', () => {
  expect(escapeXml('a\0b\x1bc\ud800d\uffff')).toBe('abcd');
});

test('elements are found by path, and values stay text', () => {
  const root = parseXml(
    '<?xml version="1.0"?><r><n>x</n><t><n>007</n></t><t><n><![CDATA[&lt;]]>&#xe9;</n></t></r>',
    'It',
  );
  expect(elementsAt(root, 't', 'n').map(({ text }) => text)).toEqual(['007', '&lt;é']);
  expect([textAt(root, 'n'), textAt(root, 'absent')]).toEqual(['x', undefined]);
});

test("a document's own entities are not expanded", () => {
  expect(parseXml('<!DOCTYPE r [<!ENTITY e "many">]><r>&e;</r>', 'It').text).toBe('&e;');
});

test.each(['', 'plain words', '<a'.repeat(9), '<a>'.repeat(50_000)])(
  'what is not XML is refused (%#)',
  (text) => {
    expect(() => parseXml(text, 'The reply')).toThrow(/^The reply is not readable XML/);
  },
);
