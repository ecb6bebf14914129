import { isFatal, PeerError } from '../protocol/errors.ts';
import type { HallSettings } from '../protocol/hall-info.ts';
import { TALK_RATES } from '../protocol/limits.ts';
import type { HallRequest, Moderation } from '../protocol/requests.ts';
import { isOnStage, mayCaption, mayClearSignals, runsHall } from '../protocol/rights.ts';
import { shiftStays } from './attendance.ts';
import { moderateAuthor } from './authors.ts';
import { book } from './booking.ts';
import { callOn, setProgram } from './chair.ts';
import { Decision, forbid } from './decision.ts';
import { giveDeck } from './decks.ts';
import { Door } from './door.ts';
import { type HallCommand, type HallEvent, isWrite, type Member, type SetupRequest, type Write } from './events.ts';
import { change, clearSignals, lowerHands, moderate, moderated, muteAll, OFF_STAGE, setPresence } from './floor.ts';
import { acceptPrivateTalk, endPrivateTalk, PrivateTalks } from './groups/private-talk.ts';
import { endGroups, endGroupsIfDue, extendGroups, joinGroup, startGroups, tidyGroups } from './groups/round.ts';
import { sit } from './groups/sitting.ts';
import { GroupTalk } from './groups/talk.ts';
import { closeHall, lapse } from './meeting.ts';
import { Notes } from './notes.ts';
import { Pace } from './pace.ts';
import { Presenting, takeDownFrom } from './projector.ts';
import type { StoredHall } from './rows.ts';
import { setUp } from './setup.ts';
import { makeSpeaker, spotlight, step } from './stage.ts';
import { HallState } from './state.ts';
import {
  addPoll,
  answer,
  authorOf,
  caption,
  clearPosts,
  closeDuePolls,
  deleteTalk,
  setPoll,
  TalkRules,
  upvote,
  vote,
} from './talk.ts';

/** These take effect even when they cannot be stored: a full disk must not stop people coming, going or being muted. */
const URGENT: readonly string[] = [
  'presence',
  'stage',
  'decline',
  'slide',
  'break',
  'callOn',
  'endGroups',
  'joinGroup',
  'groupUnveil',
  'configure',
  'admit',
  'admitAll',
  'turnAway',
  'moderate',
  'moderateAuthor',
  'readmit',
  'muteAll',
  'lowerHands',
  'end',
  'revokeLink',
  'detach',
  'vouch',
  'book',
  'shutOut',
  'pauseRecording',
];

/** These take down whatever slide that person has put up. */
const ENDS_SLIDES: readonly Moderation[] = ['sendBack', 'denySlides', 'stopScreen', 'blank'];

/** The wall clock counts as set when it has moved this far against the steady one. */
const CLOCK_STEP_MS = 1000;

export interface HallOptions {
  /** A new unguessable id. */
  newId(): string;
  /**
   * Stores all of them or none. Returns why it could not, in words for a user. `urgent` ones take effect all the same,
   * and must be stored before any later ones.
   */
  save(writes: readonly Write[], urgent: boolean): string | undefined;
}

/** The rules that keep a rate for each person of a meeting. */
const pacedRules = () => ({
  talk: new TalkRules(),
  privateTalks: new PrivateTalks(),
  groupTalk: new GroupTalk(),
  notes: new Notes(),
  moves: new Pace(TALK_RATES.moves, 'You have moved several times. Wait a little, then try again.'),
});

/** The rules of one hall. Each command is checked, stored, and only then becomes events. */
export class Hall {
  readonly #state: HallState;
  readonly #options: HallOptions;
  readonly #door: Door;
  /** How far the wall clock is ahead of the steady one. */
  #clockOffset: number | undefined;
  #paced = pacedRules();
  readonly #presenting = new Presenting();

  /** `earlier`: what a former owner has left that is not in `stored`. */
  constructor(stored: StoredHall, options: HallOptions, earlier: readonly HallEvent[] = []) {
    this.#state = new HallState(stored);
    for (const event of earlier) this.#state.apply(event);
    this.#options = options;
    this.#door = new Door(this.#state);
  }

  get isEmpty(): boolean {
    return this.#state.members.size === 0;
  }

