import { request } from 'node:http';
import fc from 'fast-check';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { readLink } from '../../../src/protocol/links.ts';
import { newId, newSecret } from '../../../src/server/common/secrets.ts';
import { testHall, testNode } from '../../support/node.ts';

const word = (length) =>
  fc.string({ unit: fc.constantFrom(...'0123456789bcdfghjklmnpqrstvwxzHR'), minLength: length, maxLength: length });
const escapeAll = (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&');
/** As it is, or escaped once or twice. */
const spelled = (texts) =>
  fc
    .tuple(
      texts,
      fc.constantFrom(String, escapeAll, (text) => encodeURIComponent(escapeAll(text))),
    )
    .map(([text, spell]) => spell(text));
const mark = spelled(fc.constantFrom(...'>"\'.,;:!?)]}*_~/| \n。、）」”’»…\u200b'));
const parameter = fc
  .tuple(fc.constantFrom('?utm_source=', '&utm_medium=', '?fbclid=', '&amp;x='), fc.oneof(word(1), word(26), word(150)))
  .map((parts) => parts.join(''));
const litter = fc.array(fc.oneof(mark, parameter), { maxLength: 4 }).map((parts) => parts.join(''));
const hash = fc.constantFrom('#', '%23', '%2523', '%252523');
const asBrowserSees = (path) => new URL(`http://127.0.0.1${path}`).href.slice('http://127.0.0.1'.length);

test('a link keeps its hall and secret, whatever lies on either side of the # and however it is escaped', () => {
  const marks = fc.array(mark, { maxLength: 2 }).map((parts) => parts.join(''));
  const holds = (hall, before, sign, between, secret, after) => {
    const address = `/h/${hall}${before}${sign}${between}${secret}${after}`;
    // A browser drops a raw line break, and so would join what it parts.
    fc.pre(!address.includes('\n') && !address.includes('/..'));
    expect(readLink(address)).toEqual({ hall, secret });
    expect(readLink(asBrowserSees(address))).toEqual({ hall, secret });
  };
  fc.assert(fc.property(word(12), litter, hash, marks, word(26), litter, holds), { seed: 17, numRuns: 2000 });
});

test('litter alone makes no secret', () => {
  const holds = (before, sign, after) => {
    expect(readLink(`/h/main${before}${sign}${after}`)).toEqual({ hall: 'main' });
  };
  fc.assert(fc.property(litter, fc.constantFrom('', '#'), litter, holds), { seed: 17, numRuns: 1000 });
});

test('the node’s own ids and secrets are read, and what is left of one that was cut short', () => {
  const [hall, secret] = [newId(), newSecret()];
  expect(readLink(`/h/${hall}%23${secret}#_=_`)).toEqual({ hall, secret });
  expect(readLink(`/h/${hall}#${secret.slice(0, 20)}>`)).toEqual({ hall, secret: secret.slice(0, 20) });
  expect(readLink(`/h/${hall}#:~:text=Optics`)).toEqual({ hall });
});

test('other addresses are not links', () => {
  for (const path of ['/', '/api/halls', '/h/main/door', '/h/main/art/a.png', `/h/main/whip/${newSecret()}`]) {
    expect(readLink(path), path).toBeUndefined();
  }
});

test('the node answers a mangled link with the page, and repeats its secret nowhere', async () => {
  const logged = [];
  const node = await testNode({ log: pino({ level: 'trace' }, { write: (line) => logged.push(line) }) });
  const { id, inviteUrl } = await testHall(node);
  const secret = new URL(inviteUrl).hash.slice(1);
  const ask = (path, method) =>
    new Promise((resolve, reject) => {
      const answered = async (response) =>
        resolve({
          status: response.statusCode,
          all: `${response.rawHeaders}${Buffer.concat(await response.toArray())}`,
        });
      request({ host: '127.0.0.1', port: node.address.port, path, method }, answered).on('error', reject).end();
    });
  for (const ending of ['', '%3E', '%E3%80%82', '%', '%E3%80', '/', '//', '?utm_source=x', `&x=${'y'.repeat(300)}`]) {
    for (const [start, method, status] of [
      [`/h/${id}%23`, 'GET', 200],
      [`/h/${id}/%2523`, 'GET', 200],
      [`/h/${id}%23`, 'POST', 404],
      ['/h/nowhere%23', 'GET', 404],
      ['/h/%23', 'GET', 404],
    ]) {
      const answer = await ask(start + secret + ending, method);
      expect(answer.status, start + ending).toBe(status);
      expect(answer.all).toContain('no-referrer');
      expect(answer.all).not.toContain(secret);
    }
  }
  expect(logged.join()).toContain('/h/:hall');
  expect(logged.join()).not.toContain(secret);
});
