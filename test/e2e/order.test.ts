/** What hosts do to keep order, and what those whom it touches are shown. */
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { MAX_PANELISTS } from '../../src/protocol/limits.ts';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { fakeDevices } from '../support/media.ts';
import { testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, openDoor, REAL_BACKGROUND, SMALL_CAMERA, takeSeat } from '../support/page.ts';

const chromium = findProgram('chromium');

/** The same link by way of a line that can be cut. */
async function overLine(link) {
  const url = new URL(link);
  const port = Number(url.port);
  const sockets = new Set();
  let up = true;
  const server = createServer((near) => {
    if (!up) return near.destroy();
    const far = connect(port, '127.0.0.1');
    for (const socket of [near, far]) sockets.add(socket.on('error', () => {}));
    near.pipe(far).pipe(near);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  url.port = server.address().port;
  const setUp = (now) => {
    up = now;
    if (!up) for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    setUp(false);
    server.close();
  });
  return { link: url.href, setUp };
}

test.skipIf(!chromium)('a host keeps order, and an attendee is told why', async () => {
  const hall = testHall(await testNode(), { audience: 'stage' });
  const browser = await testChromium(chromium, fakeDevices());
  const line = await overLine(hall.inviteUrl);
  const open = (link) => openDoor(browser, link, { init: [REAL_BACKGROUND, SMALL_CAMERA] });
  const [host, student] = [await open(hall.hostUrl), await open(line.link)];
  await takeSeat(host, 'Host');
  await button(host, 'Stop camera').click();
  await takeSeat(student, 'Student');
  await student.getByText('Only hosts and invited speakers see you, up close').waitFor();
  await button(student, 'Stop camera').click();
  const join = async (name, url = hall.inviteUrl) => {
    const client = await Client.join(url, { name });
    onTestFinished(() => client.close());
    return client;
  };
  const openChat = (page) => page.getByRole('button', { name: /^Chat/ }).click();

  // The posts of someone who has left
  const heckler = await join('Heckler');
  for (const type of ['chat', 'chat', 'ask']) await heckler.ask({ type, text: 'Boo' });
  await heckler.close();
  for (const page of [host, student]) await openChat(page);
  const clear = async (name) => {
    await host
      .getByRole('button', { name: new RegExp(`Clear all posts by ${name}`) })
      .first()
      .click();
    await expectAccessible(host);
    await button(host.getByRole('dialog'), 'Clear posts').click();
    await student.getByText('No messages yet').waitFor();
  };
  await student.getByText('Boo').first().waitFor();
  await clear('Heckler');
  expect(hall.server.state.rows.questions.size).toBe(0);

  // Chat off, and silence
  const box = student.getByRole('textbox', { name: 'Message to everyone' });
  await box.fill('Psst');
  await button(host, 'Turn chat off').click();
  await student.getByText('A host has turned chat off').waitFor();
  expect(await box.isEditable()).toBe(false);
  await expectAccessible(student);
  await button(host, 'Turn chat on').click();
  await button(student, 'Send').click();
  await student.getByRole('log').getByText('Psst').waitFor();
  await clear('Student');
  await student.getByRole('tab', { name: 'Questions' }).click();
  await student.getByText('A host has stopped you from writing.').waitFor();
  await host.getByRole('button', { name: /^People/ }).click();
  await host.getByRole('option', { name: /Student/ }).click();
  await button(host, 'Allow in chat').click();
  await student.getByRole('textbox', { name: 'Your question' }).fill('May I?');

  // A poll that is opened again
  const other = await join('Other host', hall.hostUrl);
  const { id } = await other.ask({ type: 'poll', question: 'Ready?', options: ['Yes', 'No'] });
  await button(student, 'Yes').click();
  await button(student, 'Yes').waitFor({ state: 'detached' });
  for (const state of ['closed', 'open']) await other.ask({ type: 'setPoll', id, state });
  await student.reload();
  await openChat(student);
  await student.getByRole('tab', { name: 'Polls' }).click();
  await student.getByText('Open · 1 vote · Your vote is in').waitFor();
  expect(await button(student, 'No').isDisabled()).toBe(true);

  // Mute all and Lower all reach someone who is reconnecting
  await button(student, 'Unmute').click();
  await button(student, 'Raise hand').click();
  await host
    .getByRole('option', { name: /Student/ })
    .getByRole('img', { name: /Microphone on|Talking/ })
    .waitFor();
  await button(host, 'Lower all').waitFor();
  line.setUp(false);
  await student.getByText('Reconnecting').waitFor();
  await button(host, 'People: 2').waitFor();
  for (const type of ['muteAll', 'lowerHands']) await other.ask({ type });
  line.setUp(true);
  for (const name of ['Unmute', 'Raise hand']) await button(student, name).waitFor();
  expect(hall.server.state.inSeat(1).attendee).toMatchObject({ name: 'Student', microphone: false, hand: false });

  // A hidden audience, and Send back
  const audience = student.getByRole('region', { name: 'Audience' });
  await button(student, 'Step on stage').click();
  await host.getByText('cannot see the audience').waitFor();
  await student.getByRole('figure').waitFor();
  expect(await audience.count()).toBe(0);
  await expectAccessible(host);
  await button(host.getByRole('region', { name: 'Prompts' }), 'Show the audience').click();
  await audience.waitFor();
  await button(host, 'Send back').click();
  await student.getByText('A host invites people up').waitFor();
  expect(await button(student, 'Step on stage').count()).toBe(0);

  // A full stage
  for (let i = 0; i <= MAX_PANELISTS; i++) await (await join(`Guest ${i}`)).ask({ type: 'stage', place: 'speaker' });
  await button(host, 'Step on stage').click();
  await eventually(() => student.getByRole('figure').allTextContents()).toContainEqual(expect.stringContaining('Host'));
  expect([host.faults, student.faults]).toEqual([[], []]);
});

test.skipIf(!chromium)('a host silences or removes, by their post, someone who has left', async () => {
  const hall = testHall(await testNode());
  const host = await openDoor(await testChromium(chromium), hall.hostUrl);
  await takeSeat(host, 'Host');
  await host.getByRole('button', { name: /^Chat/ }).click();
  const dialog = host.getByRole('dialog');
  /** Returns their client, once they have come back. */
  const heckle = async (name, type, choose) => {
    const who = { name, key: randomUUID() };
    const client = await Client.join(hall.inviteUrl, who);
    await client.ask({ type, text: 'Boo' });
    await client.close();
    await eventually(() => hall.server.state.members.size).toBe(1);
    await host.getByRole('button', { name: new RegExp(`Clear all posts by ${name}`) }).click();
    await choose?.();
    await button(dialog, 'Clear posts').click();
    await dialog.waitFor({ state: 'detached' });
    await host.getByText('Boo').waitFor({ state: 'detached' });
    const back = await Client.join(hall.inviteUrl, who);
    onTestFinished(() => back.close());
    return back;
  };

  const removed = await heckle('Bo', 'chat', () => dialog.getByRole('checkbox', { name: 'Remove them too' }).check());
  expect((await removed.message('error')).code).toBe('removed');
  await button(host, 'Undo').waitFor();
  await host.getByRole('tab', { name: 'Questions' }).click();
  const silenced = await heckle('Cy', 'ask');
  const { seat, attendees } = await silenced.message('welcome');
  expect(attendees.find((one) => one.seat === seat).silenced).toBe(true);
  expect(host.faults).toEqual([]);
});
