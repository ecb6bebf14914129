import { expect, test } from 'vitest';
import { checkCampus, checkContainer } from '../../../src/server/checkup/campus.ts';
import { checkSetup } from '../../../src/server/common/setup.ts';
import { BBB_SECRET, listening } from '../../support/campus.ts';
import { testFolder } from '../../support/node.ts';

const BASE = { host: '127.0.0.1', port: 0 };
const OIDC = { oidcClientId: 'hall', oidcClientSecret: 'secret' };
const linesOf = (findings) => findings.map((finding) => Object.values(finding).join(' ')).join('\n');

test.each([
  [{ bbbSecret: 'short' }, '20 or more'],
  [{ oidcLecturers: ['@example.org'] }, '--oidc-issuer'],
  [{ ...OIDC, oidcIssuer: 'http://id.example.org' }, 'https://'],
  [{ acme: true }, '--public-url'],
  [{ acme: true, publicUrl: 'https://192.0.2.1' }, 'name to certify'],
  [{ acmeEmail: 'a@example.org' }, 'need --acme'],
])('%o is refused', (flags, advice) => expect(() => checkSetup({ ...BASE, ...flags })).toThrow(advice));

test('doctor says how to mend each part', async () => {
  const { url, port } = await listening((_, response) => {
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ issuer: url, claims_supported: ['email'] }));
  });
  const said = async (flags) => linesOf(await checkCampus({ ...BASE, data: testFolder(), ...flags }));
  expect(await said({ bbbSecret: BBB_SECRET, host: '0.0.0.0' })).toContain('Give --public-url');
  expect(await said({ ...OIDC, oidcIssuer: url })).toMatch(/\/auth\/callback.*--oidc-lecturers.*--oidc-trust-email/s);
  expect(await said({ ...OIDC, oidcIssuer: `${url}/realm` })).toContain('Give --oidc-issuer exactly');
  const acme = { acme: true, publicUrl: 'https://localhost', acmeDirectory: url, acmePort: port };
  expect(await said(acme)).toMatch(/already in use.*--acme-port.*no ACME directory/s);
  expect(await said({ keepMeetingsDays: 30, keepRecordingsDays: 60 })).toContain('Raise --keep-meetings-days');
  const mounts = '1 0 0:1 / / rw\n2 1 0:2 / /data rw';
  expect(linesOf(checkContainer({ ...BASE, data: '/database' }, mounts, 0))).toMatch(
    /no volume.*--host 0.0.0.0.*root/s,
  );
  expect(checkContainer({ ...BASE, host: '::', data: '/data' }, mounts, 1000)).toMatchObject([{ verdict: 'ok' }]);
});
