/** Two short meetings that use the hall's requests and tables. `play` resolves with all that a step brought. */
import { writeRecord } from '../../src/protocol/records.ts';
import { saying, slides } from '../support/decks.ts';
import { encodeSeat, stageRecord, voiceRecord } from '../support/seats.ts';

const PNG = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAIAAACQd1PeAAAADElEQVR4nGNgYGAAAAAEAAH2FzhVAAAAAElFTkSuQmCC';
const ROSTER = 'name,affiliation,email\nStudent Één,Optics,one@example.org\nAbsent Student,,two@example.org\n';
const TABLES = ['attendance', 'questions', 'polls', 'chat', 'invitations', 'answers', 'register'];
const EXPORTS = [...TABLES.map((name) => `${name}.csv`), 'captions.vtt'];
/** So far ahead that it is the next time whenever this is played. */
const SCHEDULE = { start: '2999-03-01T10:15', minutes: 90, timeZone: 'UTC', weeklyUntil: '2999-06-01' };

const hex = (record) => Buffer.from(writeRecord(record)).toString('hex');
const api = async (play, method, path, rest = {}) =>
  (await play({ who: 'api', method, path, ...rest })).find(({ status }) => status).body;
const join = (play, hall, who, { url }, more = {}) => {
  const text = {
    type: 'join',
    version: 1,
    key: `the key of the ${who}`,
    secret: url.split('#')[1],
    name: who,
    ...more,
  };
  return play({ who, open: `/h/${hall}/socket`, text });
};

