import { testHall, testNode } from '../../support/node.ts';

export const OPERATOR = 'the-operators-own-token';

export const secretOf = (url) => new URL(url).hash.slice(1);

/** A node with one hall. `send` takes any path and token; `api` calls that hall's routes as its host. */
export async function apiRig(options = {}) {
  const node = await testNode({ adminToken: OPERATOR, ...options });
  const hall = testHall(node);
  async function send(token, method, path, body?, type?) {
    const isJson = body !== undefined && typeof body !== 'string' && !(body instanceof Uint8Array);
    const headers = {
      ...(token && { authorization: `Bearer ${token}` }),
      ...((type || isJson) && { 'content-type': type ?? 'application/json' }),
    };
    const response = await fetch(new URL(path, node.link), {
      method,
      headers,
      body: isJson ? JSON.stringify(body) : body,
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    const text = bytes.toString();
    const json = response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : undefined;
    return { status: response.status, headers: response.headers, bytes, text, json };
  }
  const api = (method, path = '', body?, type?) =>
    send(secretOf(hall.hostUrl), method, `/api/halls/${hall.id}${path}`, body, type);
  return { node, hall, send, api };
}

/** One grey pixel. */
export const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNoAAAAggCBd81ytgAAAABJRU5ErkJggg==',
  'base64',
);
