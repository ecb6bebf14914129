/** BigBlueButton's API, by a client that is not ours, and by the requests that each platform's source makes. */
import { existsSync } from 'node:fs';
import bbb from 'bigbluebutton-js';
import { jwtVerify } from 'jose';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Decks } from '../../../src/server/decks/decks.ts';
import { BBB_SECRET, caller, coursePlatform, doorOf, knock, placeRecording, signedUrl } from '../../support/campus.ts';
import { Client } from '../../support/client.ts';
import { testFolder } from '../../support/node.ts';
import { soon } from '../../support/soon.ts';
import { apiRig, OPERATOR, PNG } from '../api/rig.ts';

const documents = (...all) =>
  `<?xml version='1.0' encoding='UTF-8'?><modules><module name='presentation'>${all.join('')}</module></modules>`;
const claimsOf = async (token) => (await jwtVerify(token, Buffer.from(BBB_SECRET))).payload;

async function rig(hash = 'sha1') {
  const data = testFolder();
  const { node, send } = await apiRig({ data, bbbSecret: BBB_SECRET });
  const enter = async (parameters, cookie?) => {
    const door = await doorOf(signedUrl(node, 'join', parameters, hash), cookie);
    return Object.assign(await Client.join(door.url, { name: 'A name of my own' }), { door });
  };
  const rest = async (created, path, method = 'GET', body?) =>
    (await send(OPERATOR, method, `/api/halls/${created.internalMeetingID.split('-')[0]}${path}`, body)).json;
  const record = (created, id = 'one') =>
    placeRecording(data, created.internalMeetingID.split('-')[0], id, { startedAt: Date.now() - 1 });
  return { node, call: caller(node, hash), enter, rest, record, platform: await coursePlatform() };
}