export async function holdEvent(play) {
  const { token } = await api(play, 'POST', '/api/lecturers', { body: { name: 'ada@example.org' } });
  const { id } = await api(play, 'POST', '/api/halls', { token, body: { title: 'Optics 101', look: 'ocean' } });
  const at = `/api/halls/${id}`;
  const [host, invitation] = (await api(play, 'GET', `${at}/links`)).links;
  const { invitations } = await api(play, 'POST', `${at}/roster`, { file: Buffer.from(ROSTER).toString('base64') });
  const spare = await api(play, 'POST', `${at}/links`, { body: { kind: 'invitation' } });
  await api(play, 'PATCH', `${at}/links/${spare.id}`, { body: { expiresAt: '2999-01-01T00:00:00Z' } });
  await api(play, 'DELETE', `${at}/links/${spare.id}`);
  await api(play, 'PUT', `${at}/art/backdrop`, { file: PNG });
  await api(play, 'PATCH', at, { body: { floor: 'moderated', language: 'de', schedule: SCHEDULE } });
  const deck = await api(play, 'POST', `${at}/decks?name=Week+1`, {
    file: slides(['Lenses', 'Mirrors'].map(saying)).toString('base64'),
  });
  await api(play, 'POST', `${at}/polls`, { body: { question: 'For later?', options: ['Yes', 'No'], state: 'draft' } });
  await api(play, 'POST', `/h/${id}/door`, {
    body: { key: 'the key of the guest', secret: invitation.url.split('#')[1] },
  });
  await api(play, 'GET', '/api/halls/none');

  let ref = 0;
  const ask = async (who, type, fields = {}) =>
    (await play({ who, text: { type, ref: ref++, ...fields } })).find(({ text }) => text?.ref === ref - 1).text;
  await join(play, id, 'host', host);
  await join(play, id, 'student', invitations[0], { roster: 'pages' });
  await ask('host', 'configure', { settings: { lobby: true } });
  const knock = async (who) =>
    (await join(play, id, who, invitation, { roster: 'brief' })).find(({ text }) => text?.waiting).text.waiting.at(-1);
  await ask('host', 'turnAway', { id: (await knock('stranger')).id });
  await ask('host', 'admit', { id: (await knock('guest')).id });
  await ask('host', 'admitAll');

  await ask('student', 'presence', { microphone: true });
  await ask('student', 'presence', { camera: true, hand: true });
  await play({ who: 'host', text: { type: 'watch', sections: 'all', stage: true } });
  await play({ who: 'student', record: hex({ kind: 'seat', rung: 1, frame: encodeSeat(0, 1)[0].frame }) });
  await play({ who: 'student', text: { type: 'ping', sentAt: 1 } });
  await ask('host', 'moderate', { action: 'invite', seat: 1 });
  await ask('student', 'decline');
  await ask('host', 'moderate', { action: 'invite', seat: 1 });
  await ask('student', 'stage', { place: 'speaker' });
  await ask('student', 'presence', { microphone: true });
  await play({ who: 'student', record: hex(voiceRecord(20)) });
  await play({ who: 'student', record: hex(stageRecord(true, 0, true)) });
  await ask('student', 'offer', { willing: true, able: false });
  await play({ who: 'host', text: { type: 'interest', seats: [1] } });
  await ask('host', 'muteAll');
  await ask('host', 'lowerHands');

  await ask('student', 'chat', { text: 'Grüße, <b>all</b>' });
  await ask('host', 'delete', { id: (await ask('guest', 'chat', { text: 'Wrong hall' })).id });
  const question = await ask('student', 'ask', { text: '=Why is the sky blue?' });
  await ask('guest', 'upvote', { id: question.id, on: true });
  await ask('host', 'answer', { id: question.id, answered: true });
  const poll = await ask('host', 'poll', { question: 'Wave or particle?', options: ['Wave', 'Particle'] });
  await ask('student', 'vote', { id: poll.id, option: 1 });
  await ask('host', 'setPoll', { id: poll.id, state: 'closed' });
  await ask('host', 'moderate', { action: 'makeCohost', seat: 1 });
  await ask('host', 'caption', { text: 'Good morning.' });
  await ask('guest', 'react', { reaction: 'applause' });
  await ask('guest', 'privateAsk', { seat: 0 });
  await ask('host', 'privateAccept', { seat: 2 });
  await ask('guest', 'privateText', { text: 'A word?' });
  await ask('guest', 'privateEnd');
  await ask('host', 'moderate', { action: 'remove', seat: 2 });
  await ask('host', 'end');

  await join(play, id, 'host', host);
  await join(play, id, 'student', invitations[0]);
  await ask('host', 'slide', { deck: deck.id, page: 1 });
  await ask('host', 'slide', { deck: deck.id, page: 2 });
  await ask('host', 'stroke', { deck: deck.id, page: 2, id: 'line', pen: 'red', points: [0, 0, 4095, 4095] });
  await ask('host', 'admit', { id: (await knock('visitor')).id });
  await ask('host', 'admit', { id: (await knock('neighbour')).id });
  const grouped = await play({ who: 'host', text: { type: 'startGroups', seconds: 600, task: 'Name a lens.' } });
  const group = grouped.find(({ text }) => text?.group).text.group.id;
  await ask('visitor', 'groupText', { group, text: 'The eye?' });
  await ask('visitor', 'groupAnswer', { group, text: 'The eye' });
  await ask('host', 'endGroups');
  // A meeting that was left open would be over or not, depending on when this is played.
  await ask('host', 'end');
  return { id, token, deck: deck.id, host, invitation, personal: invitations[0] };
}

/** What needs a node with WebRTC and SIP, and so is only stored. */
export async function attach(play, { id }) {
  for (const body of [{ kind: 'dialIn' }, { kind: 'whip', name: 'Encoder' }])
    await api(play, 'POST', `/api/halls/${id}/attachments`, { body });
}

/** Reads back all that the event has left. */
export async function reopen(play, { id, token, deck, host, invitation, personal }) {
  await api(play, 'GET', '/api/lecturers');
  await api(play, 'GET', '/api/halls', { token });
  const { backdrop } = await api(play, 'GET', `/api/halls/${id}`);
  await api(play, 'GET', `/h/${id}/art/${backdrop.split('/').at(-1)}`);
  const lists = ['links', 'polls', 'attachments', 'meetings', 'register', 'removed', 'decks'];
  const files = [`decks/${deck}/file`, `decks/${deck}/pages/2/text`];
  for (const path of [...lists, ...files, ...EXPORTS.map((name) => `exports/${name}`)])
    await api(play, 'GET', `/api/halls/${id}/${path}`);
  await join(play, id, 'guest', invitation);
  await join(play, id, 'host', host);
  await join(play, id, 'student', personal);
}
