import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../support/client.ts';
import { startNats } from '../../support/nats.ts';
import { findProgram } from '../../support/outside.ts';
import { soon } from '../../support/soon.ts';
import { SYLLABLE, speak, speechServer } from '../../support/speech.ts';
import { call, clusterNode, through } from './rig.ts';

const program = findProgram('nats');

test.skipIf(!program)('one node captions a speaker on another, and the other takes over when it stops', async () => {
  const { url } = await startNats(program);
  const server = await speechServer(() => ({ text: `Phrase ${server.requests.length}` }));
  onTestFinished(server.close);
  const [first, second] = await Promise.all([0, 1].map(() => clusterNode(url, { transcribeUrl: server.url })));
  const hall = await call(second, 'POST', '/api/halls', { title: 'Optics 101' });
  const path = `/api/halls/${hall.id}/attachments`;
  const ann = await Client.join(through(second, hall.hostUrl), { name: 'Ann' });
  const bob = await Client.join(through(first, hall.inviteUrl), { name: 'Bob' });
  await ann.ask({ type: 'presence', microphone: true });
  const start = (node) => call(node, 'POST', path, { kind: 'captions', language: 'en' });
  const captionsOf = ({ messages }) => messages.flatMap(({ captions = [] }) => captions);

  expect([await start(first), await start(second)]).toMatchObject([{ status: 201 }, { status: 409 }]);
  await speak(ann, SYLLABLE);
  await bob.until(() => captionsOf(bob).length > 0);
  expect(captionsOf(bob)).toMatchObject([{ name: 'Ann', text: 'Phrase 1' }]);

  await first.close();
  await soon(async () => expect(await call(second, 'GET', path)).toMatchObject({ attachments: [{ running: true }] }));
  await speak(ann, SYLLABLE);
  await ann.until(() => captionsOf(ann).length > 1);
  expect(captionsOf(ann).map(({ name, text }) => `${name}: ${text}`)).toEqual(['Ann: Phrase 1', 'Ann: Phrase 2']);
});
