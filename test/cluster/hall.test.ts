/** One hall over several nodes and a real NATS server. */
import { describe, expect, test } from 'vitest';
import { PRIVATE } from '../../src/protocol/frames.ts';
import { AUDIENCE, CLOSE } from '../../src/protocol/rungs.ts';
import { TiledSection } from '../../src/tiling/tiled-section.ts';
import { Client } from '../support/client.ts';
import { soon, startCable, startNats } from '../support/nats.ts';
import { findProgram } from '../support/outside.ts';
import { encodeSeat, stageRecord, voiceRecord } from '../support/seats.ts';
import { call, chatOf, clusterNode, expectSees, sender, through } from './rig.ts';

const [program, ffmpeg] = ['nats', 'ffmpeg'].map(findProgram);

async function hallOn(urls) {
  const nodes = await Promise.all(urls.map((url) => clusterNode(url)));
  const hall = await call(nodes[0], 'POST', '/api/halls', { title: 'Optics 101' });
  const ownerIndex = () => nodes.findIndex(({ halls }) => halls.owns(hall.id));
  return { nodes, hall, ownerIndex, links: nodes.map((node) => through(node, hall.inviteUrl)) };
}

describe.skipIf(!program || !ffmpeg)('a cluster', () => {
  test('seats, stage, voice, floor, chat, focus and private talk work across nodes', async () => {
    const { url } = await startNats(program);
    const { nodes, hall, links } = await hallOn([url, url, url]);
    await Client.join(nodes[1].link).then((early) => early.message('welcome'));
    const ada = await sender(links[0], 1);
    const bo = await sender(links[1], 2);
    const host = await Client.join(through(nodes[2], hall.hostUrl));
    for (const viewer of [ada, bo, host]) viewer.watchAll();
    for (const viewer of [ada, bo, host]) await expectSees(ffmpeg, viewer, [ada, bo]);
    const tilers = nodes.filter(({ halls }) => halls.get(hall.id).feeds.feed(AUDIENCE, 0) instanceof TiledSection);
    expect(tilers).toHaveLength(1);

    expect(await bo.ask({ type: 'chat', text: 'Hello' })).toMatchObject({ type: 'done' });
    await ada.until(() => chatOf(ada).includes('Hello'));
    await bo.ask({ type: 'presence', microphone: true });
    await bo.ask({ type: 'stage', place: 'speaker' });
    await bo.asked('stageLow');
    await host.until(() => host.roster.get(bo.seat).stage === 0);
    await soon(() => {
      bo.sendRecord(stageRecord(true, 0, true));
      bo.sendRecord(voiceRecord(20));
      expect(['stage', 'voice'].map((kind) => host.of(kind)[0]?.seat)).toEqual([bo.seat, bo.seat]);
    });
    await host.ask({ type: 'moderate', action: 'mute', seat: bo.seat });
    await bo.message('off', ({ what }) => what.includes('microphone'));

    await ada.ask({ type: 'offer', willing: true, able: true });
    host.watch({ close: [ada.seat] });
    host.send({ type: 'interest', seats: [ada.seat] });
    await ada.asked('close');
    const [{ frame }] = encodeSeat(1, 1, CLOSE.coded);
    ada.sendRecord({ kind: 'seat', rung: CLOSE.id, frame });
    await host.until(() => host.of('section').some(({ rung, frame }) => rung === CLOSE.id && frame.shown));
    await host.message('bandwidth', ({ givenKbps }) => givenKbps[2] > 100);

    await ada.ask({ type: 'privateAsk', seat: bo.seat });
    await bo.ask({ type: 'privateAccept', seat: ada.seat });
    await ada.message('private', ({ state }) => state === 'talking');
    ada.sendRecord(voiceRecord(33, PRIVATE));
    await bo.until(() => bo.of('voice').some(({ seat }) => seat === (ada.seat | PRIVATE)));
    await host.settle();
    expect(host.of('voice').filter(({ seat }) => seat & PRIVATE)).toEqual([]);

    // Its section is tiled on Ada's node.
    bo.sendRecord({ kind: 'seat', rung: AUDIENCE.id, frame: { ...bo.loop[0].frame, qp: 99 } });
    await bo.message('error', ({ code }) => code === 'bad-slice');
    await ada.close();
    await expectSees(ffmpeg, bo, [bo]);

    expect(await call(nodes[2], 'GET', `/api/halls/${hall.id}`)).toMatchObject({ present: 2 });
    expect(await call(nodes[0], 'DELETE', `/api/halls/${hall.id}`)).toMatchObject({ status: 204 });
    await bo.message('error', ({ code }) => code === 'no-such-hall');
  });

  test('while NATS is away a node serves its own people and refuses changes, and then it heals', async () => {
    const nats = await startNats(program);
    const { nodes, links } = await hallOn([nats.url, nats.url]);
    const [ada, bo, cy] = [await sender(links[0], 1), await sender(links[1], 2), await sender(links[1], 3)];
    await bo.ask({ type: 'presence', microphone: true });
    await ada.ask({ type: 'chat', text: 'Before' });
    cy.watchAll();
    await expectSees(ffmpeg, cy, [ada, bo, cy]);

    await nats.kill();
    await expectSees(ffmpeg, cy, [bo, cy]);
    bo.sendRecord(voiceRecord(20));
    await cy.until(() => cy.of('voice').length > 0);
    expect(await cy.ask({ type: 'chat', text: 'During' })).toMatchObject({
      message: expect.stringMatching(/lost touch/),
    });
    expect(await call(nodes[1], 'POST', '/api/halls', { title: 'New' })).toMatchObject({ status: 503 });
    expect((await Client.join(links[1])).messages).toMatchObject([{ code: 'unavailable' }]);
    bo.present({ camera: false });
    await expectSees(ffmpeg, cy, [cy]);

    await nats.start();
    await expectSees(ffmpeg, cy, [ada, cy]);
    await soon(async () => expect(await cy.ask({ type: 'chat', text: 'After' })).toMatchObject({ type: 'done' }));
    await ada.until(() => chatOf(ada).includes('After') && !ada.roster.get(bo.seat).camera);
    expect(chatOf(await Client.join(links[0]))).toEqual(['Before', 'After']);
  });

  test('an owner that is cut off is fenced out, and its late write is never stored', async () => {
    const nats = await startNats(program);
    const cable = await startCable(nats.port);
    const { hall, nodes, links, ownerIndex } = await hallOn([cable.url, nats.url]);
    const [ada, bo] = [await sender(links[0], 1), await sender(links[1], 2)];
    expect(ownerIndex()).toBe(0);
    await ada.ask({ type: 'chat', text: 'Before' });

    cable.cut();
    expect(await ada.ask({ type: 'chat', text: 'Late' })).toMatchObject({ type: 'error' });
    await soon(() => expect(nodes[1].halls.owns(hall.id)).toBe(true));
    expect(await bo.ask({ type: 'chat', text: 'After' })).toMatchObject({ type: 'done' });
    cable.heal();
    await ada.until(() => chatOf(ada).includes('After'));
    ada.watchAll();
    await expectSees(ffmpeg, ada, [ada, bo]);
    const fresh = await clusterNode(nats.url);
    expect(chatOf(await Client.join(through(fresh, hall.inviteUrl)))).toEqual(['Before', 'After']);
    expect(ownerIndex()).toBe(1);
  });
});
