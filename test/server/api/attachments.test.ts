import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PASS_SECONDS } from '../../../src/protocol/pass.ts';
import { readRange } from '../../../src/server/api/byte-range.ts';
import { passCookie, readPass } from '../../../src/server/api/pass.ts';
import { testFolder, testHall } from '../../support/node.ts';
import { apiRig, OPERATOR, secretOf } from './rig.ts';

const SDP = 'v=0\ns=Hörsaal 2\nc=IN IP4 239.255.1.1/1\nm=audio 5004 RTP/AVP 0\n';

/** Nothing runs for a meeting that has ended, so these tests open no socket. */
async function endedRig() {
  const rig = await apiRig({ rtpAllow: ['239.255.0.0/16'] });
  await rig.api('POST', '/end');
  return rig;
}

test('what the operator has not allowed is refused with the reason, and leaves no row', async () => {
  const { api, hall } = await apiRig({ maxRecordingsGb: 0 });
  const { kinds } = (await api('GET', '/attachments')).json;
  for (const body of [{ kind: 'recording' }, { kind: 'dialIn' }, { kind: 'rtp', sdp: SDP }]) {
    expect(kinds[body.kind].allowed).toBe(false);
    const { status, json } = await api('POST', '/attachments', body);
    expect([status, json.message]).toEqual([403, kinds[body.kind].reason]);
  }
  const { json: whip } = await api('POST', '/attachments', { kind: 'whip' });
  expect(whip).toMatchObject({
    url: expect.stringMatching(`/h/${hall.id}/whip$`),
    token: expect.stringMatching(/^\w{26}$/),
  });
  expect((await api('GET', '/attachments')).json.attachments).toEqual([whip]);
  expect((await api('POST', '/attachments', { kind: 'whip', token: 'mine' })).status).toBe(400);
  expect((await api('DELETE', `/attachments/${whip.id}`)).status).toBe(204);
  expect((await api('DELETE', `/attachments/${whip.id}`)).status).toBe(404);
});

test('an SDP is read however it was saved, and a fault in it is named with its line', async () => {
  const { api } = await endedRig();
  const crlf = SDP.replaceAll('\n', '\r\n');
  const utf16 = Buffer.from(`\ufeff${crlf}`, 'utf16le');
  const files = [SDP, `\ufeff${crlf}`, `SDP:\n${SDP}`, utf16, Buffer.from(utf16).swap16(), Buffer.from(SDP, 'latin1')];
  const requests = [...files.map((file) => [file, 'application/sdp']), [{ kind: 'rtp', sdp: `\ufeff${SDP}` }]];
  for (const request of requests) {
    const { json } = await api('POST', '/attachments', ...request);
    expect(json).toMatchObject({ name: 'Hörsaal 2', running: false });
    expect((await api('GET', `/attachments/${json.id}/sdp`)).text).toContain('s=Hörsaal 2');
    await api('DELETE', `/attachments/${json.id}`);
  }
  for (const [sdp, message] of [
    [SDP.replace('5004', 'many'), /line 4: the port/],
    [SDP.replace('AVP 0', 'AVP 18'), /line 4: /],
    [SDP.replace('239.255.1.1', '239.1.1.1'), /239\.1\.1\.1/],
    ['', /empty/],
  ]) {
    const { status, json } = await api('POST', '/attachments', sdp, 'application/sdp');
    expect([status, json.message]).toEqual([400, expect.stringMatching(message)]);
  }
  expect((await api('GET', '/attachments')).json.attachments).toEqual([]);
});

test('a hall goes out only where it may, and never into itself or over another', async () => {
  const { api, send, node } = await endedRig();
  const other = testHall(node);
  await other.server.ask({ type: 'end' });
  const inOther = (body) => send(OPERATOR, 'POST', `/api/halls/${other.id}/attachments`, body);
  const out = (group, port) => ({ kind: 'rtp', out: { group, port } });
  for (const bad of [out('239.1.1.1'), out('example.org'), out('239.255.1.1', 5005), { kind: 'rtp' }])
    expect((await api('POST', '/attachments', bad)).status).toBe(400);
  const { json } = await api('POST', '/attachments', out('239.255.1.1'));
  expect((await api('GET', `/attachments/${json.id}/sdp`)).text).toMatch(/c=IN IP4 239.255.1.1\/1\r\n.*m=audio 5004/s);
  expect((await api('POST', '/attachments', { kind: 'rtp', sdp: SDP })).status).toBe(409);
  expect((await inOther(out('239.255.1.1', 5010))).status).toBe(409);
  expect((await inOther({ kind: 'rtp', sdp: SDP })).status).toBe(201);
});

