import { readdirSync, readFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { NodeLink } from '../../../src/bandwidth/sharing/node-link.ts';
import { OutputCap } from '../../../src/bandwidth/sharing/output-cap.ts';
import { CHUNK_BYTES, FileTurns } from '../../../src/server/http/file-turns.ts';
import { WEB_FOLDER } from '../../../src/server/http/pages.ts';
import { testNode } from '../../support/node.ts';

const RUNTIME = `assets/${readdirSync(join(WEB_FOLDER, 'assets')).find((name) => name.endsWith('.wasm'))}`;

/** As it is on the wire: with the path as given, and not unpacked. */
function request({ link }, path, options = {}) {
  const { hostname, port } = new URL(link);
  return new Promise((resolve) => get({ hostname, port, path, agent: false, ...options }, resolve));
}

test('a file comes whole, in the best encoding that the browser takes, also after someone gave up on it', async () => {
  const node = await testNode();
  (await request(node, `/${RUNTIME}`)).destroy();
  for (const [accepted, encoding, suffix] of [
    ['gzip, deflate, br', 'br', '.br'],
    ['gzip, br;q=0', 'gzip', '.gz'],
    ['', undefined, ''],
  ]) {
    const file = readFileSync(join(WEB_FOLDER, RUNTIME + suffix));
    for (const method of ['GET', 'HEAD']) {
      const response = await request(node, `/${RUNTIME}`, { method, headers: { 'accept-encoding': accepted } });
      expect(response.headers).toMatchObject({
        'content-type': 'application/wasm',
        'content-length': `${file.length}`,
        'cache-control': expect.stringContaining('immutable'),
        vary: 'accept-encoding',
      });
      expect(response.headers['content-encoding']).toBe(encoding);
      expect((await buffer(response)).equals(method === 'GET' ? file : Buffer.alloc(0))).toBe(true);
    }
  }
});

test('nothing but the page’s own files is served, and the page is never kept past an upgrade', async () => {
  const node = await testNode();
  for (const path of ['/assets/none.js', '/assets/', '/assets/..%2Findex.html', '/assets/..%2F..%2Fassembled.js'])
    expect((await request(node, path)).resume().statusCode).toBe(404);
  expect((await request(node, '/h/main')).resume().headers['cache-control']).toBe('no-cache');
});

test('files go a chunk a turn, the door’s before the cut-out’s, and one that is not read holds up none', async () => {
  const turns = new FileTurns(new OutputCap(new NodeLink()));
  const order = [];
  const take = async (name, chunks) => {
    for await (const _ of turns.chunksOf(new Uint8Array(chunks * CHUNK_BYTES), name === 'model')) order.push(name);
  };
  await turns.chunksOf(new Uint8Array(5 * CHUNK_BYTES)).next();
  const all = Promise.all([take('model', 8), take('first', 2), take('second', 2)]);
  await turn();
  expect(order.length).toBeLessThanOrEqual(1);
  await all;
  expect(order).toEqual(['first', 'first', 'second', 'second', ...Array(8).fill('model')]);
});

test('on a full link, files wait for their part of it', async () => {
  const cap = new OutputCap(Object.assign(new NodeLink(), { kbps: 100 }));
  const turns = new FileTurns(Object.assign(cap, { spareKbps: 0 }));
  const chunks = turns.chunksOf(new Uint8Array(2 * CHUNK_BYTES));
  await chunks.next();
  let came = false;
  void chunks.next().then(() => (came = true));
  for (let i = 0; i < 50; i++) await turn();
  expect(came).toBe(false);
});

test.each([
  [{}, 'en'],
  [{ 'accept-language': 'pt-BR' }, 'pt'],
  [{ 'accept-language': 'nl, fr-BE;q=0.8, en;q=0.5' }, 'fr'],
  [{ 'accept-language': 'en-GB, de;q=0.9' }, 'en'],
  [{ 'accept-language': 'nl' }, 'en'],
  [{ 'accept-language': '../;q=x,,' }, 'en'],
  [{ 'accept-language': 'de', cookie: 'a=b; amphitheater-language=zh' }, 'zh'],
  [{ 'accept-language': 'de', cookie: 'amphitheater-language=assets' }, 'de'],
])('a browser that sends %j gets its pages in %s', async (headers, language) => {
  const node = await testNode();
  for (const path of ['/', '/h/main', '/check', '/h/main/play/1', '/nowhere']) {
    const response = await request(node, path, { headers });
    expect(response.headers.vary).toBe('accept-language, cookie');
    expect(`${await buffer(response)}`).toContain(`<html lang="${language}"`);
  }
});

test('only a language that the node has can be chosen', async () => {
  const { link } = await testNode();
  const choose = async (code) =>
    (await fetch(new URL(`/language/${code}`, link), { method: 'PUT' })).headers.get('set-cookie');
  expect(await choose('es')).toMatch(/^amphitheater-language=es; Path=\/; Max-Age=34560000;/);
  expect(await choose('es%3BDomain=example.org')).toBeNull();
});
