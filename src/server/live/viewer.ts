import { Downlink } from '../../bandwidth/downlink/downlink.ts';
import type { StageRecord } from '../../bandwidth/downlink/stage-queue.ts';
import type { HallBandwidth, Party } from '../../bandwidth/hall-bandwidth.ts';
import { Uplink } from '../../bandwidth/uplink/uplink.ts';
import { TokenBucket } from '../../base/token-bucket.ts';
import type { HallState } from '../../hall/state.ts';
import { chatOf, ownGroupOf } from '../../hall/views/groups.ts';
import { checkMayRead } from '../../hall/views/screen.ts';
import { type Visibility, visibilityOf, welcomeFor } from '../../hall/views/welcome.ts';
import { writeNoted } from '../../net/rtp/payloads/opus-note.ts';
import { PeerError } from '../../protocol/errors.ts';
import { MAX_SLIDE_PARTS, TALK_BYTES, TALK_RATES } from '../../protocol/limits.ts';
import type { Attendee, NodeMessage, RosterForm } from '../../protocol/messages.ts';
import { type RecordOf, writeRecord } from '../../protocol/records.ts';
import type { RequestOf, Watch } from '../../protocol/requests.ts';
import { isHeardByHall, seesAudience } from '../../protocol/rights.ts';
import { inRuns } from '../../protocol/sizes.ts';
import { WATCH_NOTHING } from '../../protocol/watch-nothing.ts';
import type { Feeds } from '../../splice/feed.ts';
import type { Claim } from '../webrtc/admission.ts';
import type { RtcClient } from '../webrtc/client.ts';
import type { RtcEdge } from '../webrtc/edge.ts';
import { RtcSession } from '../webrtc/session.ts';
import { type BulletinTexts, lobbyTexts, questionTexts } from './bulletin-texts.ts';
import { Outbox } from './outbox.ts';
import type { Peer } from './peer.ts';
import type { Projector } from './projector.ts';
import { PagesOwed, type RosterPages } from './roster-pages.ts';

/** What cannot wait for a tick. */
export interface Urgent {
  readonly voice: readonly Uint8Array[];
  readonly stage: readonly StageRecord[];
  readonly texts: readonly Buffer[];
}

export const NOTHING_URGENT: Urgent = { voice: [], stage: [], texts: [] };

/** What the viewers of one hall share. */
export interface ViewerServices {
  readonly state: HallState;
  readonly splicer: Feeds;
  readonly bandwidth: HallBandwidth;
  readonly rosterPages: RosterPages;
  readonly projector: Projector;
}

/** The one owner of what a client watches, has been told and is still owed. Others say when it is sent, and never what. */
export class Viewer implements Party, RtcClient {
  readonly peer: Peer;
  readonly downlink: Downlink;
  readonly uplink = new Uplink();
  readonly #hall: ViewerServices;
  readonly #outbox = new Outbox();
  #watch: Watch = WATCH_NOTHING;
  #interest: readonly number[] = [];
  #form: { readonly roster: RosterForm; readonly compact: boolean } = { roster: 'whole', compact: false };
  /** What its last welcome told it. */
  #welcomed: { readonly seat: number; readonly visibility: Visibility; readonly pages: PagesOwed } | undefined;
  /** There once the client has asked a node that has WebRTC. */
  #rtc: RtcSession | undefined;
  /** The group that it was last told of, and the voice from it that waits for the next write. */
  #group: { readonly id: string; readonly json: string; readonly voice: Uint8Array[] } | undefined;
  /** One that it has lost, until so many more echoes show that it has heard of that. */
  #lostGroup: { readonly id: string; echoes: number } | undefined;
  #slideRate: TokenBucket | undefined;
  /** Parts of slides that are being read for it. */
  #reading = 0;

  /** `capKbps`: its first part of what the node may send. */
  constructor(peer: Peer, hall: ViewerServices, capKbps: number) {
    this.peer = peer;
    this.#hall = hall;
    this.downlink = new Downlink(hall.splicer);
    this.downlink.capKbps = capKbps;
  }

  get attendee(): Attendee | undefined {
    return this.#hall.state.viewer(this.peer.id)?.attendee;
  }

  get watch(): Watch {
    return this.#watch;
  }

  get interest(): readonly number[] {
    return this.#interest;
  }

  /** Undefined until its first welcome. */
  get visibility(): Visibility | undefined {
    return this.#welcomed?.visibility;
  }

  get rtc(): RtcSession | undefined {
    return this.#rtc;
  }

  /** A whole hall may be talking in groups, so those microphones have WebRTC only while the node has time to spare. */
  get claim(): Claim {
    const { attendee } = this;
    if (attendee && (attendee.stage !== null || attendee.screen)) return 'stage';
    const talksPrivately = this.#hall.state.pairings.get(this.peer.id)?.state === 'talking';
    return (attendee && isHeardByHall(attendee)) || talksPrivately ? 'microphone' : 'listener';
  }

