import { batch, computed, effect, type Signal, signal } from '@preact/signals';
import type { LinkStats } from '../../client/link-meter.ts';
import type { StagePlace } from '../../codec/frames.ts';
import type { Observer } from '../../protocol/attachments.ts';
import { isWorthRetrying } from '../../protocol/errors.ts';
import type { DoorInfo, HallInfo } from '../../protocol/hall-info.ts';
import {
  type Attendee,
  type BandwidthReport,
  type Done,
  type LinkReport,
  type NodeMessage,
  type RosterChange,
  socketUrl,
  stagePlaceOf,
  type Welcome,
} from '../../protocol/messages.ts';
import type { Program } from '../../protocol/program.ts';
import type { RecordOf } from '../../protocol/records.ts';
import type { HallRequest, Request, RequestOf, Watch } from '../../protocol/requests.ts';
import { behindVeil, isOnStage, seesVeiled } from '../../protocol/rights.ts';
import type { Handout } from '../../protocol/slides.ts';
import { WATCH_NOTHING } from '../../protocol/watch-nothing.ts';
import { REPORTS_KEPT } from '../bandwidth/reports.ts';
import { browserKey } from '../door/browser-key.ts';
import { DoorState } from '../door/door-state.ts';
import { type Entrance, isMovingFrom, knock } from '../door/entrance.ts';
import type { Stay, TabSession } from '../door/tab-session.ts';
import { Groups } from '../groups/groups.ts';
import { announcementOf } from '../people/announcements.ts';
import { FloorChoice } from '../people/floor-choice.ts';
import { rightsNews } from '../people/rights-news.ts';
import { Roster } from '../people/roster.ts';
import { Port } from '../platform/port.ts';
import { remembered } from '../platform/remembered.ts';
import { PrivateTalk } from '../private-talk/private-talk.ts';
import { TalkState } from '../talk/talk-state.ts';
import { fromNode, text, wordRefusal } from '../text/index.ts';
import { RtcConnection } from '../webrtc/connection.ts';
import { PendingRequests } from './pending-requests.ts';
import type { LinkPorts, LinkToPage, PageToLink } from './ports.ts';

/** For all pictures together, while the data saver is on. */
const SAVER_KBPS = 400;
const BROWSER_SAVES_DATA = (navigator as { connection?: { saveData?: boolean } }).connection?.saveData === true;

export type Phase = 'door' | 'connecting' | 'lobby' | 'seated' | 'reconnecting';

/** One person's stay in a hall, as the page knows it. It owns the link worker. */
export class Visit {
  readonly name = remembered<string>('localStorage', 'name', '');
  readonly affiliation = remembered<string>('localStorage', 'affiliation', '');
  /** Of the link that this attendee came by. */
  readonly secret: string | undefined;
  readonly door: DoorState;
  readonly tabSession: TabSession;
  /** Of the latest welcome. */
  meeting: string | undefined;
  readonly talk = new TalkState(
    (before) => this.ask({ type: 'history', before }),
    (before) => this.ask({ type: 'transcript', before }),
  );
  readonly phase = signal<Phase>('door');
  readonly roster = new Roster();
  readonly seat = signal<number | undefined>(undefined);
  readonly me = computed(() => this.roster.get(this.seat.value));
  readonly hall: Signal<HallInfo>;
  /** How many are seated, whether or not this attendee is told of them. */
  readonly present = signal(0);
  /** What records the hall or sends it out. */
  readonly observers = signal<readonly Observer[]>([]);
  readonly program = signal<Program>({});
  readonly onBreak = computed(() => this.program.value.break !== undefined);
  readonly handouts = signal<readonly Handout[]>([]);
  /** For hosts: what has befallen one of those. It stays until it is dismissed. */
  readonly trouble = signal('');
  readonly talking = signal<readonly number[]>([]);
  readonly stats = signal<LinkStats>({ downKbps: 0, upKbps: 0, roundTripMs: 0 });
  /** Something to be shown until it is dismissed. */
  readonly notice = signal('');
  /** Why the server would not take this attendee, while the page keeps trying. */
  readonly unavailable = signal('');
  /** Something for screen readers alone. */
  readonly announcement = signal('');
  readonly onStage = this.roster.onStage;
  readonly hands = this.roster.hands;