test('bigbluebutton-js runs a meeting, and manages its recording', async () => {
  const { node, record } = await rig();
  const { administration, monitoring, recording } = bbb.api(new URL('/bigbluebutton', node.link).href, BBB_SECRET);
  const name = `Óptica <&> "光" 100% + more`;
  const created = await bbb.http(
    administration.create(name, 'course 1', { attendeePW: 'ap', moderatorPW: 'mp', record: true }),
  );
  expect(created).toMatchObject({ returncode: 'SUCCESS', meetingID: 'course 1', attendeePW: 'ap', moderatorPW: 'mp' });
  expect((await bbb.http(monitoring.isMeetingRunning('course 1'))).running).toBe(false);
  const enter = async (...who) => Client.join((await doorOf(administration.join(...who))).url);
  const [host, ann] = [await enter('Dr Ōno', 'course 1', 'mp'), await enter("Ann O'Neil", 'course 1', 'ap')];
  expect((await host.message('welcome')).hall.title).toBe(name);
  expect(await bbb.http(monitoring.getMeetingInfo('course 1'))).toMatchObject({
    running: true,
    participantCount: 2,
    moderatorCount: 1,
    attendees: { attendee: [{ fullName: 'Dr Ōno', role: 'MODERATOR' }, { role: 'VIEWER' }] },
  });
  expect((await bbb.http(monitoring.getMeetings())).meetings).toMatchObject([{ meetingID: 'course 1' }]);
  expect((await bbb.http(administration.join('Eve', 'course 1', 'guess'))).messageKey).toBe('invalidPassword');
  const files = [record(created), record(created, 'two')];
  expect((await bbb.http(administration.end('course 1', 'mp'))).returncode).toBe('SUCCESS');
  await ann.message('error', ({ code }) => code === 'ended');
  expect((await bbb.http(monitoring.getMeetingInfo('course 1'))).messageKey).toBe('notFound');

  const recordID = created.internalMeetingID;
  const listed = async () => (await bbb.http(recording.getRecordings({ meetingID: 'course 1' }))).recordings;
  expect(await listed()).toMatchObject([{ recordID, published: false, state: 'unpublished', participants: 2 }]);
  const { url } = (await listed())[0].playback.format;
  expect((await knock(url, '/open')).status).toBe(404);
  await bbb.http(recording.publishRecordings(recordID, true));
  await bbb.http(recording.updateRecordings(recordID, { meta_name: 'Week 1' }));
  expect(await knock(url, '/open')).toMatchObject({ name: 'Week 1', pieces: [{}, {}] });
  expect((await knock(url.replace(/#.*/, '#guess'), '/open')).status).toBe(403);
  expect((await bbb.http(recording.deleteRecordings(recordID))).deleted).toBe(true);
  expect(files.filter(existsSync)).toEqual([]);
  expect((await bbb.http(recording.deleteRecordings(recordID))).messageKey).toBe('notFound');
});

test('Moodle: slides, the waiting room, all three callbacks, and the same people next week', async () => {
  const { node, call, enter, rest, record, platform } = await rig('sha256');
  expect(await (await fetch(new URL('/bigbluebutton/api/?checksum=', node.link))).text()).toContain(
    '<version>2.0</version>',
  );
  const meetingID = '6f1c2a9d-2-7[0]';
  const create = () =>
    call(
      'create',
      {
        meetingID,
        name: 'Optics',
        attendeePW: 'ap',
        moderatorPW: 'mp',
        logoutURL: `${platform.url}/course`,
        record: 'true',
        welcome: 'Welcome to <b>%%CONFNAME%%</b> &amp; more',
        muteOnStart: 'true',
        maxParticipants: '30',
        guestPolicy: 'ASK_MODERATOR',
        lockSettingsDisableCam: 'true',
        meta_endCallbackUrl: `${platform.url}/end?id=7`,
        'meta_bbb-recording-ready-url': `${platform.url}/ready`,
        'meta_analytics-callback-url': `${platform.url}/events`,
      },
      documents(`<document url='${platform.url}/files/Week%201.pdf' />`),
    );
  const as = (userID, fullName, role, guest = 'false') => enter({ meetingID, userID, fullName, role, guest });
  const first = await create();
  const [host, ann] = [await as('2', 'Dr Okafor', 'MODERATOR'), await as('3', 'Ann Lee', 'VIEWER')];
  const welcome = await ann.message('welcome');
  expect(welcome.hall).toMatchObject({ lobby: true, audience: 'stage', seatLimit: 30 });
  expect(JSON.stringify(welcome)).toContain('Welcome to Optics & more');
  expect(ann.roster.get(ann.seat)).toMatchObject({ name: 'Ann Lee', microphone: false });
  expect(await knock(ann.door.url)).toMatchObject({ host: false, returnUrl: `${platform.url}/course` });
  await (await as('', 'A guest', 'VIEWER', 'true')).message('lobby');
  await soon(async () => expect((await rest(first, '/decks')).decks).toMatchObject([{ pages: 3 }]));
  await ann.ask({ type: 'chat', text: 'Hello' });
  record(first);
  await host.ask({ type: 'end' });

  await soon(() => expect(['/end', '/ready', '/events'].map((path) => platform.to(path).length)).toEqual([1, 1, 1]));
  expect(platform.to('/end')[0]).toMatchObject({ method: 'GET', query: { id: '7', recordingmarks: 'true' } });
  const ready = new URLSearchParams(platform.to('/ready')[0].body).get('signed_parameters');
  expect(await claimsOf(ready)).toMatchObject({ meeting_id: meetingID, record_id: first.internalMeetingID });
  const [{ headers, body }] = platform.to('/events');
  expect((await claimsOf(headers.authorization.slice('Bearer '.length))).exp).toBeGreaterThan(Date.now() / 1000);
  expect(JSON.parse(body).data.attendees).toMatchObject([
    { ext_user_id: '2', moderator: true },
    { ext_user_id: '3', moderator: false, engagement: { chats: 1 } },
  ]);
  const { recordings } = await call('getRecordings', { recordID: `${first.internalMeetingID},gone`, state: 'any' });
  expect(recordings.recording).toMatchObject([{ recordID: first.internalMeetingID }]);

  const second = await create();
  expect(second.internalMeetingID).not.toBe(first.internalMeetingID);
  const late = await call('join', { meetingID, fullName: 'Ann', role: 'VIEWER', createTime: first.createTime });
  expect(late.messageKey).toBe('mismatchCreateTimeParam');
  await (await as('3', 'Ann Lee-Smith', 'VIEWER')).message('welcome');
  const anns = (await rest(first, '/register')).people.filter(({ name }) => name.startsWith('Ann'));
  expect(anns).toMatchObject([{ minutes: [expect.any(Number), expect.any(Number)] }]);
  await soon(async () =>
    expect([platform.to('/files/Week%201.pdf').length, (await rest(first, '/decks')).decks.length]).toEqual([2, 1]),
  );
  expect(platform.to('/end')).toHaveLength(1);
});

test('Canvas: a second create, roles by password, and a waiting room for everyone', async () => {
  const { call, enter, record, platform } = await rig();
  const meetingID = 'instructure_web_conference_a1';
  const settings = {
    meetingID,
    name: 'Seminar',
    voiceBridge: '12345678901234567890',
    attendeePW: 'ap',
    moderatorPW: 'mp',
    guestPolicy: 'ASK_MODERATOR',
    webcamsOnlyForModerator: 'true',
    record: 'true',
    'meta_canvas-recording-ready-url': `${platform.url}/ready`,
  };
  const both = await Promise.all([call('create', settings), call('create', settings)]);
  expect(both.map(({ messageKey }) => messageKey).sort()).toEqual(['', 'duplicateWarning']);
  expect(both[0].createTime).toBe(both[1].createTime);
  expect((await call('create', { ...settings, moderatorPW: 'other' })).messageKey).toBe('idNotUnique');
  const host = await enter({ meetingID, fullName: 'Teacher', password: 'mp', userID: '1' });
  expect((await host.message('welcome')).hall.audience).toBe('stage');
  await (await enter({ meetingID, fullName: 'Student', password: 'ap', userID: '2' })).message('lobby');
  expect((await call('isMeetingRunning', { meetingID })).running).toBe('true');
  record(both[0]);
  await call('end', { meetingID, password: 'mp' });
  await soon(() => expect(platform.to('/ready')).toHaveLength(1));
  const ids = [meetingID, ...Array.from({ length: 49 }, (_, i) => `instructure_web_conference_${i}`)].join();
  expect((await call('getRecordings', { meetingID: ids })).recordings.recording).toMatchObject([
    { playback: { format: { length: '1' } } },
  ]);
});

test('Greenlight: no passwords and no ids, so two of one name are two, and one who comes back is one', async () => {
  const { call, enter, rest } = await rig('sha512');
  const meetingID = 'greenlight-room';
  const created = await call('create', { meetingID, name: 'Room', moderatorOnlyMessage: 'For hosts alone' });
  const as = (role, cookie?) => enter({ meetingID, fullName: 'Sam', password: '', role }, cookie);
  const [host, one, other] = [await as('Moderator'), await as('Viewer'), await as('Viewer')];
  const again = await as('Viewer', one.door.cookie);
  expect([again.seat === one.seat, other.seat === one.seat]).toEqual([true, false]);
  await host.until(() => JSON.stringify(host.messages).includes('For hosts alone'));
  expect(JSON.stringify(other.messages)).not.toContain('For hosts alone');
  expect((await call('join', { meetingID, fullName: 'Eve', password: '' })).messageKey).toBe('invalidPassword');
  expect((await rest(created, '/attachments', 'POST', { kind: 'recording' })).message).toMatch(/course platform/);
});

test('Nextcloud: its check of the settings, and documents that come later or not at all', async () => {
  const { call, enter, rest, platform } = await rig();
  expect(await call('isMeetingRunning', { meetingID: 'foobar' })).toEqual({ returncode: 'SUCCESS', running: 'false' });
  const created = await call('create', { meetingID: 'room', attendeePW: 'ap', moderatorPW: 'mp' });
  const host = await enter({ meetingID: 'room', fullName: 'Owner', password: 'mp' });
  platform.failing.add('/lost.pdf');
  const body = documents(
    `<document url="${platform.url}/lost.pdf"/>`,
    `<document url="${platform.url}/f.pdf?a=1&amp;b=2" filename="Notes.pdf"/>`,
  );
  expect((await call('insertDocument', { meetingID: 'room' }, body)).returncode).toBe('SUCCESS');
  await soon(async () =>
    expect((await rest(created, '/decks')).decks).toMatchObject([{ name: expect.stringMatching(/^Notes/) }]),
  );
  expect(platform.to('/f.pdf')[0].query).toEqual({ a: '1', b: '2' });
  await host.until(() => /lost\.pdf.*status 503/.test(JSON.stringify(host.messages)));
});

test('slides that are on their way when a meeting ends are neither shown nor complained of in the next', async () => {
  const { node, call } = await rig();
  const decks = vi.spyOn(Decks.prototype, 'add');
  onTestFinished(() => decks.mockRestore());
  let fail = (_: Error) => {};
  decks.mockReturnValueOnce(new Promise((_, reject) => (fail = reject)));
  const picture = `<document name="a.png" current="true">${PNG.toString('base64')}</document>`;
  await call('create', { meetingID: 'room' }, documents(picture, picture));
  await soon(() => expect(decks).toHaveBeenCalled());
  await call('end', { meetingID: 'room' });
  const { internalMeetingID } = await call('create', { meetingID: 'room' });
  fail(new Error('The course platform has gone.'));
  const server = node.halls.get(internalMeetingID.split('-')[0]);
  expect((await call('getMeetingInfo', { meetingID: 'room' })).returncode).toBe('SUCCESS');
  expect([decks.mock.calls.length, server.state.rows.notes.size, server.state.projector.up]).toEqual([1, 0, null]);
});

test('without the flag there is no such API, and without a signature nothing is made or fetched', async () => {
  const plain = (await apiRig()).node;
  expect((await fetch(signedUrl(plain, 'getMeetings'))).status).toBe(404);
  const { node, platform } = await rig();
  const good = signedUrl(node, 'create', { meetingID: 'a' });
  const body = documents(`<document url="${platform.url}/x.pdf"/>`);
  for (const url of [
    `${good}&record=true`,
    good.replace(/&checksum.*/, ''),
    good.replace('create', 'end'),
    good.slice(0, -1),
  ])
    expect(await (await fetch(url, { method: 'POST', body })).text()).toContain(
      '<messageKey>checksumError</messageKey>',
    );
  expect([node.halls.list().length, platform.to('/x.pdf')]).toEqual([2, []]);
  const page = await fetch(signedUrl(node, 'join', { meetingID: 'a', fullName: 'Ann' }), {
    headers: { accept: 'text/html' },
  });
  expect(await page.text()).toContain('Go back to your course');
});
