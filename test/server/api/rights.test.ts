import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { Client } from '../../support/client.ts';
import { storeDeck } from '../../support/decks.ts';
import { testFolder, testHall } from '../../support/node.ts';
import { apiRig, OPERATOR, PNG, secretOf } from './rig.ts';

const POLL = { question: 'confidential poll', options: ['Yes', 'No'] };
const KNOCK = { key: 'k'.repeat(16) };

/** A good body for each operation that takes one. */
const BODIES = {
  createHall: { title: 'Another' },
  configureHall: { locked: true },
  createLink: { kind: 'host' },
  setLinkExpiry: { expiresAt: '2001-01-01T00:00:00Z' },
  importRoster: 'name\nEve',
  previewRoster: 'name\nEve',
  createPoll: POLL,
  setPollState: { state: 'closed' },
  startGroups: { size: 2, task: 'confidential task' },
  extendGroups: { addMinutes: 1 },
  postCaption: { text: 'Hello' },
  putBackdrop: PNG,
  putChair: PNG,
  matchPerson: (params) => ({ to: params.link }),
  attach: { kind: 'whip' },
  addDeck: PNG,
  offerDeck: { offered: false },
  showSlide: (params) => ({ deck: params.deck }),
  knock: KNOCK,
  getCalendar: KNOCK,
  openPlayback: KNOCK,
  setPlayback: { name: 'Week 1' },
  pauseRecording: { paused: true },
  createLecturer: { name: 'eve' },
  eraseEverywhere: { email: 'nobody@example.org' },
};

/** Stated here rather than read from the document, so that a route cannot open itself. */
const OPEN = ['getOpenApi', 'getArt', 'getHandout', 'getSignIn'];
/** These take a link, or a pass that a link gave, and no token. */
const BY_LINK = ['knock', 'getCalendar', 'openPlayback', 'getPlaybackPiece', 'getPlaybackSlide'];
const OPERATOR_ONLY = ['listLecturers', 'createLecturer', 'revokeLecturer', 'eraseEverywhere'];
const ANY_LECTURER = ['createHall', 'listHalls', 'getCaller'];
const NO_HOST = ['addOwner', 'removeOwner', 'enterHall', 'erasePerson'];
const LECTURERS = ['lecturer', "another hall's lecturer"];
/** Seated people with more rights than an attendee, and what a host does to give them. */
const HELPERS = { "a co-host's key": 'makeCohost', "a speaker's key": 'allowSlides' };

/** A second, equal call of these does the work again. After any other, the hall is as the first left it. */
const REPEATS = [
  'createHall',
  'createLink',
  'createPoll',
  'postCaption',
  'extendGroups',
  'putBackdrop',
  'putChair',
  'addDeck',
  'attach',
];
/** These refuse it. Any other answers it as it did the first. */
const SECOND_STATUS = {
  ...{ deleteHall: 404, deletePoll: 404, deleteMeeting: 404, deleteDeck: 404, deleteRecording: 404 },
  ...{ detach: 404, revokeLecturer: 404, erasePerson: 404, startGroups: 409, createLecturer: 409 },
};

function allowedIn(name) {
  if (OPEN.includes(name) || BY_LINK.includes(name)) return [];
  if (OPERATOR_ONLY.includes(name)) return ['operator'];
  return ANY_LECTURER.includes(name) || NO_HOST.includes(name)
    ? ['operator', 'lecturer']
    : ['operator', 'lecturer', 'host'];
}

