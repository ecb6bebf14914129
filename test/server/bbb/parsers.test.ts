import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { XMLBuilder, XMLParser } from 'fast-xml-parser';
import { expect, test } from 'vitest';
import { BbbError, Parameters, writeResponse } from '../../../src/server/bbb/call.ts';
import { readDocuments } from '../../../src/server/bbb/documents.ts';

const RUNS = { seed: 24, numRuns: 300 };
const words = fc.string({ unit: 'grapheme' });
const hashes = fc.constantFrom('sha1', 'sha256', 'sha384', 'sha512');

test('a signed query is read back, and any change to it is refused', () => {
  const property = fc.property(words, hashes, fc.nat(), fc.boolean(), (name, hash, at, first) => {
    const query = `${new URLSearchParams({ name, 'meta_A-b': name })}`;
    const checksum = `checksum=${createHash(hash).update(`create${query}secret`).digest('hex')}`;
    const whole = first ? `${checksum}&${query}` : `${query}&${checksum}`;
    const read = new Parameters('create', whole, 'secret');
    expect([read.text('name'), read.meta]).toEqual([name.trim(), { 'a-b': name }]);
    const changed = whole.slice(0, at % whole.length) + whole.slice((at % whole.length) + 1);
    expect(() => new Parameters('create', changed, 'secret')).toThrow(/checksum/);
  });
  fc.assert(property, RUNS);
});

test('any text stays text in an answer', () => {
  const parser = new XMLParser({ parseTagValue: false, trimValues: false });
  const text = fc.string({
    unit: fc.constantFrom(...'<>&"\']a;#1 光\u0000\u001b\uffff', '&amp;', '</name>', '<![CDATA['),
  });
  const property = fc.property(text, (name) => {
    const writable = [...name].filter((letter) => letter >= ' ' && letter !== '\uffff').join('');
    expect(parser.parse(writeResponse({ name }), true).response).toEqual({ returncode: 'SUCCESS', name: writable });
  });
  fc.assert(property, RUNS);
});

test('a list of documents gives its addresses, and a damaged one a refusal or addresses of the web alone', () => {
  const builder = new XMLBuilder({ ignoreAttributes: false });
  const urls = fc.array(fc.webUrl({ withQueryParameters: true }).filter(URL.canParse), { maxLength: 3 });
  const junk = fc.constantFrom('', '<', '"', '&', 'file:', '<!DOCTYPE a>', '</module>', '<document/>', '<__proto__/>');
  const property = fc.property(urls, fc.nat(), junk, (all, at, piece) => {
    const xml = builder.build({
      modules: { module: { '@_name': 'presentation', document: all.map((url) => ({ '@_url': url })) } },
    });
    expect(readDocuments(Buffer.from(xml)).map(({ source }) => source)).toEqual(all.map((url) => new URL(url).href));
    try {
      const damaged = xml.slice(0, at % xml.length) + piece + xml.slice((at % xml.length) + 1);
      for (const { source } of readDocuments(Buffer.from(damaged)))
        if (typeof source === 'string') expect(source).toMatch(/^https?:/);
    } catch (error) {
      expect(error).toBeInstanceOf(BbbError);
    }
  });
  fc.assert(property, RUNS);
});