  /** Not remembered: nobody comes back from a reload with a live microphone. */
  readonly microphone = signal(false);
  /** The microphone is open to this attendee's group or private talk, and not to the hall. */
  readonly groupMicrophone = signal(false);
  /** The microphone is sent as it is, with nothing taken for noise or silence. */
  readonly music = remembered<boolean>('sessionStorage', 'music', false);
  readonly screen = signal(false);
  readonly hand = signal(false);
  readonly place = signal<StagePlace | ''>('');
  readonly floor: FloorChoice = new FloorChoice(this);
  /** The stage picture that the camera must be ready to send, also from the floor. */
  readonly pictured = computed(() => this.place.value || (this.floor.chosen.value === 'large' ? 'panelist' : ''));
  /** This host has made someone else the speaker, and so needs no telling. */
  readonly handedOver = signal(false);
  readonly veiled = remembered<boolean>('localStorage', 'veiled', false);
  readonly willing = remembered<boolean>('localStorage', 'mayBeEnlarged', false);
  readonly able = remembered<boolean>('localStorage', 'able', true);
  readonly privateTalk: PrivateTalk = new PrivateTalk(this);
  /** The other person, while a private talk is going on. */
  readonly partner = this.privateTalk.partner;
  readonly groups: Groups = new Groups(this);
  readonly round = computed(() => this.program.value.groups);
  /** The others in this attendee's group or private talk. */
  readonly mates = computed((): readonly number[] =>
    this.partner.value === undefined
      ? (this.groups.own.value?.seats.filter((seat) => seat !== this.seat.value) ?? [])
      : [this.partner.value],
  );
  /** Empty until the attendee has chosen, so that the browser's setting holds meanwhile. */
  readonly saverChoice = remembered<'on' | 'off' | ''>('localStorage', 'saver', '', ['on', 'off']);
  readonly savesData = computed(() => (this.saverChoice.value ? this.saverChoice.value === 'on' : BROWSER_SAVES_DATA));
  readonly watch = signal<Watch>(WATCH_NOTHING);
  /** The seats in this attendee's focus and front row. */
  readonly interest = signal<number[]>([]);
  readonly report = signal<LinkReport>({ pictures: 'full' });
  /** For hosts: the latest, oldest first. */
  readonly bandwidth = signal<readonly BandwidthReport[]>([]);

  readonly call: RtcConnection;
  onSlideRecord: ((record: RecordOf<'slide'>) => void) | undefined;

  readonly #listeners = new Set<(message: NodeMessage) => void>();
  readonly #answers = new PendingRequests();
  readonly #link: Port<PageToLink, LinkToPage>;
  #lastPlace: StagePlace | '' = '';
  /** The node's clock less this page's steady one. */
  #clockOffset = performance.timeOrigin;

