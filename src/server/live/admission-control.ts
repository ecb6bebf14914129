import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Ingress } from '../../hall/events.ts';
import { identify } from '../../hall/identity.ts';
import { HOLD_MS } from '../../hall/seating.ts';
import type { HallState } from '../../hall/state.ts';
import { PeerError } from '../../protocol/errors.ts';
import type { RequestOf } from '../../protocol/requests.ts';
import { isPublic } from '../../protocol/rights.ts';
import { hashOf } from '../common/secrets.ts';
import type { Setup } from '../common/setup.ts';
import { type LoadSample, Overload } from './overload.ts';
import type { Peer } from './peer.ts';

export const DRAINING = 'This server is stopping.';
const FULL = 'This server is full just now.';
/** Beyond --max-attendees, this part of it is kept for people who are coming back. */
const RETURNING_PART = 0.1;
/** A drain, in ms: for a balancer to notice; between two people; for all of them; for a group to be seated again. */
const DRAIN_MS = { notice: 1000, each: 50, all: 4000, landing: 1000 };
const CLOSE_SERVICE_RESTART = 1012;

type Join = RequestOf<'join'>;

/** Throws for someone whose link does not open the hall, who should be told that and not to wait. */
function standingOf(state: HallState, join: Join, { walkIn }: Ingress): 'host' | 'returning' | 'new' {
  const now = Date.now();
  const { link, person } = identify(
    state,
    { key: hashOf(join.key), secret: join.secret, name: join.name, walkIn },
    now,
  );
  if (link?.kind === 'host' || link?.role || state.rows.people.get(person)?.grants.role === 'cohost') return 'host';
  const stay = state.attendanceOf(person);
  const held = stay !== undefined && now - (stay.leftAt ?? now) < HOLD_MS;
  return held || state.connectionOf(person) !== undefined ? 'returning' : 'new';
}

/** Whom this node takes through its port, and how it passes them on. What a hall allows is the hall's business. */
export class AdmissionControl {
  draining = false;
  /** Those who were let through, with their halls. */
  readonly #people = new Map<Peer, HallState>();
  /** The same by hall, each in the order in which they came. */
  readonly #byHall = new Map<HallState, Set<Peer>>();
  readonly #max: number;
  readonly #overload: Overload;
  readonly #log: Logger;

  constructor({ maxAttendees = Number.POSITIVE_INFINITY, maxLagMs }: Setup, log: Logger) {
    this.#max = maxAttendees;
    this.#overload = new Overload(maxLagMs || Number.POSITIVE_INFINITY);
    this.#log = log;
  }

  get count(): number {
    return this.#people.size;
  }

  /** For newcomers. */
  get full(): boolean {
    return this.count >= this.#max || this.#overload.overloaded;
  }

  /** Throws a PeerError for someone who must try again. Anyone else counts until `forget`. */
  receive(peer: Peer, state: HallState, join: Join, ingress: Ingress): void {
    if (this.draining) throw new PeerError('unavailable', DRAINING);
    if (this.full) {
      const standing = standingOf(state, join, ingress);
      const hasReserve = this.count < this.#max + Math.ceil(this.#max * RETURNING_PART);
      const hasClaim = standing === 'host' || (standing === 'returning' && hasReserve);
      if (!hasClaim && !this.#makeRoom(state)) throw new PeerError('unavailable', FULL);
    }
    this.#people.set(peer, state);
    this.#byHall.set(state, (this.#byHall.get(state) ?? new Set<Peer>()).add(peer));
  }

  forget(peer: Peer): void {
    const state = this.#people.get(peer);
    const people = state && this.#byHall.get(state);
    this.#people.delete(peer);
    if (state && people?.delete(peer) && people.size === 0) this.#byHall.delete(state);
  }

  /** Sends everyone to other nodes, a few at a time. Those who are being seen or heard by all go last. */
  async drain(): Promise<void> {
    this.draining = true;
    await sleep(DRAIN_MS.notice);
    const rank = ([{ id }, { members }]: [Peer, HallState]): number => {
      const { stage = null, screen, microphone } = members.get(id)?.attendee ?? {};
      return stage !== null || screen ? 2 : Number(microphone ?? false);
    };
    const groups: Peer[][] = [[], [], []];
    for (const entry of this.#people) groups[rank(entry)].push(entry[0]);
    const gapMs = Math.min(DRAIN_MS.each, DRAIN_MS.all / this.count);
    for (const group of groups.filter(({ length }) => length > 0)) {
      const startedAt = performance.now();
      for (const [i, peer] of group.entries()) {
        const waitMs = startedAt + i * gapMs - performance.now();
        if (waitMs > 0) await sleep(waitMs);
        peer.close(CLOSE_SERVICE_RESTART, 'The node is stopping.');
      }
      await sleep(DRAIN_MS.landing);
    }
  }

  review(sample: LoadSample): void {
    const was = this.#overload.overloaded;
    this.#overload.take(sample, this.count);
    if (was === this.#overload.overloaded) return;
    const about = { lagMs: sample.lagMs, people: this.count };
    if (was) this.#log.info(about, 'takes newcomers again');
    else this.#log.warn(about, 'overloaded, so it turns newcomers away');
  }

  /**
   * A hall may use a whole node while no other needs it, but not another's fair part. So a newcomer to a smaller hall
   * takes the place of the last to come to the largest, who then waits like any newcomer. Returns whether there is room.
   */
  #makeRoom(state: HallState): boolean {
    const own = this.#byHall.get(state)?.size ?? 0;
    const [largest, people] = [...this.#byHall].reduce(
      (a, b) => (b[1].size > a[1].size ? b : a),
      [state, new Set<Peer>()],
    );
    // Halls of like size would otherwise lift one another further into overload.
    if (this.count < this.#max) return 2 * (own + 1) <= people.size;
    if (own + 1 >= people.size) return false;
    const last = [...people].findLast(({ id }) => {
      const attendee = largest.members.get(id)?.attendee;
      return !attendee || !isPublic(attendee);
    });
    // On an open floor every one of them can turn a microphone on.
    const leaver = last ?? [...people].findLast(({ id }) => !largest.members.get(id)?.attendee.role);
    if (!leaver) return false;
    this.forget(leaver);
    leaver.refuse({ code: 'unavailable', message: FULL });
    return true;
  }
}
