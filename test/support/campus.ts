/** A course platform, and recordings that need no recorder. */
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { XMLParser } from 'fast-xml-parser';
import { onTestFinished } from 'vitest';
import { saying, slides } from './decks.ts';

export const BBB_SECRET = 'the-secret-of-the-course-platform';

export async function listening(handler?) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { server, port: server.address().port, url: `http://127.0.0.1:${server.address().port}` };
}

/** It has a course's page and slides, and notes every request. `failing` holds paths that it answers with 503. */
export async function coursePlatform() {
  const [requests, failing] = [[], new Set()];
  const { url } = await listening(async (request, response) => {
    const { pathname: path, searchParams } = new URL(request.url, url);
    const { method, headers } = request;
    requests.push({ method, path, headers, query: Object.fromEntries(searchParams), body: await text(request) });
    if (failing.has(path)) response.writeHead(503).end();
    else if (path.endsWith('.pdf')) response.end(slides(['Lenses', 'Mirrors', 'The answer'].map(saying)));
    else response.writeHead(200, { 'content-type': 'text/html' }).end('<h1>The course</h1>');
  });
  return { url, failing, to: (path) => requests.filter((one) => one.path === path) };
}

export function signedUrl(node, call, parameters = {}, hash = 'sha1') {
  const query = `${new URLSearchParams(parameters)}`;
  const checksum = createHash(hash).update(`${call}${query}${BBB_SECRET}`).digest('hex');
  return new URL(`/bigbluebutton/api/${call}?${query}${query && '&'}checksum=${checksum}`, node.link).href;
}

const parser = new XMLParser({
  parseTagValue: false,
  isArray: (_, path) => /s\.(attendee|recording|meeting)$/.test(path),
});

/** Calls as a platform that signs with that hash. */
export const caller = (node, hash) => async (call, parameters?, body?) => {
  const request = body && { method: 'POST', headers: { 'content-type': 'application/xml' }, body };
  const response = await fetch(signedUrl(node, call, parameters, hash), request);
  return parser.parse(await response.text(), true).response;
};

/** Follows a `join` as a browser would, to the door's address. */
export async function doorOf(url, cookie = '') {
  const { headers } = await fetch(url, { redirect: 'manual', headers: { cookie } });
  return { url: headers.get('location'), cookie: headers.getSetCookie()[0]?.split(';')[0] };
}

export function placeRecording(data, hall, id, note) {
  const folder = join(data, 'recordings', hall);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, `${id}.mp4`), `film ${id}`);
  writeFileSync(join(folder, `${id}.json`), JSON.stringify({ audience: false, whole: true, durationMs: 1, ...note }));
  return join(folder, `${id}.mp4`);
}

/** What an attendee's page asks beneath the hall of that link. */
export async function knock(link, path = '/door', headers = {}) {
  const { origin, pathname, hash } = new URL(link);
  const response = await fetch(origin + pathname + path, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify({ key: 'the-key-of-a-browser', secret: hash.slice(1) || undefined }),
  });
  const body = await response.text();
  const cookie = response.headers.getSetCookie()[0]?.split(';')[0];
  return { status: response.status, body, cookie, ...(body.startsWith('{') && JSON.parse(body)) };
}
