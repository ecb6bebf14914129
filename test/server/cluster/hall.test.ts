/** One hall over several nodes and a real NATS server. */
import { describe, expect, onTestFinished, test } from 'vitest';
import { Crowd } from '../../../src/crowd/crowd.ts';
import { figureLoops } from '../../../src/crowd/figure-loops.ts';
import { snapshotOf } from '../../../src/hall/snapshot.ts';
import { AUDIENCE, CLOSE, FAR } from '../../../src/protocol/rungs.ts';
import { STREAMS } from '../../../src/protocol/streams.ts';
import { TiledSection } from '../../../src/splice/tiled-section.ts';
import { Client } from '../../support/client.ts';
import { decodeH264, runFfmpeg } from '../../support/ffmpeg.ts';
import { startNats } from '../../support/nats.ts';
import { findProgram } from '../../support/outside.ts';
import { encodeSeat, stageRecord, voiceRecord } from '../../support/seats.ts';
import { soon } from '../../support/soon.ts';
import { PRIVATE } from '../../support/wire.ts';
import { call, chatOf, clusterNode, connectNats, expectSees, openJournal, sender, TOKEN, through } from './rig.ts';

const [program, ffmpeg] = ['nats', 'ffmpeg'].map(findProgram);

async function hallOn(urls) {
  const nodes = await Promise.all(urls.map((url) => clusterNode(url)));
  const hall = await call(nodes[0], 'POST', '/api/halls', { title: 'Optics 101' });
  return { nodes, hall, links: nodes.map((node) => through(node, hall.inviteUrl)) };
}

