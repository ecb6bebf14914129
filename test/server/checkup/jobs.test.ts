import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { checkJobs } from '../../../src/server/checkup/jobs.ts';
import { checkSetup } from '../../../src/server/common/setup.ts';
import { INSTALL_AV } from '../../../src/transcode/av/load.ts';
import { testFolder } from '../../support/node.ts';
import { apiRig } from '../api/rig.ts';

vi.mock('../../../src/transcode/av/load.ts', async (original) => ({ ...(await original()), hasAv: () => false }));

const BASE = { host: '127.0.0.1', port: 0 };

test('without node-av a node starts, and a host is told what to install', async () => {
  const { api } = await apiRig({ sipPort: 5060, sipAllow: ['127.0.0.1'], rtpAllow: ['127.0.0.1'] });
  const refused = { allowed: false, reason: INSTALL_AV };
  const { kinds } = (await api('GET', '/attachments')).json;
  expect(kinds).toMatchObject({ recording: refused, dialIn: refused, rtp: refused, whip: { allowed: true } });
  expect((await api('POST', '/attachments', { kind: 'recording' })).json.message).toBe(INSTALL_AV);
});

test('doctor weighs a missing node-av by the flags, and warns of wide ranges and of little space', async () => {
  const data = testFolder();
  mkdirSync(join(data, 'recordings/main'), { recursive: true });
  writeFileSync(join(data, 'recordings/main/one.mp4'), Buffer.alloc(950));
  const verdicts = async (flags) =>
    Object.fromEntries(
      (await checkJobs({ ...BASE, data, ...flags })).map(({ subject, verdict }) => [subject, verdict]),
    );
  expect(await verdicts({})).toEqual({ 'node-av': 'warning', recordings: 'ok', 'dial-in': 'ok', RTP: 'ok' });
  expect(await verdicts({ maxRecordingsGb: 0 })).toMatchObject({ 'node-av': 'ok' });
  expect(await verdicts({ maxRecordingsGb: 1e-6 })).toMatchObject({ recordings: 'warning' });
  expect(await verdicts({ rtpAllow: ['0.0.0.0/0'] })).toMatchObject({ 'node-av': 'fault', RTP: 'warning' });
});

test.each([{ sipPort: 5060 }, { sipAllow: ['192.0.2.1'] }, { dialInAddress: '555 0100' }])(
  'dial-in is not half set up: %o',
  (flags) => expect(() => checkSetup({ ...BASE, ...flags })).toThrow('--sip-port'),
);