/** Someone seated, someone in the lobby, and something confidential in each table. */
async function furnish(node, send, data, operation, helping = {}) {
  const hall = testHall(node, { title: 'confidential title' });
  const make = async (method, path, body?) => (await send(OPERATOR, method, `/api/halls/${hall.id}${path}`, body)).json;
  const tokenOf = async (name) => (await send(OPERATOR, 'POST', '/api/lecturers', { name: name + hall.id })).json.token;
  const [lecturer, colleague, dismissed] = [await tokenOf('own'), await tokenOf('other'), await tokenOf('gone')];
  await send(OPERATOR, 'DELETE', `/api/lecturers/gone${hall.id}`);
  await make('PUT', `/owners/own${hall.id}`);
  const personal = await make('POST', '/links', { kind: 'personal', name: 'confidential name' });
  const waiting = await make('POST', '/links', { kind: 'personal', name: 'confidential guest' });
  const revoked = await make('POST', '/links', { kind: 'host' });
  const expired = await make('POST', '/links', { kind: 'host', ...BODIES.setLinkExpiry });
  await make('DELETE', `/links/${revoked.id}`);
  const say = async () => (await Client.join(personal.url)).ask({ type: 'chat', text: 'confidential chat' });
  await say();
  const { seat } = await Client.join(hall.inviteUrl, { name: 'confidential intruder' });
  const removed = await hall.server.ask({ type: 'moderate', action: 'remove', seat });
  await make('POST', '/end');
  await Client.join(hall.hostUrl);
  await say();
  const key = `the-key-of-an-attendee-${hall.id}`;
  await Client.join(hall.inviteUrl, { key });
  const helpers = {};
  for (const [role, action] of Object.entries(helping)) {
    helpers[role] = `${action}-in-${hall.id}`;
    const { seat } = await Client.join(hall.inviteUrl, { key: helpers[role] });
    await hall.server.ask({ type: 'moderate', action, seat });
  }
  await make('PATCH', '', { lobby: true });
  await (await Client.join(waiting.url)).message('lobby');
  if (/^(list|extend|end)Groups$/.test(operation)) await make('POST', '/groups', BODIES.startGroups);
  mkdirSync(join(data, 'recordings', hall.id), { recursive: true });
  writeFileSync(join(data, 'recordings', hall.id, 'one.mp4'), 'confidential film');
  const sdp = 'v=0\ns=confidential session\nc=IN IP4 192.0.2.1\nm=audio 5004 RTP/AVP 0';
  await hall.server.ask({ type: 'attach', attachment: { id: 'session', createdAt: 0, kind: 'rtp', name: '', sdp } });
  if (operation === 'pauseRecording') await make('POST', '/attachments', { kind: 'recording' });
  await storeDeck(node, hall.id, { id: 'deck', name: 'confidential deck', offer: 'offer' });
  const params = {
    deck: 'deck',
    page: 1,
    offer: 'offer',
    attachment: [...hall.server.state.rows.attachments.keys()].at(-1),
    owner: `other${hall.id}`,
    recording: 'one',
    id: hall.id,
    link: personal.id,
    meeting: (await make('GET', '/meetings')).meetings[0].id,
    removed: removed.id,
    person: (await make('GET', '/register')).people.find(({ name }) => /intruder/.test(name)).id,
    poll: (await make('POST', '/polls', POLL)).id,
    name: (await make('PUT', '/art/chair', PNG)).chair,
  };
  const tokens = {
    operator: OPERATOR,
    lecturer,
    "another hall's lecturer": colleague,
    'revoked lecturer': dismissed,
    host: secretOf(hall.hostUrl),
    "another hall's host": secretOf(testHall(node).hostUrl),
    'revoked host': secretOf(revoked.url),
    'expired host': secretOf(expired.url),
    invitation: secretOf(hall.inviteUrl),
    'personal link': secretOf(personal.url),
    lobby: secretOf(waiting.url),
    "an attendee's key": key,
    ...helpers,
    guesser: 'a-wrong-token',
    stranger: '',
  };
  return { state: hall.server.state, params, tokens };
}

