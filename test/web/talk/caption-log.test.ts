import { expect, test } from 'vitest';
import { CaptionLog, MAX_LINES } from '../../../src/web/captions/caption-log.ts';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';

const texts = (lines) => lines.value.map(({ text }) => text);

test('a latecomer reads back to the first line, with none twice, and a correction is not shown as new', async () => {
  const hall = testHall(await testNode());
  await Client.join(hall.hostUrl);
  const all = Array.from({ length: 250 }, (_, i) => `Line ${i}`);
  const [first] = await Promise.all(all.map((text) => hall.server.ask({ type: 'caption', text })));
  const late = await Client.join(hall.inviteUrl);
  const log = new CaptionLog((before) => late.ask({ type: 'transcript', before }));
  log.start(await late.message('welcome'));
  const loading = log.loadEarlier();
  log.news([{ id: first.id, text: 'Line 0', corrected: true }]);
  log.news([...hall.server.state.rows.captions.values()].slice(-1));
  await loading;
  for (let page = 0; page < 3; page++) await log.loadEarlier();
  expect([texts(log.lines), texts(log.fresh), log.earlier.value]).toEqual([all, ['Line 249'], 'none']);

  log.news(Array.from({ length: MAX_LINES }, (_, id) => ({ id: `${id}`, text: 'More' })));
  expect([log.lines.value.length, log.earlier.value]).toEqual([MAX_LINES, 'some']);
});