  constructor(entrance: Entrance, tabSession: TabSession, others: Omit<LinkPorts, 'call'>) {
    this.secret = entrance.secret;
    this.door = new DoorState(entrance);
    this.tabSession = tabSession;
    this.hall = signal(entrance.door.hall);
    this.#readDoor(entrance.door);
    const worker = new Worker(new URL('./worker/link.worker.ts', import.meta.url), { type: 'module' });
    this.#link = new Port(worker, (news) => batch(() => this.#receive(news)));
    const call = new MessageChannel();
    this.call = new RtcConnection(call.port2, worker);
    const ports = { ...others, call: call.port1 };
    this.#link.send({ type: 'ports', ports }, Object.values(ports));
    effect(() => {
      const wishes = {
        microphone: this.microphone.value,
        music: this.music.value,
        screen: this.screen.value,
        floor: this.seat.value === undefined ? undefined : { hand: this.hand.value, place: this.place.value || null },
        willing: this.willing.value,
        able: this.able.value,
        veiled: this.veiled.value,
        groupMicrophone: this.groupMicrophone.value,
        group: this.groups.id.value,
        watch: { ...this.watch.value, limitKbps: this.savesData.value ? SAVER_KBPS : undefined },
        interest: this.interest.value,
      };
      this.#link.send({ type: 'wishes', wishes });
    });
    this.place.subscribe((place) => {
      if (place === this.#lastPlace) return;
      // Whoever steps up, by whichever button, no longer waits to be called on.
      if (!this.#lastPlace) this.hand.value = false;
      if (place === 'speaker') this.handedOver.value = false;
      this.#lastPlace = place;
      tabSession.amend({ place });
    });
    // Coming back would take the seat from the tab that it has moved to.
    computed(() => tabSession.elsewhere.value && this.phase.value === 'reconnecting').subscribe((moved) => {
      if (moved) this.#toDoor('');
    });
    const interrupted = tabSession.interrupted(this.door.personal);
    if (interrupted) this.#join(interrupted);
  }

  /** In ms since 1970 on the node's clock, which this device's own may be minutes from. */
  get nodeNow(): number {
    return performance.now() + this.#clockOffset;
  }

  /** Asks for a seat in whichever meeting is on, or comes next. */
  enter(name: string, affiliation: string): void {
    const now = Date.now();
    this.#join({
      id: crypto.randomUUID(),
      name,
      affiliation,
      personal: this.door.personal,
      askedAt: now,
      heardAt: now,
    });
  }

  /** Leaves on purpose, for the door, which shows `why`. */
  leave(why: string): void {
    this.#toDoor(why, true);
    this.door.backToCourse();
  }

  /** Resolves once the node has stored it. Rejects with an error whose message is for the user. */
  ask(request: HallRequest | RequestOf<'listGroups'>): Promise<Done> {
    if (this.phase.value !== 'seated') return Promise.reject(new Error(text.status.notSent));
    return this.#answers.expect((ref) => this.#link.send({ type: 'request', request: { ...request, ref } }));
  }

  /** For what needs no answer, and is of no use after a reconnection. */
  send(request: Request): void {
    if (this.phase.value === 'seated') this.#link.send({ type: 'request', request });
  }

  /** Like `ask`, but a refusal becomes the notice, and the result is then undefined. */
  act(request: HallRequest): Promise<Done | undefined> {
    return this.ask(request).catch(({ message }: Error) => {
      this.notice.value = message;
      return undefined;
    });
  }

  /** Whether the rule allows this attendee something now. */
  may(rule: (attendee: Attendee, hall: HallInfo) => boolean): boolean {
    return !!this.me.value && rule(this.me.value, this.hall.value);
  }

  /** With their camera off, if they are veiled to this attendee. A private talk lifts that, and they may for their group. */
  asSeen(other: Attendee): Attendee {
    if (!other.veiled || this.may(seesVeiled) || other.seat === this.partner.value) return other;
    return this.groups.own.value?.unveiled.includes(other.seat) ? other : behindVeil(other);
  }

  /** Calls `listener` with each of the node's messages, once this visit has taken it in. Returns how to stop. */
  listen(listener: (message: NodeMessage) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** At the door, where no news comes. What is known stays if the node does not answer. */
  async refreshHall(): Promise<void> {
    const door = await knock(this.secret).catch(() => undefined);
    if (door && this.phase.value !== 'seated') this.#readDoor(door);
  }

  setMicrophoneSamples(samples: ReadableStream<AudioData> | undefined): void {
    this.#link.send({ type: 'microphone', samples }, samples ? [samples] : []);
  }

  setOutputLatency(ms: number): void {
    this.#link.send({ type: 'outputLatency', ms });
  }

  #readDoor(door: DoorInfo): void {
    this.door.read(door);
    this.hall.value = door.hall;
    this.observers.value = door.observers;
    this.handouts.value = door.handouts ?? [];
  }