test('every route, as everyone', async () => {
  const [logged, data] = [[], testFolder()];
  const start = () => apiRig({ data, log: pino({ level: 'trace' }, { write: (line) => logged.push(line) }) });
  let { node, send } = await start();
  const { paths } = (await send('', 'GET', '/api/openapi.json')).json;
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method: method.toUpperCase(), ...operation })),
  );
  expect(operations.map(({ operationId }) => operationId)).toEqual(
    expect.arrayContaining([
      ...Object.keys(BODIES),
      ...Object.keys(SECOND_STATUS),
      ...REPEATS,
      ...OPEN,
      ...BY_LINK,
      ...OPERATOR_ONLY,
      ...ANY_LECTURER,
      ...NO_HOST,
    ]),
  );

  for (const [i, { path, method, operationId: name, security, responses }] of operations.entries()) {
    // All routes together take more wrong tokens than a node allows one address.
    if (i % 10 === 9) ({ node, send } = await node.close().then(start));
    const { state, params, tokens } = await furnish(node, send, data, name, HELPERS);
    const call = (token, values) =>
      send(
        token,
        method,
        path.replace(/\{(\w+)\}/g, (_, key) => values[key]),
        typeof BODIES[name] === 'function' ? BODIES[name](values) : BODIES[name],
      );
    const snapshot = () => structuredClone([node.halls.list(), state.hall, state.rows, state.members, state.lobby]);
    const allowed = allowedIn(name);
    const others = name === 'getRecording' ? ['pass'] : path.includes('/decks') ? ['presenter'] : [];
    expect(security.flatMap(Object.keys), name).toEqual([...allowed, ...others]);

    if (ANY_LECTURER.includes(name)) allowed.push(LECTURERS[1]);
    const before = snapshot();
    // A host may watch what is not published yet, which playbacks.test.ts checks.
    const hosts = name === 'openPlayback' ? allowedIn('getRecording') : [];
    // decks.test.ts checks which decks are theirs.
    if (others.includes('presenter')) hosts.push(...Object.keys(HELPERS));
    for (const [role, token] of Object.entries(tokens).filter(([role]) => ![...allowed, ...hosts].includes(role))) {
      const { status, headers, text, json } = await call(token, params);
      const known = [
        'host',
        'invitation',
        'personal link',
        'lobby',
        ...(others.includes('presenter') ? ["an attendee's key"] : []),
      ];
      const attends = path.includes('{id}') && known.includes(role);
      const byToken = allowed.length > 0 || (name === 'openPlayback' && token);
      const refusal = attends || LECTURERS.includes(role) ? 403 : 401;
      const expected = byToken ? refusal : BY_LINK.includes(name) ? 403 : 200;
      expect(status, `${name} as ${role}`).toBe(expected);
      for (const hidden of ['confidential', ...Object.values(tokens)].filter(Boolean))
        expect(text).not.toContain(hidden);
      if (status !== 200) expect(Object.keys(json)).toEqual(['error', 'message']);
      if (status !== 401 || !allowed.length) continue;
      expect(headers.get('www-authenticate')).toMatch(/^Bearer/);
      expect((await call(token, { ...params, id: 'none' })).text).toBe(text);
    }
    expect(snapshot(), name).toEqual(before);

    for (const role of allowed) {
      const fresh = role === 'operator' ? { params, tokens } : await furnish(node, send, data, name);
      const { status, headers, json } = await call(fresh.tokens[role], fresh.params);
      expect(Object.keys(responses), `${name} as ${role}`).toContain(`${status}`);
      const described = responses[status].content?.[headers.get('content-type').split(';')[0]];
      expect(described === undefined).toBe(status === 204);
      if (json) z.fromJSONSchema(described.schema).parse(json);
      if (role !== 'operator') continue;
      const once = snapshot();
      const second = await call(OPERATOR, params);
      expect(second.status, `${name} again`).toBe(SECOND_STATUS[name] ?? status);
      expect(isDeepStrictEqual(snapshot(), once), `${name} again changes nothing`).toBe(!REPEATS.includes(name));
    }
    for (const secret of [tokens.host, tokens.lecturer, tokens.invitation, OPERATOR])
      expect(logged.join()).not.toContain(secret);
  }
});

/** Sends the headers of an upload, and none of its body. */
function startUpload(node, hall, token) {
  const headers = { authorization: `Bearer ${token}`, 'content-length': PNG.length, expect: '100-continue' };
  return request(new URL(`/api/halls/${hall.id}/art/chair`, node.link), { method: 'PUT', headers, agent: false });
}

test('the right is checked before the body is read, and again after', async () => {
  const { node, hall, api } = await apiRig();
  const early = startUpload(node, hall, 'a-wrong-token').on('error', () => {});
  expect((await once(early, 'response'))[0].statusCode).toBe(401);
  early.destroy();

  const { json: link } = await api('POST', '/links', { kind: 'host' });
  const late = startUpload(node, hall, secretOf(link.url));
  await once(late, 'continue');
  await api('DELETE', `/links/${link.id}`);
  expect((await once(late.end(PNG), 'response'))[0].statusCode).toBe(401);
  expect(hall.server.state.hall.chair).toBeNull();
});