describe.skipIf(!program || !ffmpeg)('a cluster', () => {
  test('a veiled seat reaches a host on another node, and no attendee on either', async () => {
    const { url } = await startNats(program);
    const { nodes, hall, links } = await hallOn([url, url]);
    const [ada, bo] = [await sender(links[0], 1), await sender(links[1], 2)];
    await bo.ask({ type: 'presence', veiled: true });
    const host = await Client.join(through(nodes[0], hall.hostUrl));
    for (const viewer of [ada, bo, host]) viewer.watchAll();
    const showingBo = (viewer) => viewer.of('section').filter(({ frame }) => frame.shown & (1 << bo.seat));
    await host.until(() => showingBo(host).length > 5);
    for (const viewer of [ada, bo]) await expectSees(ffmpeg, viewer, [ada]);
    expect([ada, bo].flatMap(showingBo)).toEqual([]);
  });

  test('seats, stage, voice, floor, chat, focus and private talk work across nodes', async () => {
    const { url } = await startNats(program);
    const { nodes, hall, links } = await hallOn([url, url, url]);
    await Client.join(nodes[1].link).then((early) => early.message('welcome'));
    const ada = await sender(links[0], 1);
    const bo = await sender(links[1], 2);
    const host = await Client.join(through(nodes[2], hall.hostUrl));
    for (const viewer of [ada, bo, host]) viewer.watchAll();
    for (const viewer of [ada, bo, host]) await expectSees(ffmpeg, viewer, [ada, bo]);
    const tilers = nodes.filter(({ halls }) => halls.get(hall.id).splicer.feed(AUDIENCE, 0) instanceof TiledSection);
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

  test('a large roster, a picture and the lobby work through other nodes', async () => {
    const { url } = await startNats(program);
    const { nodes, hall, links } = await hallOn([url, url]);
    const path = `/api/halls/${hall.id}`;
    const headers = { authorization: `Bearer ${TOKEN}`, 'content-type': 'text/csv' };
    const invite = async (first) => {
      const body = `name\n${Array.from({ length: 9999 }, (_, i) => `Guest ${first + i}`).join('\n')}`;
      const answer = await fetch(new URL(`${path}/roster`, nodes[0].link), { method: 'POST', headers, body });
      return (await answer.json()).invitations;
    };
    const invitations = [...(await invite(0)), ...(await invite(9999))];
    // The second node has the links from the journal, and then from the owner's snapshot.
    const guest = await soon(async () => {
      const client = await Client.join(through(nodes[1], invitations.at(-1).url));
      expect(client.roster.get(client.seat)?.name).toBe('Guest 19997');
      return client;
    });
    await soon(() => expect(nodes[1].halls.store.read(hall.id).stored.links).toHaveLength(20_000));

    const noise = ['-f', 'lavfi', '-i', 'color=s=600x600,noise=alls=100', '-frames:v', '1'];
    const png = runFfmpeg(ffmpeg, [...noise, '-c:v', 'png', '-f', 'image2pipe', '-']).output;
    const { backdrop } = await call(nodes[1], 'PUT', `${path}/art/backdrop`, png);
    const fetchArt = () => fetch(new URL(`/h/${hall.id}/art/${backdrop}`, nodes[0].link));
    expect(Buffer.from(await (await fetchArt()).arrayBuffer()).equals(png)).toBe(true);
    await call(nodes[1], 'DELETE', `${path}/art/backdrop`);
    expect((await fetchArt()).status).toBe(404);

    await call(nodes[1], 'PATCH', path, { lobby: true });
    const [welcome, unwelcome] = [await Client.join(links[1]), await Client.join(links[0])];
    for (const client of [welcome, unwelcome]) await client.message('lobby');
    const host = await Client.join(through(nodes[1], hall.hostUrl));
    const [first, second] = nodes[1].halls.get(hall.id).state.lobby.keys();
    await host.ask({ type: 'turnAway', id: second });
    await unwelcome.message('error', ({ code }) => code === 'turned-away');
    await host.ask({ type: 'admit', id: first });
    await welcome.message('welcome');
    await guest.until(() => guest.roster.has(welcome.seat));

    // Whoever is still asking of a hall that is deleted gets an answer.
    const server = nodes[1].halls.get(hall.id);
    await call(nodes[0], 'DELETE', path);
    await guest.closed;
    await expect(server.ask({ type: 'muteAll' })).rejects.toThrow();
  });

  test('the journal sheds deleted chat and old writes, and a new node reads the same hall from it', async () => {
    const { url } = await startNats(program);
    const { nodes, hall } = await hallOn([url, url]);
    const journal = await openJournal(url);
    const stream = async () => {
      const { state } = await journal.manager.streams.info('AMPHITHEATER');
      const numbers = Array.from({ length: state.last_seq }, (_, i) => i + 1);
      const messages = await Promise.all(
        numbers.map((seq) => journal.manager.streams.getMessage('AMPHITHEATER', { seq })),
      );
      return messages.map((message) => message?.string() ?? '').join();
    };
    const host = await Client.join(through(nodes[1], hall.hostUrl));
    await host.ask({ type: 'chat', text: 'To be kept' });
    const { id } = await host.ask({ type: 'chat', text: 'To be regretted' });
    expect(await stream()).toContain('To be regretted');
    await host.ask({ type: 'delete', id });
    await soon(async () => expect(await stream()).not.toContain('To be regretted'));

    const server = nodes[1].halls.get(hall.id);
    const retitle = (title) => server.ask({ type: 'configure', settings: { title } });
    await retitle('First title');
    await Promise.all(Array.from({ length: 2100 }, (_, i) => retitle(`Title ${i}`)));
    await soon(async () => expect(await stream()).not.toContain('First title'));
    const { stored } = (await openJournal(url)).replica.read(hall.id);
    expect(stored).toEqual(JSON.parse(JSON.stringify(snapshotOf(server.state).stored)));
    expect([stored.hall.title, stored.chat[0].text]).toEqual(['Title 2099', 'To be kept']);
  });

  test('a section crosses only to where it is watched, far and as stills too, within one limit for the hall', async () => {
    const { url } = await startNats(program);
    const { nodes, hall, links } = await hallOn([url, url, url]);
    const crossedTo = new Set();
    const onlooker = await connectNats(url);
    for (const [i, { halls }] of nodes.entries())
      onlooker.listen(`post.${hall.id}.${halls.services.nats.node}`, ({ parcel }) => parcel.feeds && crossedTo.add(i));
    const crowds = links.slice(0, 2).map((link) => new Crowd(new URL(link)));
    const loops = [(await figureLoops(1).next()).value];
    for (const crowd of crowds) {
      onTestFinished(() => crowd.close());
      await crowd.fill({ size: 16, loops, watching: 'nothing' });
    }
    const viewer = await Client.join(through(nodes[2], hall.hostUrl));
    const expectPicture = async (rung, matches) => {
      viewer.records.length = 0;
      await viewer.until(() =>
        viewer
          .of('section')
          .some((one) => one.rung === rung.id && one.frame.shown === 2 ** 32 - 1 && matches(one.frame)),
      );
    };
    const decode = ({ coded }, frames) =>
      decodeH264(
        ffmpeg,
        frames.map(({ data }) => data),
        { width: coded.width, height: 32 * coded.height },
      );

    viewer.watch({ sections: [0], far: [0] });
    await expectPicture(FAR, ({ key, replay }) => !key && !replay);
    const live = viewer
      .of('section')
      .map(({ frame }) => frame)
      .filter(({ ended }) => !ended);
    expect(decode(FAR, live)).toHaveLength(live.length);
    // NATS may hand a post to the onlooker after the viewer has its picture.
    await soon(() => expect([...crossedTo]).toEqual([2]));

    viewer.watch({});
    await viewer.until(() => viewer.of('section').some(({ frame }) => frame.ended));
    viewer.watch({ sections: [0], limitKbps: 25 });
    await expectPicture(FAR, ({ key, replay }) => key && !replay);
    const still = viewer.of('section').findLast(({ frame }) => frame.key).frame;
    expect(new Set(decode(FAR, [still])[0].y).size).toBeGreaterThan(50);

    const given = ({ givenKbps }) => givenKbps.reduce((sum, kbps) => sum + kbps);
    viewer.watchAll();
    const plenty = given(await viewer.message('bandwidth', (report) => given(report) > 32 * STREAMS.audience.most - 1));
    const limit = Math.round(0.7 * plenty);
    // FFmpeg holds up all three nodes, which may cost the owner its lease. A change is then refused.
    await soon(async () =>
      expect(await call(nodes[2], 'PATCH', `/api/halls/${hall.id}`, { bandwidthKbps: limit })).toMatchObject({
        status: 200,
      }),
    );
    viewer.messages.length = 0;
    await viewer.message('bandwidth', (report) => given(report) <= limit && given(report) > 0.6 * limit);
  });
});
