/** The calls that begin, enter, watch and end a meeting. */
import { convert, type SelectorDefinition } from 'html-to-text';
import type { Booking, MeetingRow } from '../../hall/rows.ts';
import type { HallSettings } from '../../protocol/hall-info.ts';
import { MAX_SEATS, MAX_TITLE_LENGTH, MAX_WORDS_LENGTH } from '../../protocol/limits.ts';
import { shownName } from '../../protocol/names.ts';
import { cookieIn } from '../../protocol/pass.ts';
import { runsHall } from '../../protocol/rights.ts';
import { asLine, despiteFullDisk, vouchFor } from '../accounts/vouching.ts';
import { hashOf, matchesHash, newId, newSecret } from '../common/secrets.ts';
import { setCookie } from '../http/sign-on.ts';
import type { HallServer } from '../live/hall-server.ts';
import { type BbbCall, BbbError, hallFor, type Parameters, recordIdOf, userIdOf, webAddress } from './call.ts';
import { callbacksIn } from './callbacks.ts';
import { addDocuments, readDocuments } from './documents.ts';

/** Tells apart people of one name for whom the platform has no id, as Greenlight has for nobody. */
const GUEST_COOKIE = { name: 'amphitheater-guest', seconds: 365 * 86_400 } as const;

type Booked = MeetingRow & { readonly booking: Booking };

const bookedIn = ({ state: { meeting } }: HallServer): Booked | undefined =>
  meeting?.booking ? (meeting as Booked) : undefined;

async function inMeeting<Result extends object>(
  { site, parameters }: BbbCall,
  work: (server: HallServer, meeting: Booked) => Result | Promise<Result>,
): Promise<Result> {
  const result = await site.halls.visit(hallFor(parameters.required('meetingID')), (server) => {
    const meeting = bookedIn(server);
    return meeting && work(server, meeting);
  });
  if (!result) throw new BbbError('notFound', 'No meeting with that meetingID is going on.');
  return result;
}

function settingsOf(parameters: Parameters): Partial<HallSettings> {
  const any = (...names: string[]): boolean => names.some((name) => parameters.flag(name));
  const seats = Math.floor(Number(parameters.text('maxParticipants')));
  return {
    ...(/^(ASK_MODERATOR|ALWAYS_DENY)$/.test(parameters.text('guestPolicy')) && { lobby: true }),
    ...(any('webcamsOnlyForModerator', 'lockSettingsHideUserList', 'lockSettingsDisableCam') && { audience: 'stage' }),
    ...(any('lockSettingsDisableMic') && { floor: 'moderated' }),
    ...(any('lockSettingsDisablePublicChat') && { chat: false }),
    ...(any('lockSettingsDisablePrivateChat') && { privateTalk: false }),
    ...(seats > 0 && { seatLimit: Math.min(seats, MAX_SEATS) }),
  };
}

/** Platforms write their messages in HTML. */
function messageOf(html: string, name: string): string {
  const selectors: SelectorDefinition[] = [
    { selector: 'a', options: { hideLinkHrefIfSameAsText: true, linkBrackets: ['(', ')'] } },
    { selector: 'img', format: 'skip' },
  ];
  const text = convert(html, { wordwrap: false, selectors, limits: { maxDepth: 50 } }).replaceAll(
    '%%CONFNAME%%',
    () => name,
  );
  return asLine(text.replace(/\s+/g, ' '), MAX_WORDS_LENGTH);
}