test('a recording is served in ranges, to a host or by a pass that is worth no more than their link', async () => {
  const data = testFolder();
  const { api, hall, node } = await apiRig({ data });
  const folder = join(data, 'recordings', hall.id);
  mkdirSync(folder, { recursive: true });
  for (const id of ['one', 'two']) writeFileSync(join(folder, `${id}.mp4`), '0123456789');
  const { json: link } = await api('POST', '/links', { kind: 'host' });
  const authorization = `Bearer ${secretOf(link.url)}`;
  const call = (path, headers, method = 'GET') =>
    fetch(new URL(`/api/halls/${hall.id}/recordings${path}`, node.link), { method, headers });

  const part = await call('/one', { authorization, range: 'bytes=2-4' });
  expect([part.status, part.headers.get('content-range'), await part.text()]).toEqual([206, 'bytes 2-4/10', '234']);
  expect((await call('/one', { authorization, range: 'bytes=10-' })).status).toBe(416);
  expect((await call('/one', { authorization, range: 'bytes=2-', 'if-range': '"other"' })).status).toBe(200);
  expect((await call('/one', { authorization }, 'HEAD')).headers.get('content-length')).toBe('10');
  expect((await call(`/..%2F${hall.id}%2Fone`, { authorization })).status).toBe(404);

  const [cookie] = (await call('/one/pass', { authorization }, 'POST')).headers.get('set-cookie').split(';');
  expect(cookie).not.toContain(secretOf(link.url));
  expect(await (await call('/one', { cookie })).text()).toBe('0123456789');
  for (const [path, method] of [['/two'], [''], ['/one', 'DELETE'], ['/one/pass', 'POST']])
    expect((await call(path, { cookie }, method)).status).toBe(401);
  await api('DELETE', `/links/${link.id}`);
  expect((await call('/one', { cookie })).status).toBe(401);

  await api('DELETE', '/recordings/one');
  expect(readdirSync(folder)).toEqual(['two.mp4']);
  await api('DELETE');
  expect(readdirSync(join(data, 'recordings'))).toEqual([]);
});

test('a pass that was asked for with a holder is good only beside that holder', () => {
  const key = new Uint8Array(32).fill(7);
  const headers = { authorization: 'Bearer x', cookie: 'amphitheater-holder=one' };
  const [pass] = passCookie(key, headers, '/a', false, 0).split(';');
  const beside = [headers.cookie, 'amphitheater-holder=two', 'theme=dark'];
  expect(beside.map((other) => readPass(key, `${pass}; ${other}`, '/a', 0))).toEqual([
    'Bearer x',
    undefined,
    undefined,
  ]);
});

test('a pass runs out, and no other cookie is one', () => {
  const key = new Uint8Array(32).fill(7);
  const [cookie] = passCookie(key, { authorization: 'Bearer x' }, '/a', false, 0).split(';');
  expect(readPass(key, `theme=dark; ${cookie}`, '/a', PASS_SECONDS * 1000 - 1)).toBe('Bearer x');
  expect(readPass(key, cookie, '/a', PASS_SECONDS * 1000)).toBeUndefined();
  const forged = fc.uint8Array({ maxLength: 80 }).map((bytes) => Buffer.from(bytes).toString('base64url'));
  fc.assert(
    fc.property(forged, (value) => readPass(key, `amphitheater-pass=${value}`, '/a', 0) === undefined),
    { seed: 1 },
  );
});

test('a range lies within the file, whatever is asked', () => {
  const cases = ['bytes=0-', 'bytes=-3', 'bytes=-30', 'bytes=8-99', 'bytes=-0', 'bytes=5-2', 'bytes=0-1,4-5'];
  expect(cases.map((header) => readRange(header, 10))).toEqual([
    { start: 0, end: 9 },
    { start: 7, end: 9 },
    { start: 0, end: 9 },
    { start: 8, end: 9 },
    'unsatisfiable',
    undefined,
    undefined,
  ]);
  const header = fc.oneof(fc.string(), fc.stringMatching(/^bytes=\d{0,3}-\d{0,30}$/));
  fc.assert(
    fc.property(header, fc.nat(500), (asked, size) => {
      const range = readRange(asked, size);
      return typeof range !== 'object' || (range.start >= 0 && range.start <= range.end && range.end < size);
    }),
    { seed: 1, numRuns: 500 },
  );
});