  #join(stay: Stay): void {
    const { name, affiliation, meeting, askedAt } = stay;
    this.tabSession.begin(stay);
    this.name.value = name;
    this.affiliation.value = affiliation;
    this.phase.value = 'connecting';
    this.notice.value = '';
    const who = { key: browserKey(), secret: this.secret, name, affiliation, meeting };
    const request = { ...who, roster: 'pages', compact: true } as const;
    this.#link.send({ type: 'join', url: socketUrl(location), request, askedAt });
  }

  #toDoor(why: string, onPurpose = false): void {
    this.#link.send({ type: 'leave', onPurpose });
    this.#answers.abandon(text.status.notSent);
    this.tabSession.end();
    batch(() => {
      this.#forgetHall();
      this.phase.value = 'door';
      this.door.waiting.value = false;
      this.notice.value = why;
    });
  }

  /** The next seat may be in another meeting, or another person's, so nothing of this one is kept. */
  #forgetHall(): void {
    this.roster.clear();
    this.talk.clear();
    this.privateTalk.clear();
    this.groups.clear();
    this.program.value = {};
    this.seat.value = undefined;
    this.microphone.value = this.hand.value = this.screen.value = this.handedOver.value = false;
    this.place.value = this.unavailable.value = this.trouble.value = this.announcement.value = '';
  }

  #receive(news: LinkToPage): void {
    if (news.type === 'stats') this.stats.value = news.stats;
    else if (news.type === 'report') this.#reported(news.report);
    else if (news.type === 'talking') this.talking.value = news.seats;
    else if (this.phase.value === 'door') return;
    else if (news.type === 'slide') this.onSlideRecord?.(news.record);
    else if (news.type === 'lapsed') this.#toDoor(text.door.lapsed);
    else if (news.type === 'lost') {
      this.phase.value = 'reconnecting';
      this.privateTalk.lost();
      this.#answers.abandon(text.status.notSent);
    } else {
      const [before, place] = [this.me.value, this.place.value];
      this.#fromNode(news.message);
      this.groups.told(news.message);
      // A reload has nothing to compare with, and a reconnection tells only what has changed meanwhile.
      const me = this.me.value;
      if (before && me && me !== before) this.notice.value = rightsNews(before, me, place) || this.notice.value;
      for (const listener of this.#listeners) listener(news.message);
    }
  }

  /** A pong has come. */
  #reported(report: LinkReport): void {
    this.report.value = report;
    if (this.door.waiting.value) this.tabSession.amend({ heardAt: Date.now() });
  }

  /** At the first welcome, takes up the hand and the place on stage that a reload or another tab has left. */
  #sitDown({ meeting, seat, attendees }: Welcome): void {
    const me = attendees.find((attendee) => attendee.seat === seat);
    const { own, other } = this.tabSession;
    // The node keeps the invitation of whoever was on stage, and gives it to no other name.
    const before = own?.meeting ? own : me?.invited && other?.meeting === meeting ? other : undefined;
    this.#lastPlace = this.place.value = before?.place ?? '';
    this.hand.value = me?.handAt !== undefined;
    this.door.waiting.value = this.door.closed.value = false;
    this.tabSession.admitted({ meeting: meeting ?? undefined, place: this.place.value });
  }

  #fromNode(message: NodeMessage): void {
    switch (message.type) {
      case 'welcome':
        if (this.phase.value !== 'seated') this.announcement.value = text.status.seated({ seat: message.seat + 1 });
        if (this.seat.value === undefined) this.#sitDown(message);
        this.phase.value = 'seated';
        this.unavailable.value = '';
        this.meeting = message.meeting ?? undefined;
        this.hall.value = message.hall;
        this.observers.value = message.observers;
        this.#clockOffset = message.now - performance.now();
        this.program.value = message.program;
        this.handouts.value = message.handouts;
        this.talk.welcome(message);
        this.bandwidth.value = [];
        this.present.value = message.present;
        this.seat.value = message.seat;
        this.roster.welcome(message);
        break;
      case 'page':
        this.roster.page(message);
        break;
      case 'roster':
        this.present.value = message.present;
        this.#applyChange(message);
        break;
      case 'lobby':
        this.#forgetHall();
        this.phase.value = 'lobby';
        this.door.waiting.value = true;
        this.door.closed.value = message.closed === true;
        this.tabSession.admitted({ waits: true, heardAt: Date.now() });
        break;
      case 'news':
        this.hall.value = message.hall ?? this.hall.value;
        this.observers.value = message.observers ?? this.observers.value;
        this.program.value = message.program ?? this.program.value;
        this.handouts.value = message.handouts ?? this.handouts.value;
        this.talk.news(message);
        break;
      case 'note':
        this.talk.note(message);
        break;
      case 'trouble':
        this.trouble.value = fromNode(message.message);
        break;
      case 'off':
        // What matters most comes last: being sent back explains a microphone that went off with it.
        for (const what of message.what) {
          const explained =
            what === 'hand' || (what === 'microphone' && (this.partner.value !== undefined || message.regrouped));
          if (!explained && !message.handover) this.notice.value = text.off[what];
          if (what === 'microphone' && this.groups.id.value) this.groupMicrophone.value = false;
          if (what === 'stage') this.place.value = '';
          else if (what !== 'camera') this[what].value = false;
        }
        if (message.handover && !this.handedOver.value) this.notice.value = text.floor.handedOver;
        break;
      case 'private':
        this.privateTalk.change(message);
        break;
      case 'privateText':
        this.privateTalk.written(message.seat, message.text);
        break;
      case 'bandwidth':
        this.bandwidth.value = [...this.bandwidth.value, message].slice(-REPORTS_KEPT);
        break;
      case 'done':
        this.#answers.done(message);
        break;
      case 'error':
        this.#refused(message);
        break;
    }
  }

  #refused({ ref, code, message, fatal }: Extract<NodeMessage, { type: 'error' }>): void {
    const why = wordRefusal(code, message);
    if (ref !== undefined) {
      this.#answers.refused(ref, why, code);
      return;
    }
    // A host who replaces their own link is cut off by it, and keeps their stay for the reload that follows.
    if (code === 'bad-link' && this.seat.value !== undefined && isMovingFrom(this.secret)) return;
    if (code === 'ended') this.#ended(why);
    else if (code === 'sign-in') {
      this.#toDoor(why);
      location.reload();
    }
    // The door itself says that another tab has the seat, for as long as that is true.
    else if (code === 'replaced' && this.tabSession.elsewhere.value) this.#toDoor('');
    else if (fatal && !isWorthRetrying(code)) this.#toDoor(why);
    else if (code === 'unavailable') this.unavailable.value = why;
    else if (code !== 'timeout' && code !== 'bad-answer') this.notice.value = why;
  }

  /** Whoever was there at the end knows that the hall is closed. Anyone else may have come back to a later meeting. */
  #ended(why: string): void {
    const wasThere = this.phase.value === 'seated' || this.phase.value === 'lobby';
    this.observers.value = [];
    this.#toDoor(wasThere ? why : text.door.over);
    if (wasThere) this.door.closed.value = true;
    else void this.refreshHall();
    if (wasThere) this.door.backToCourse();
  }

  #applyChange(change: RosterChange): void {
    const before = this.me.value;
    const changes = this.roster.change(change);
    this.announcement.value = announcementOf(changes, this.hands.value) ?? this.announcement.value;
    // The node may have made a panelist of someone who asked to be the speaker.
    const me = this.me.value;
    const place = me && me.stage !== before?.stage && isOnStage(me) && stagePlaceOf(me);
    if (place && this.place.value) this.place.value = place;
  }
}