  apply(command: HallCommand, now: WallTime, steadyNow: SteadyTime = Number(now)): HallEvent[] {
    const stepMs = now - steadyNow - (this.#clockOffset ?? now - steadyNow);
    const stepped = Math.abs(stepMs) > CLOCK_STEP_MS;
    if (stepped || this.#clockOffset === undefined) this.#clockOffset = now - steadyNow;
    const passTime = (decision: Decision): void => {
      if (stepped) shiftStays(decision, stepMs);
      lapse(decision);
    };
    const unasked = (rule: (decision: Decision) => void): HallEvent[] =>
      this.#settle(this.#attempt(rule, undefined, now));
    const lapsed = [closeDuePolls, passTime, endGroupsIfDue].flatMap(unasked);
    const request = 'request' in command ? command.request : undefined;
    const decision = this.#attempt((one) => this.#decide(one, command), request, now);
    const ref = request?.ref;
    if (decision.refusal) {
      const { code, message } = decision.refusal;
      decision.tell(command.connection, { type: 'error', code, message, fatal: isFatal(code), ref });
    } else if (ref !== undefined) {
      // Ahead of the rest, which may close this very connection.
      decision.events.unshift({
        type: 'tell',
        connection: command.connection,
        message: { type: 'done', ref, ...decision.answer },
      });
    }
    const events = lapsed.concat(this.#settle(decision));
    // Attendees' requests are too many to look at every group after each. The nodes notice what those leave to do.
    return command.type === 'request' ? events : events.concat(unasked(tidyGroups));
  }

  /** Applies a rule and stores what it changes. A rule that is refused changes nothing. */
  #attempt(
    rule: (decision: Decision) => void,
    request: HallRequest | SetupRequest | undefined,
    now: WallTime,
  ): Decision {
    const { newId, save } = this.#options;
    const decision = new Decision(this.#state, now, newId);
    try {
      rule(decision);
      const writes = decision.events.filter(isWrite);
      const urgent = !request || URGENT.includes(request.type);
      const trouble = writes.length > 0 ? save(writes, urgent) : undefined;
      if (trouble && !urgent) throw new PeerError('storage', `That was not saved: ${trouble}`);
      if (trouble && request?.ref !== undefined)
        decision.refusal ??= new PeerError('storage', `That was done, but is not saved yet: ${trouble}`);
      return decision;
    } catch (error) {
      if (!(error instanceof PeerError)) throw error;
      return Object.assign(new Decision(this.#state, now, newId), { refusal: error });
    }
  }

  #settle({ events }: Decision): HallEvent[] {
    for (const event of events) {
      this.#state.apply(event);
      if (event.type === 'clear') this.#paced = pacedRules();
    }
    return events;
  }

  #decide(decision: Decision, command: HallCommand): void {
    switch (command.type) {
      case 'join':
        this.#door.join(decision, command.connection, command.arrival);
        break;
      case 'leave':
        this.#door.leave(decision, command.connection, command.deliberately ? 'deliberately' : undefined);
        break;
      case 'api':
        this.#fromHost(decision, undefined, command.request);
        break;
      case 'request':
        this.#fromAttendee(
          decision,
          this.#state.members.get(command.connection) ?? forbid('You are not in the hall yet.'),
          command.request,
        );
        break;
    }
  }

  #fromAttendee(decision: Decision, member: Member, request: HallRequest): void {
    const { attendee } = member;
    switch (request.type) {
      case 'presence':
        setPresence(decision, member, request);
        break;
      case 'stage':
        step(decision, member, request.place);
        break;
      case 'decline':
        if (!isOnStage(attendee)) change(decision, member, { ...OFF_STAGE, stage: attendee.stage });
        break;
      case 'spotlight':
        spotlight(decision, member, request.on);
        break;
      case 'signal':
        change(decision, member, { signal: request.signal ?? undefined });
        break;
      case 'clearSignals':
        if (!mayClearSignals(attendee)) forbid('Only a host or the speaker can do that.');
        clearSignals(decision);
        break;
      case 'note':
        this.#paced.notes.write(decision, member, request);
        break;
      case 'slide':
      case 'trace':
      case 'stroke':
      case 'erase':
        this.#presenting.decide(decision, member, request);
        break;
      case 'offer':
        change(decision, member, { willing: request.willing || undefined, able: request.able || undefined });
        break;
      case 'privateAsk':
        this.#paced.privateTalks.ask(decision, member, request.seat);
        break;
      case 'privateAccept':
        acceptPrivateTalk(decision, member, request.seat);
        break;
      case 'privateText':
        this.#paced.privateTalks.say(decision, member, request.text);
        break;
      case 'privateEnd':
        endPrivateTalk(decision, member);
        break;
      case 'sit':
        this.#paced.moves.take(decision, member);
        sit(decision, member, request);
        break;
      case 'joinGroup':
        if (!runsHall(attendee) && this.#state.round?.by === 'choice') this.#paced.moves.take(decision, member);
        joinGroup(decision, member, request);
        break;
      case 'groupText':
      case 'groupAnswer':
      case 'groupHelp':
      case 'groupUnveil':
        this.#paced.groupTalk.decide(decision, member, request);
        break;
      case 'react':
        decision.events.push({ type: 'reacted', seat: attendee.seat, reaction: request.reaction });
        break;
      case 'chat':
      case 'ask':
        this.#paced.talk.say(decision, member, request);
        break;
      case 'upvote':
        upvote(decision, member, request);
        break;
      case 'vote':
        vote(decision, member, request);
        break;
      case 'caption':
        if (!mayCaption(attendee)) forbid('A host must name you as captioner first.');
        caption(decision, request);
        break;
      default:
        if (!runsHall(attendee)) forbid('Only a host can do that.');
        this.#fromHost(decision, member, request);
    }
  }

  #fromHost(decision: Decision, by: Member | undefined, request: HallRequest | SetupRequest): void {
    const { hall, lobby } = this.#state;
    switch (request.type) {
      case 'configure':
        this.#configure(decision, request.settings);
        break;
      case 'book': {
        const settings = book(decision, request.booking, request.notice);
        if (settings && hall.ended) this.#door.open(decision, { ...hall, ...settings, ended: false });
        else if (settings) this.#apply(decision, settings);
        break;
      }
      case 'admit':
      case 'admitAll':
      case 'turnAway':
        this.#answerLobby(
          decision,
          request.type === 'admitAll' ? [...lobby.keys()] : [request.id],
          request.type !== 'turnAway',
        );
        break;
      case 'moderate': {
        const target = moderated(decision, by?.attendee, request.action, request.seat);
        if (request.action === 'remove') this.#door.remove(decision, target.person);
        else if (request.action === 'clearPosts') clearPosts(decision, target.person);
        else if (request.action === 'makeSpeaker') makeSpeaker(decision, target);
        else moderate(decision, target, request.action);
        if (ENDS_SLIDES.includes(request.action)) takeDownFrom(decision, target.person);
        break;
      }
      case 'moderateAuthor':
        moderateAuthor(decision, this.#door, by?.attendee, request);
        break;
      case 'readmit':
        if (by?.attendee.role === 'cohost' && this.#state.rows.links.get(request.id)?.role)
          forbid('Only a host can let a co-host back.');
        this.#door.readmit(decision, request.id);
        break;
      case 'muteAll':
        muteAll(decision);
        break;
      case 'lowerHands':
        lowerHands(decision);
        break;
      case 'answer':
        answer(decision, request);
        break;
      case 'callOn':
        callOn(decision);
        break;
      case 'startGroups':
        startGroups(decision, request);
        break;
      case 'extendGroups':
        extendGroups(decision, request.seconds);
        break;
      case 'endGroups':
        endGroups(decision, request.seconds);
        break;
      case 'timer':
      case 'break':
      case 'pin':
      case 'showQuestion':
        setProgram(decision, request);
        break;
      case 'slide':
        this.#presenting.decide(decision, by, request);
        break;
      case 'giveDeck':
        giveDeck(decision, request.id, request.seat);
        break;
      case 'caption':
        caption(decision, request);
        break;
      case 'poll':
        addPoll(decision, request);
        break;
      case 'setPoll':
        setPoll(decision, request);
        break;
      case 'delete':
        deleteTalk(decision, request.id);
        break;
      case 'clearPosts':
        clearPosts(decision, authorOf(decision, request.id));
        break;
      case 'end':
        if (by?.attendee.role === 'cohost') forbid('Only a host can end the meeting.');
        closeHall(decision);
        break;
      default:
        if (!setUp(decision, this.#door, request as SetupRequest)) forbid('Only someone in the hall can do that.');
    }
  }

  #configure(decision: Decision, settings: Partial<HallSettings>): void {
    const { meeting } = this.#state;
    if (settings.audience === 'stage' && meeting?.audienceShown)
      decision.put('meetings', { ...meeting, audienceShown: undefined });
    this.#apply(decision, settings);
  }

  /** Taking the lobby away lets in those who wait, unless the hall is locked or closed. */
  #apply(decision: Decision, settings: Partial<HallSettings>): void {
    const { members, lobby } = this.#state;
    const hall = { ...this.#state.hall, ...settings };
    decision.events.push({ type: 'hall', hall });
    for (const member of members.values()) change(decision, member, {}, { hall });
    for (const member of hall.privateTalk ? [] : members.values()) endPrivateTalk(decision, member, true);
    if (!hall.lobby && !hall.locked && !hall.ended) this.#door.admit(decision, [...lobby.values()], hall.seatLimit);
  }

  #answerLobby(decision: Decision, ids: readonly string[], admit: boolean): void {
    const guests = ids.flatMap((id) => this.#state.lobby.get(id) ?? []);
    if (guests.length < ids.length) throw new PeerError('not-found', 'They are not waiting any more.');
    if (!admit) {
      for (const { connection } of guests)
        this.#door.expel(decision, connection, 'turned-away', 'A host did not let you in.');
    } else if (this.#door.admit(decision, guests).length > 0) {
      decision.refusal = new PeerError(
        'limit',
        `All ${this.#state.hall.seatLimit} seats are taken. Raise the seat limit to admit more.`,
      );
    }
  }
}