function bookingOf(parameters: Parameters): Booking {
  const [meetingID, { meta }] = [parameters.required('meetingID'), parameters];
  if (meetingID.length > 256 || meetingID.includes(','))
    throw new BbbError('validationError', 'A meetingID has at most 256 characters, and no comma.');
  const callbacks = callbacksIn(meta);
  return {
    meetingID,
    name: asLine(parameters.text('name'), MAX_TITLE_LENGTH) || asLine(meetingID, MAX_TITLE_LENGTH) || 'Meeting',
    createTime: Date.now(),
    passwords: {
      attendee: parameters.text('attendeePW') || newId(),
      moderator: parameters.text('moderatorPW') || newId(),
    },
    record: !parameters.flag('record') ? 'never' : parameters.flag('autoStartRecording') ? 'at once' : 'allowed',
    returnUrl: webAddress(parameters.text('logoutURL')),
    meta,
    settings: settingsOf(parameters),
    playKey: newSecret(),
    ...(callbacks.length > 0 && { owed: { callbacks, tries: 0, dueAt: 0 } }),
  };
}

function summaryOf({ state }: HallServer, { id, booking }: Booked): object {
  return {
    meetingID: booking.meetingID,
    internalMeetingID: recordIdOf(state.hall.id, id),
    parentMeetingID: 'bbb-none',
    attendeePW: booking.passwords.attendee,
    moderatorPW: booking.passwords.moderator,
    createTime: booking.createTime,
    createDate: new Date(booking.createTime).toUTCString(),
    voiceBridge: 0,
    dialNumber: '',
    hasUserJoined: state.rows.attendance.size > 0,
    duration: 0,
    hasBeenForciblyEnded: false,
  };
}

function infoOf(server: HallServer, meeting: Booked): object {
  const { members, rows, hall } = server.state;
  const seated = [...members.values()];
  const attendee = seated.map(({ person, attendee }) => ({
    userID: userIdOf(rows.links.get(person)?.subject) ?? `seat-${attendee.seat}`,
    fullName: shownName(attendee),
    role: runsHall(attendee) ? 'MODERATOR' : 'VIEWER',
    isPresenter: attendee.stage === 0,
    isListeningOnly: false,
    hasJoinedVoice: true,
    hasVideo: attendee.camera,
    clientType: 'HTML5',
  }));
  return {
    meetingName: meeting.booking.name,
    ...summaryOf(server, meeting),
    running: seated.length > 0,
    recording: meeting.booking.record !== 'never',
    startTime: meeting.startedAt,
    endTime: 0,
    participantCount: seated.length,
    listenerCount: 0,
    voiceParticipantCount: seated.length,
    videoCount: attendee.filter(({ hasVideo }) => hasVideo).length,
    maxUsers: hall.seatLimit < MAX_SEATS ? hall.seatLimit : 0,
    moderatorCount: attendee.filter(({ role }) => role === 'MODERATOR').length,
    attendees: { attendee },
    metadata: meeting.booking.meta,
    isBreakout: false,
  };
}

export async function create(call: BbbCall): Promise<object> {
  const { site, parameters } = call;
  const [booking, documents] = [bookingOf(parameters), readDocuments(call.body)];
  const hall = hallFor(booking.meetingID);
  await site.halls.prepare();
  if (!site.halls.store.has(hall)) await site.halls.createDurably({ title: booking.name }, hall);
  await site.halls.visit(hall, (server) =>
    server
      .ask({ type: 'book', booking, notice: messageOf(parameters.text('welcome'), booking.name) })
      .catch(despiteFullDisk),
  );
  return inMeeting(call, async (server, meeting) => {
    const { passwords, playKey } = meeting.booking;
    if (playKey !== booking.playKey) {
      const differs = (role: keyof typeof passwords): boolean =>
        ![passwords[role], ''].includes(parameters.text(`${role}PW`));
      if (differs('attendee') || differs('moderator'))
        throw new BbbError('idNotUnique', 'A meeting with that meetingID and other passwords is going on.');
      return {
        ...summaryOf(server, meeting),
        messageKey: 'duplicateWarning',
        message: 'That meeting is going on already.',
      };
    }
    const text = messageOf(parameters.text('moderatorOnlyMessage'), booking.name);
    if (text) await server.ask({ type: 'tellHosts', name: booking.name, text }).catch(despiteFullDisk);
    void addDocuments(call, hall, documents);
    return { ...summaryOf(server, meeting), messageKey: '', message: '' };
  });
}