  /** The id of the group that the client must have meant, if it unmutes now and names none. */
  get believedGroup(): string | undefined {
    return (this.#lostGroup ?? this.#group)?.id;
  }

  get hasText(): boolean {
    return !this.#outbox.isEmpty;
  }

  /** Whether so much text waits that a new welcome would serve it better. */
  get overflows(): boolean {
    return this.#outbox.overflows;
  }

  /** Whether `serve` would send anything. */
  isDue(now: SteadyTime): boolean {
    return this.hasText || this.#welcomed?.pages.remain || !this.downlink.isIdle(now);
  }

  join({ roster = 'whole', compact = false }: RequestOf<'join'>): void {
    this.#form = { roster, compact };
  }

  look(request: RequestOf<'watch' | 'interest' | 'refresh'>, attendee: Attendee, now: SteadyTime): void {
    const { bandwidth, state } = this.#hall;
    if (request.type === 'refresh') {
      this.downlink.lanes.refresh(request);
      if (request.stage) this.wantStageKeys();
    } else if (request.type === 'watch') {
      this.#watch = request;
      this.downlink.keepsVoice = attendee.observer?.kind === 'recording';
    } else {
      this.#interest = seesAudience(attendee, state.hall) ? request.seats : [];
      const others = this.#interest.filter((seat) => seat !== attendee.seat);
      bandwidth.attention.interest(attendee.seat, others, state.hall.scheme, now);
      bandwidth.reshare(now);
    }
    bandwidth.replan(attendee.seat, now);
  }

  /** Sends the parts, behind voice and ahead of every picture. Rejects with a PeerError, or whatever kept one from being read. */
  async getSlide({ wanted }: RequestOf<'getSlide'>): Promise<void> {
    const { state, projector } = this.#hall;
    const member = state.viewer(this.peer.id);
    if (!member) throw new PeerError('forbidden', 'You are not in the hall yet.');
    for (const part of wanted) checkMayRead(state, member, part);
    const tooFast = (): PeerError => new PeerError('slow-down', 'Wait a moment before you fetch more slides.');
    if (this.#reading + this.downlink.slides.length + wanted.length > MAX_SLIDE_PARTS.waiting) throw tooFast();
    this.#reading += wanted.length;
    const records = await Promise.all(wanted.map((part) => projector.record(part))).finally(() => {
      this.#reading -= wanted.length;
    });
    this.#slideRate ??= new TokenBucket(TALK_RATES.slideBytes);
    const bytes = records.reduce((sum, { length }) => sum + length, 0);
    if (!this.#slideRate.take(bytes, performance.now())) throw tooFast();
    this.downlink.slides.push(...records);
    // On a busy node, its turn in the round of viewers would be half a second away.
    if (state.viewer(this.peer.id)) this.serve(NOTHING_URGENT, false, performance.now());
  }

  signal(request: RequestOf<'rtcReady' | 'rtcAnswer' | 'rtcPath'>, webrtc: RtcEdge | undefined): void {
    if (webrtc?.port) this.#rtc ??= new RtcSession(this, webrtc);
    this.#rtc?.request(request);
  }

  /**
   * Its rights may have changed. Pictures and text stop the moment that the right to them ends. Returns whether it
   * needs a welcome to explain that. `pending`: it is waiting for one already.
   */
  review(pending: boolean, now: SteadyTime): boolean {
    const { attendee } = this;
    if (!attendee || (!pending && visibilityOf(attendee, this.#hall.state) === this.visibility)) return false;
    this.#hall.bandwidth.replan(attendee.seat, now);
    this.#outbox.restart(undefined);
    return true;
  }

  /** Tells it the whole hall. Returns false if it has left meanwhile. */
  welcome(): boolean {
    const { state, rosterPages } = this.#hall;
    const member = state.viewer(this.peer.id);
    if (!member) return false;
    const welcome = welcomeFor(member, state, this.#form.roster);
    const pages = new PagesOwed(rosterPages, member.connection, welcome.pages ?? 0);
    this.#welcomed = { seat: welcome.seat, visibility: visibilityOf(member.attendee, state), pages };
    // A link that could not keep up has no room for many pages at once either.
    const opening = this.overflows ? [] : pages.opening();
    const owed = [...state.rows.questions.keys()].slice(welcome.questions.length);
    this.#outbox.restart(owed.length > 0 ? questionTexts(this.#welcomed.visibility, state, owed) : undefined);
    const [waiting = [], more] = inRuns(welcome.waiting, this.#form.compact ? TALK_BYTES.welcomeLobby : Infinity);
    if (more) this.#outbox.setLobby(lobbyTexts(welcome.waiting));
    this.peer.write([Buffer.from(JSON.stringify({ ...welcome, waiting, now: Date.now() })), ...opening]);
    this.tellGroup(performance.now(), !!state.round);
    return true;
  }

  /** Tells it of its group, if that has changed. No voice of a group comes before this message, or after the next. */
  tellGroup(now: SteadyTime, evenIfSame = false): void {
    const { state } = this.#hall;
    const member = state.members.get(this.peer.id);
    if (!member || !this.#welcomed) return;
    const [group, before] = [ownGroupOf(state, member), this.#group];
    const json = JSON.stringify(group);
    if (json === (before?.json ?? 'null') && !evenIfSame) return;
    const stays = before?.id === group?.id;
    this.#group = group ? { id: group.id, json, voice: (stays && before?.voice) || [] } : undefined;
    const fence = before && !stays ? this.downlink.fence(now) : undefined;
    if (before && fence) this.#lostGroup = { id: this.#lostGroup?.id ?? before.id, echoes: fence.echoes };
    const chat = group && (!stays || evenIfSame) ? chatOf(state, group.id) : undefined;
    const message: NodeMessage = { type: 'group', group, chat };
    this.peer.write([Buffer.from(JSON.stringify(message))], fence && [fence.mark]);
  }

  /** Queues its part of one tick's changes. */
  post(texts: BulletinTexts): void {
    if (!this.#welcomed) return;
    const { seat, visibility } = this.#welcomed;
    const outbox = this.#outbox;
    const { reactions, prompt, lobby, talk } = texts.news(visibility, this.#form.compact);
    const roster = texts.roster(visibility, this.#form.roster, seat);
    if (lobby.length > 0) outbox.setLobby(lobby);
    if (roster.length + prompt.length + talk.length + reactions.length > 0)
      outbox.add([...roster, ...prompt, ...(outbox.isBehind ? [] : reactions)], talk);
  }

  /**
   * One write with all that is due, as far as its link has room: voice, the stage and large seats, and `withSections`
   * also the audience and the text that has waited.
   */
  serve({ voice, stage, texts }: Urgent, withSections: boolean, now: SteadyTime): void {
    const aside = this.#group?.voice;
    const heard = this.downlink.voice(aside?.length ? [...voice, Buffer.concat(aside.splice(0))] : voice, now);
    const waited = withSections ? this.#takeTexts(now) : [];
    this.peer.write(
      waited.length > 0 ? [...texts, ...waited] : texts,
      this.downlink.pictures(stage, withSections, now),
      heard,
    );
  }

  /** It has echoed a mark, which makes room on its link. */
  echoed(now: SteadyTime): void {
    const texts: Buffer[] = [];
    const messages = this.downlink.echo(now, () => texts.push(...this.#takeTexts(now)));
    if (!messages) throw new PeerError('malformed', 'A mark was echoed that the node never sent.');
    if (this.#lostGroup && --this.#lostGroup.echoes === 0) this.#lostGroup = undefined;
    this.peer.write(texts, messages);
  }

  sendVoice(voice: readonly Uint8Array[]): void {
    if (voice.length > 0) this.serve({ ...NOTHING_URGENT, voice }, false, performance.now());
  }

  /** A frame of its group, as `writeRecord` gives it. By the WebSocket it goes with the next voice of the hall. */
  hearGroup(id: string, slot: number, record: RecordOf<'voice'>, bytes: Uint8Array, now: SteadyTime): void {
    if (this.#group?.id !== id || this.#watch.voice === false) return;
    this.#rtc?.voice?.send(slot, record, writeNoted(record), now);
    if (this.#rtc?.path !== 'up') this.#group.voice.push(bytes);
  }

  /** A frame of a private talk. */
  whisper(record: RecordOf<'voice'>): void {
    this.#rtc?.voice?.send('private', record, writeNoted(record), performance.now());
    if (this.#rtc?.path !== 'up') this.sendVoice([writeRecord(record)]);
  }

  tell(message: NodeMessage): void {
    this.peer.send(message);
  }

  wantStageKeys(): void {
    this.#hall.bandwidth.wantStageKeys(this);
  }

  /** Bulletins, and then pages of the roster. */
  #takeTexts(now: SteadyTime): Buffer[] {
    const [outbox, pages, downlink] = [this.#outbox, this.#welcomed?.pages, this.downlink];
    const texts = outbox.isEmpty ? [] : outbox.trickle(now);
    if (!outbox.isEmpty) texts.push(...downlink.carry((roomBytes) => outbox.take(roomBytes, now), now));
    if (pages?.remain && !outbox.isBehind)
      texts.push(...downlink.carry((roomBytes) => pages.next(roomBytes, now), now));
    return texts;
  }
}
