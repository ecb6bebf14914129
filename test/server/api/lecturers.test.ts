import { expect, test } from 'vitest';
import { testFolder } from '../../support/node.ts';
import { apiRig, OPERATOR, secretOf } from './rig.ts';

test('lecturers have their own halls, share them, and lose every way in with a hall or a token', async () => {
  const data = testFolder();
  let { node, send } = await apiRig({ data });
  const tokenOf = async (name) => (await send(OPERATOR, 'POST', '/api/lecturers', { name })).json.token;
  const [ada, bob] = [await tokenOf('Ada@Example.org'), await tokenOf('bob')];
  expect((await send(OPERATOR, 'POST', '/api/lecturers', { name: 'BOB' })).status).toBe(409);
  const { id, hostUrl, owners } = (await send(ada, 'POST', '/api/halls', { title: 'Lenses' })).json;
  expect(owners).toEqual(['ada@example.org']);
  const titles = async (token) => (await send(token, 'GET', '/api/halls')).json.halls.map(({ title }) => title);
  const status = async (token, method, path = '') => (await send(token, method, `/api/halls/${id}${path}`)).status;
  expect([await titles(ada), await titles(bob), await status(bob, 'GET')]).toEqual([['Lenses'], [], 403]);
  expect(await titles(OPERATOR)).toContain('Lenses');
  expect(await status(ada, 'DELETE', '/owners/ada@example.org')).toBe(409);
  expect([await status(ada, 'PUT', '/owners/nobody'), await status(ada, 'PUT', '/owners/Bob')]).toEqual([404, 200]);

  ({ node, send } = await node.close().then(() => apiRig({ data })));
  expect(await titles(bob)).toEqual(['Lenses']);
  expect(await status(OPERATOR, 'DELETE', '/owners/ada@example.org')).toBe(204);
  expect([await titles(ada), await status(secretOf(hostUrl), 'GET')]).toEqual([[], 401]);

  const bobs = secretOf((await send(bob, 'POST', `/api/halls/${id}/entry`)).json.url);
  expect(await status(bobs, 'GET')).toBe(200);
  await send(OPERATOR, 'DELETE', '/api/lecturers/bob');
  expect([await status(bob, 'GET'), await status(bobs, 'GET')]).toEqual([401, 401]);
  expect(await titles(await tokenOf('bob'))).toEqual(['Lenses']);
  expect((await send(OPERATOR, 'PATCH', `/api/halls/${id}`, { signIn: true })).json.message).toContain('--oidc-issuer');
});
