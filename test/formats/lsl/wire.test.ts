import { describe, expect, it } from 'vitest';
import { concatBytes } from '../../../dist/formats/bytes.js';
import { encodeFeed, FeedDecoder, testSamples } from '../../../dist/formats/lsl/feed.js';
import {
  answerFeedRequest,
  checkFeedAnswer,
  feedRequest,
  parseQuery,
} from '../../../dist/formats/lsl/messages.js';
import { matches, predicateFor } from '../../../dist/formats/lsl/predicate.js';
import { packNumbers, packTexts, valueTexts } from '../../../dist/formats/xdf/samples.js';
import { describeStream } from '../../../dist/formats/xdf/stream-info.js';
import { parseXml } from '../../../dist/formats/xml.js';

const numbers = { format: 'int16', channelCount: 2, rate: 4 };
const texts = { format: 'string', channelCount: 1, rate: 0 };
const feedOf = (shape, ...pieces) => concatBytes([encodeFeed(shape, testSamples(shape)), ...pieces]);
const stamped = (shape, stamp, values) => encodeFeed(shape, { stamps: Float64Array.of(stamp), values });

function readByBytes(shape, bytes) {
  const decoder = new FeedDecoder(shape);
  const blocks = Array.from(bytes, (byte) => decoder.push(Uint8Array.of(byte)));
  return {
    stamps: blocks.flatMap(({ stamps }) => [...stamps]),
    values: blocks.flatMap(({ values }) => valueTexts(shape.format, values)),
    fault: decoder.fault?.problem,
  };
}

describe('a feed', () => {
  it('is read one byte at a time, with the stamps that it leaves out', () => {
    const bytes = feedOf(
      numbers,
      stamped(numbers, 7, packNumbers('int16', [1, -2])),
      Uint8Array.of(1, 3, 0, 4, 0),
    );
    expect(readByBytes(numbers, bytes)).toEqual({ stamps: [7, 7.25], values: ['1', '-2', '3', '4'] });
  });

  it('may give a length in two bytes, which XDF may not', () => {
    const bytes = feedOf(texts, stamped(texts, 7, packTexts([''])), Uint8Array.of(1, 2, 2, 0, 104, 105));
    expect(readByBytes(texts, bytes).values).toEqual(['', 'hi']);
  });

  it.each([
    [numbers, Uint8Array.of(9), 'bytes that are no sample'],
    [numbers, stamped(numbers, NaN, new Uint8Array(4)), 'a stamp that is no number'],
    [numbers, stamped(numbers, -1e308, new Uint8Array(4)), 'a stamp that is no time'],
    [texts, Uint8Array.of(1, 3), 'a text without a length'],
    [texts, Uint8Array.of(1, 8, 255, 255, 255, 255, 255, 255, 255, 255), 'a text of more than a megabyte'],
  ])('keeps what came before a fault (%#)', (shape, bad, fault) => {
    const good = stamped(shape, 7, shape === texts ? packTexts(['a']) : new Uint8Array(4));
    const decoder = new FeedDecoder(shape);
    expect([...decoder.push(feedOf(shape, good, bad, good)).stamps]).toEqual([7]);
    expect(decoder.fault.problem).toContain(fault);
  });

  it('is refused where it has other channels than its description', () => {
    const read = readByBytes({ ...numbers, channelCount: 3 }, feedOf(numbers, new Uint8Array(40).fill(1)));
    expect(read).toMatchObject({ stamps: [], fault: expect.stringMatching(/no sample|do not fit/) });
  });

  it('is asked for and granted only in protocol 110, and for the present uid', () => {
    const answerTo = (request) => answerFeedRequest(request, 'abc').answer;
    expect(checkFeedAnswer(answerTo(feedRequest('abc', 10)))).toBeUndefined();
    expect(() => checkFeedAnswer(answerTo(feedRequest('old', 10)))).toThrow('404');
    expect(answerTo(feedRequest('abc', 10).replace('Version: 110', 'Version: 100'))).toContain('505');
    expect(() => checkFeedAnswer('LSL/110 200 OK\r\nData-Protocol-Version: 100')).toThrow('protocol 100');
    expect(() => checkFeedAnswer('LSL/110 200 OK\r\nByte-Order: 4321\r\nData-Protocol-Version: 110')).toThrow(
      'byte order',
    );
    expect(parseQuery('LSL:shortinfo\r\n\r\n99999 x\r\n')).toBeUndefined();
  });
});

describe('a query', () => {
  const name = `Bob's "amp" and more`;
  const channels = ['C3', 'C4'].map((label) => ({ label, unit: 'uV' }));
  const info = parseXml(describeStream({ name, type: 'EEG', rate: 500, format: 'int8', channels }).xml, 'It');

  it.each([
    [predicateFor({ name, type: 'EEG', source_id: undefined }), true],
    ['', true],
    ["type='eeg'", false],
    ["type='Gaze' or (nominal_srate>=500 and not(channel_count!=2))", true],
    ["type='Gaze' and nominal_srate=1 or channel_count=2", true],
    ["starts-with(name,'Bob') and contains(name, \"'s\")", true],
    ["count(desc/channels/channel)=2 and desc/channels/channel[2]/label='C4'", true],
    ["desc/channels/channel[label='C5']", false],
    ["absent!='x'", false],
    ["type='EEG' and", false],
    ["type='EEG' | name", false],
    ['constructor(1)', false],
    [`${'('.repeat(1000)}name${')'.repeat(1000)}`, false],
  ])('%#: is matched as XPath would, or else not at all', (predicate, isMatch) => {
    expect(matches(predicate, info)).toBe(isMatch);
  });
});