function isModerator(parameters: Parameters, { passwords }: Booking): boolean {
  const role = parameters.text('role').toUpperCase();
  if (role === 'MODERATOR' || role === 'VIEWER') return role === 'MODERATOR';
  const is = (password: string): boolean => matchesHash(parameters.text('password'), hashOf(password));
  if (!is(passwords.attendee) && !is(passwords.moderator))
    throw new BbbError('invalidPassword', "This call needs a role, or one of the meeting's passwords.");
  return !is(passwords.attendee);
}

function guestSubject({ site, reply }: BbbCall, name: string): string {
  const browser = cookieIn(reply.request.headers.cookie, GUEST_COOKIE.name) || newSecret();
  setCookie(site, reply, `${GUEST_COOKIE.name}=${browser}`, '/bigbluebutton', GUEST_COOKIE.seconds);
  return `guest:${hashOf(`${browser} ${name}`)}`;
}

/** Its answer has the `url` of the door. */
export function join(call: BbbCall): Promise<{ url: string }> {
  const { site, parameters, origin } = call;
  const name = asLine(parameters.required('fullName'));
  if (!name) throw new BbbError('missingParamFullName', 'This call needs fullName.');
  return inMeeting(call, async (server, { id, booking }) => {
    const { hall, rows } = server.state;
    const [createTime, userId] = [parameters.text('createTime'), parameters.text('userID')];
    if (createTime && createTime !== `${booking.createTime}`)
      throw new BbbError('mismatchCreateTimeParam', 'That link was made for an earlier meeting.');
    const link = await vouchFor(server, {
      kind: isModerator(parameters, booking) ? 'host' : 'personal',
      subject: userId ? `user:${userId}` : guestSubject(call, name),
      name,
      // Moodle and Nextcloud say who need not wait. Canvas and Greenlight mean everyone, and say nothing.
      skipsLobby: parameters.flag('guest') === false || undefined,
      returnUrl: webAddress(parameters.text('logoutURL')) ?? booking.returnUrl,
    });
    if (booking.record === 'at once' && rows.attendance.size === 0) await site.attachments.recordFromStart(server);
    return {
      messageKey: 'successfullyJoined',
      message: 'Send the browser to the url.',
      meeting_id: recordIdOf(hall.id, id),
      user_id: link.id,
      guestStatus: 'ALLOW',
      url: `${origin}/h/${hall.id}#${link.secret}`,
    };
  });
}

export async function isMeetingRunning({ site, parameters }: BbbCall): Promise<object> {
  const hall = hallFor(parameters.required('meetingID'));
  return { running: !!(await site.halls.visit(hall, (server) => bookedIn(server) && server.state.members.size > 0)) };
}

export function getMeetingInfo(call: BbbCall): Promise<object> {
  return inMeeting(call, infoOf);
}

export async function getMeetings({ site: { halls } }: BbbCall): Promise<object> {
  const meeting: object[] = [];
  await halls.prepare();
  for (const { hall } of halls.store.meetingsThatAre('open').filter((open) => open.meeting.booking)) {
    await halls.visit(hall, (server) => {
      const booked = bookedIn(server);
      if (booked) meeting.push(infoOf(server, booked));
    });
  }
  return {
    meetings: { meeting },
    ...(meeting.length === 0 && { messageKey: 'noMeetings', message: 'No meeting is going on.' }),
  };
}

export function end(call: BbbCall): Promise<object> {
  return inMeeting(call, async (server) => {
    await server.ask({ type: 'end' }).catch(despiteFullDisk);
    return { messageKey: 'sentEndMeetingRequest', message: 'The meeting has ended.' };
  });
}

export function insertDocument(call: BbbCall): Promise<object> {
  const documents = readDocuments(call.body);
  if (documents.length === 0) throw new BbbError('invalidRequest', 'The body names no document.');
  return inMeeting(call, ({ state }) => {
    void addDocuments(call, state.hall.id, documents);
    return { message: 'The documents are being prepared.' };
  });
}
