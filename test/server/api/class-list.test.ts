import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { MAX_LIST_BYTES } from '../../../src/class-list/reading.ts';
import { MAX_KEPT } from '../../../src/protocol/limits.ts';
import { newLink } from '../../../src/server/common/secrets.ts';
import { FileReaders, READER_LIMITS } from '../../../src/server/file-reader/index.ts';
import { encoded, workbook } from '../../support/class-lists.ts';
import { Client } from '../../support/client.ts';
import { apiRig, secretOf } from './rig.ts';

async function listRig() {
  const rig = await apiRig();
  const { api, send, hall } = rig;
  return {
    ...rig,
    load: async (list, query = '') => (await api('POST', `/roster${query}`, list)).json,
    preview: async (list, query = '') => (await api('POST', `/roster/preview${query}`, list)).json,
    personal: async () => (await api('GET', '/links')).json.links.filter(({ kind }) => kind === 'personal'),
    opens: async (url) =>
      (await send('', 'POST', `/h/${hall.id}/door`, { key: 'k'.repeat(16), secret: secretOf(url) })).status === 200,
  };
}

test('every bad row is named by its line, and nothing is imported', async () => {
  const { api, personal } = await listRig();
  const lines = ['sep=,', 'Optics', '', 'name,email,notes', 'Ada,a@x.org,"two', 'lines"', ',b@x.org', 'Cy,cy'];
  lines.push('"Ed",A@X.org', 'F'.repeat(81), '"Di,d@x.org');
  const { status, json } = await api('POST', '/roster', lines.join('\r\n'), 'text/csv');
  expect(status).toBe(400);
  expect(json.message.split('\n')).toEqual([
    'Line 7: there is no name.',
    'Line 8: "cy" is not an email address.',
    'Line 9: "A@X.org" is also on line 5.',
    'Line 10: the name is longer than 80 characters.',
    'Line 11: a quotation mark opens a cell and does not close it.',
    'Nothing was imported. Mend the list and import it again.',
  ]);
  expect(await personal()).toEqual([]);
  expect((await api('POST', '/roster', 'a'.repeat(MAX_LIST_BYTES + 1))).status).toBe(413);
  expect((await api('POST', '/roster?nmae=1', 'Ada')).json.message).toMatch(/nmae/);
});

test('any label for a file will do, and its charset is honoured', async () => {
  const { api } = await apiRig();
  const names = async (...request) => (await api('POST', ...request)).json.invitations.map(({ name }) => name);
  for (const type of [undefined, 'application/x-www-form-urlencoded']) {
    expect(await names('/roster', encoded('Zoë', 'windows-1252'), type)).toEqual(['Zoë']);
  }
  expect(await names('/roster', await workbook({ List: [['Name'], ['Ada']] }), 'text/csv')).toEqual(['Ada']);
  const ivan = encoded('Иван', 'koi8-r');
  expect(await names('/roster', ivan, 'text/csv; charset="koi8-r"')).toEqual(['Иван']);
  expect(await names('/roster?encoding=koi8-r', ivan, 'text/csv; charset=utf-8')).toEqual(['Иван']);
  expect((await api('POST', '/roster', ivan, 'text/csv; charset=utf-8')).json.message).toMatch(/encoding/);
});

test('two readings are refused and named, while the preview shows the columns', async () => {
  const { load, preview, personal } = await listRig();
  const list = 'Lovelace, Ada\nTuring, Alan';
  expect((await load(list)).message).toMatch(/last=1&first=2.*name=1&affiliation=2/);
  expect(await preview(list)).toMatchObject({
    doubt: { about: 'name' },
    people: [],
    layout: { available: [{ sample: 'Lovelace' }, { sample: 'Ada' }] },
  });
  expect((await preview(list, '?last=1&first=2')).counts).toEqual({ new: 2, kept: 0, changed: 0 });
  expect(await personal()).toEqual([]);
  expect((await load(list, '?last=1&first=2&skip=2')).invitations).toMatchObject([{ name: 'Ada Lovelace' }]);
});

test('importing again keeps each link, corrects it, and does what the preview said', async () => {
  const { api, load, preview, personal } = await listRig();
  const before = (await load('name,email\nAda,a@x.org\nBob,\nCy,c@x.org\nDi,d@x.org')).invitations;
  await api('PATCH', `/links/${before[2].id}`, { expiresAt: '2001-01-01T00:00:00Z' });
  const list = 'name,email,affiliation,role\nAda King,A@x.org\nBob,,Optics\nCy,c@x.org\nDi,di@x.org\nEd,,,TA';
  const seen = await preview(list, '?cohost=TA');
  expect(seen.people).toMatchObject([
    { status: 'changed', name: 'Ada King', was: { name: 'Ada' } },
    { status: 'changed', affiliation: 'Optics' },
    { status: 'kept', expired: true },
    { status: 'changed', was: { email: 'd@x.org' } },
    { status: 'new', role: 'cohost' },
  ]);
  const { invitations, counts } = await load(list, '?cohost=TA');
  expect(counts).toEqual({ new: 1, kept: 1, changed: 3 });
  expect(invitations.slice(0, 4).map(({ url }) => url)).toEqual(before.map(({ url }) => url));
  expect(await personal()).toMatchObject(seen.people.map(({ name, email, role }) => ({ name, email, role })));
  const ada = await Client.join(before[0].url);
  expect(ada.roster.get(ada.seat).name).toBe('Ada King');
});

