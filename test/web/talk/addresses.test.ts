import fc from 'fast-check';
import { expect, test } from 'vitest';
import '../../support/properties.ts';
import { findAddresses } from '../../../src/web/talk/addresses.ts';

const linksIn = (words) => findAddresses(words).filter(({ href }) => href);
const shown = (words) =>
  findAddresses(words)
    .map(({ text, href }) => (href ? `«${text}»` : text))
    .join('');

test.each([
  'See «https://example.org/a?b=1#c».',
  '(see «http://example.org/a»), or «www.example.org»!',
  '«https://en.wikipedia.org/wiki/Lens_(optics)»',
  '(«https://en.wikipedia.org/wiki/Lens_(optics)»).',
  '[one](«https://example.org/1»),[two](«https://example.org/2»)',
  '<«HTTPS://Example.org:8443»> "«https://example.org/x»" “«https://example.org/y»”',
  '请看«https://example.org/光»。谢谢',
  '«http://[::1]:8080/a»\n«https://example.org»👍',
  'javascript:alert(1) data:text/html,x file:///etc/passwd ftp://example.org example.org',
  'https:// www. www.example awww.example.org me@www.example.org https:///example.org http://example.org:99999',
  'https://bank.example@other.example/ https://www.bank.example:x@other.example',
])('%j', (expected) => {
  expect(shown(expected.replace(/[«»]/g, ''))).toBe(expected);
});

test('an address shows the host that it leads to', () => {
  expect(linksIn('www.example.org/a')).toEqual([{ text: 'www.example.org/a', href: 'https://www.example.org/a' }]);
  expect(shown('https://\u0430pple.example/a')).toBe('«https://xn--pple-43d.example/a»');
  expect(shown('https://%65xample.org')).toBe('«https://example.org»');
  expect(shown('\u202ehttps://a.example/\u202egro.knab')).toBe('«https://a.example/gro.knab»');
  expect(shown('https://a.example\\@b.example')).toBe('«https://a.example»\\@b.example');
});

const PARTS = [
  'https://',
  'http://',
  'www.',
  'javascript:',
  'a.example',
  'b',
  ...' ./?#@:\\()[],%\n\u202e\u2067\u200b\u0430\u05d0',
];

test('whatever is typed, a link is http or https, shows its host, and has no direction control near it', () => {
  let links = 0;
  const typed = fc.string({
    unit: fc.oneof(fc.constantFrom(...PARTS), fc.constantFrom(...PARTS.slice(0, 6))),
    maxLength: 16,
  });
  fc.assert(
    fc.property(fc.oneof(typed, fc.string({ unit: 'binary' })), (words) => {
      const found = linksIn(words);
      links += found.length;
      if (found.length === 0) expect(shown(words)).toBe(words);
      else expect(shown(words)).not.toMatch(/[\u202a-\u202e\u2066-\u2069]/);
      for (const { text, href } of found) {
        const { protocol, host, username, password } = new URL(href);
        expect(protocol + username + password).toMatch(/^https?:$/);
        expect(text.replace(/^https?:\/\//, '').split(/[/?#]/)[0]).toBe(host);
        expect(text).not.toMatch(/[\s\p{C}]/u);
      }
    }),
    { seed: 20, numRuns: 3000 },
  );
  expect(links).toBeGreaterThan(200);
});

test('an address in a sentence is found whole, and the sentence is kept', () => {
  const address = fc
    .tuple(fc.domain(), fc.stringMatching(/^(\/[\w~%+=&-]{1,8}(\(\w\))?){0,3}$/))
    .map(([host, path]) => `https://${host}${path}`);
  const around = fc.constantFrom(
    ['', ''],
    ['(', ').'],
    ['At ', ', then'],
    ['"', '"?'],
    ['[', ']'],
    ['*', '*!'],
    ['「', '」'],
  );
  fc.assert(
    fc.property(address, around, (url, [before, after]) => {
      expect(shown(before + url + after)).toBe(`${before}«${url}»${after}`);
    }),
    { seed: 20, numRuns: 300 },
  );
});