test('importing again lets back nobody who was withdrawn or removed, and renewing lets back the withdrawn', async () => {
  const { api, hall, load, personal, opens } = await listRig();
  const [ada, bob] = (await load('name,email\nAda,a@x.org\nBob,b@x.org')).invitations;
  await api('DELETE', `/links/${ada.id}`);
  const host = await Client.join(hall.hostUrl);
  await host.ask({ type: 'moderate', action: 'remove', seat: (await Client.join(bob.url)).seat });
  expect(await load('name,email\nAda,ada@x.org\nBob,b@x.org')).toMatchObject({
    invitations: [],
    passedOver: [
      { line: 2, reason: 'withdrawn', link: ada.id },
      { line: 3, reason: 'removed', link: bob.id },
    ],
  });
  expect((await personal()).map(({ removed }) => removed)).toEqual([false, true]);

  const renew = async ({ id }) => (await api('POST', `/links/${id}/renew`)).json;
  const [renewed, again] = await Promise.all([renew(ada), renew(ada)]);
  expect(again).toEqual(renewed);
  expect(renewed).toMatchObject({ name: 'Ada', renews: ada.id });
  expect((await load('name,email\nAda,a@x.org')).invitations).toMatchObject([{ url: renewed.url }]);
  expect([await opens(ada.url), await opens(renewed.url)]).toEqual([false, true]);
  expect(await renew(bob)).toMatchObject({ error: 'conflict' });
});

test('a list imported twice at once makes one link for each person', async () => {
  const { load, personal } = await listRig();
  const list = `name\n${Array.from({ length: 2000 }, (_, i) => `Guest ${i}`).join('\n')}`;
  const [one, other] = await Promise.all([load(list), load(list)]);
  expect(one.invitations).toEqual(other.invitations);
  expect([one.counts.new, other.counts.new].sort()).toEqual([0, 2000]);
  expect(await personal()).toHaveLength(2000);
});

test('a list for which the hall has no room is not begun', async () => {
  const { hall, load } = await listRig();
  const links = Array.from({ length: MAX_KEPT.links - 300 }, () => newLink('invitation'));
  await hall.server.ask({ type: 'addLinks', links });
  const { error } = await load(Array.from({ length: 400 }, (_, i) => `Guest ${i}`).join('\n'));
  expect([error, hall.server.state.rows.links.size]).toEqual(['limit', links.length + 2]);
});

test('a link is corrected in place, and the list that was wrong does not undo that', async () => {
  const { api, load, personal } = await listRig();
  const list = 'name,email\nMraa Quil,\nBen,b@x.org';
  const [{ id, url }] = (await load(list)).invitations;
  const change = (body, link = id) => api('PATCH', `/links/${link}`, body);
  const mended = { name: 'Mara Quill', affiliation: 'Optics', email: 'm@x.org', role: 'cohost' };
  expect((await change(mended)).json).toMatchObject({ ...mended, id, url });
  expect((await load(list)).counts).toEqual({ new: 0, kept: 2, changed: 0 });
  expect((await personal())[0]).toMatchObject(mended);
  expect((await change({ role: 'attendee' })).json).toMatchObject({ ...mended, role: 'attendee' });
  for (const [body, status] of [
    [{}, 400],
    [{ name: '\u3164' }, 400],
    [{ email: 'm' }, 400],
    [{ email: 'B@x.org' }, 409],
  ]) {
    expect((await change(body)).status).toBe(status);
  }
  const make = (kind) => api('POST', '/links', { kind, name: 'Edda', role: 'cohost' });
  expect((await make('personal')).json.role).toBe('cohost');
  expect((await make('invitation')).json.message).toMatch(/only a personal link/);
});

test('the readers refuse what is past their limits, and go on', async () => {
  const small = Buffer.from('Ada');
  const busy = new FileReaders({ ...READER_LIMITS, running: 1, waiting: 1 });
  const reads = await Promise.all([1, 2, 3].map(() => busy.text(small).catch(({ code }) => code)));
  expect([...reads, await busy.text(small)]).toEqual(['Ada', 'Ada', 'slow-down', 'Ada']);
  await expect(new FileReaders({ ...READER_LIMITS, seconds: 0.001 }).text(small)).rejects.toThrow(/seconds to read/);
});

test('a small workbook that exhausts its reader’s memory is refused in words', async () => {
  const parts = unzipSync(await workbook({ List: [['Ada']] }));
  const sheet = 'xl/worksheets/sheet1.xml';
  parts[sheet] = strToU8(strFromU8(parts[sheet]).replace('<row r="1"', '<row r="4294967296"'));
  const readers = new FileReaders({ ...READER_LIMITS, heapMiB: 96 });
  await expect(readers.classList(zipSync(parts), {})).rejects.toThrow(/too much memory/);
});
