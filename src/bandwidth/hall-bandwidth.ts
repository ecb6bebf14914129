import type { Member } from '../hall/events.ts';
import type { HallState } from '../hall/state.ts';
import { groupThatSees } from '../hall/views/groups.ts';
import type { BandwidthReport, NodeMessage } from '../protocol/messages.ts';
import type { Watch } from '../protocol/requests.ts';
import { isVeiled, seesVeiled } from '../protocol/rights.ts';
import { RUNGS, rungForHall } from '../protocol/rungs.ts';
import { plainSection, sectionOf, slotOf } from '../protocol/sections.ts';
import { STREAM_NAMES, type Stream } from '../protocol/streams.ts';
import { watchesNothing } from '../protocol/watch-nothing.ts';
import type { Splicing } from '../splice/splicer.ts';
import type { Downlink } from './downlink/downlink.ts';
import type { Catalogue } from './downlink/plan.ts';
import { Allocator, type Claim, USABLE_SHARE } from './sharing/allocator.ts';
import { Attention } from './sharing/attention.ts';
import { catalogueOf, maySend, wishOf } from './sharing/catalogue.ts';
import { Demand, stageStream } from './sharing/demand.ts';
import type { FrameBudget } from './sharing/frame-budget.ts';
import { PeerNodes, type Summary } from './sharing/peer-nodes.ts';
import { amountsFor, divideShare, encoderAmounts, encoderShare, slowed } from './sharing/share-division.ts';
import type { Uplink } from './uplink/uplink.ts';

/** Plans and shares follow the measured rates, and the decay of attention, this often. */
const REPLAN_EVERY_MS = 2000;
const RESHARE_EVERY_MS = 500;
/** A plan that no change of rates could alter is made this many times more seldom. */
const RELAXED = 5;
/** A section's first camera changes every plan. Past so many viewers, that is spread over a millisecond for each. */
const NEW_SECTION = { atOnce: 200, mostMs: 800 } as const;
/** How far senders may run ahead of their rates, where the limit is near and where it is not. */
const SLACK_MS = { tight: 700, loose: 3000 } as const;
/** Even a sender whose link seems to carry nothing is asked for this much more than their floor. */
const TRICKLE_KBPS = 20;

/** One seated client, as a viewer and as a sender. */
export interface Party {
  readonly uplink: Uplink;
  readonly downlink: Downlink;
  readonly watch: Watch;
  readonly interest: readonly number[];
  tell(message: NodeMessage): void;
}

interface Seated {
  readonly party: Party;
  member: Member;
  planAt: number;
  class: Claim['class'];
  /** The id of the group that their large pictures are for. */
  seenBy?: string;
  /** They are in a group of a round, and so among the many whose pictures the node must fit into its time. */
  inRound: boolean;
  /** All that their share was last divided by, if doing so again would change nothing. */
  settled?: { readonly kbps: number; readonly terms: number; readonly fps: number; readonly largeFps?: number };
}

/** A bit for each stream of which that holds. */
function maskOf(holds: (stream: Stream) => boolean): number {
  return STREAM_NAMES.reduce((mask, stream) => 2 * mask + Number(holds(stream)), 0);
}

/**
 * Closes the loop of one hall: what viewers watch and can take makes their plans; the plans make the demand; and
 * demand and attention make each sender's share. Changes take effect at the next `update`, but rights end at once.
 */
export class HallBandwidth {
  readonly attention = new Attention();
  readonly peerNodes = new PeerNodes();
  /** Whether viewers here have begun to watch something since the last summary. */
  watchesMore = false;
  readonly #state: HallState;
  readonly #splicer: Pick<Splicing, 'open' | 'close'>;
  readonly #budget: FrameBudget;
  readonly #allocator = new Allocator();
  readonly #demand = new Demand();
  readonly #seated = new Map<number, Seated>();
  /** Seats whose large rungs have become available or not, or to other people. */
  readonly #changedSeats = new Set<number>();
  #catalogue: Catalogue;
  #outline = '';
  #shareAt = 0;
  #sums: Omit<Summary, 'watched' | 'viewers'> = { stageViewers: 0, floor: 0, most: 0, given: [], sent: [] };
  #reportedAt: number | undefined;

  constructor(state: HallState, splicer: Pick<Splicing, 'open' | 'close'>, budget: FrameBudget) {
    this.#budget = budget;
    this.#state = state;
    this.#splicer = splicer;
    this.#catalogue = catalogueOf(state, () => undefined);
  }

  /** Someone has been seated, or has changed. */
  seat(member: Member, party: Party, now: SteadyTime): void {
    const { seat, camera, willing, able, stage, screen } = member.attendee;
    const before = this.#seated.get(seat)?.member.attendee;
    const seated = this.#seated.get(seat) ?? { party, member, planAt: now, class: 1, inRound: false };
    // The seat moves to other streams, and what was sent for one audience must not be replayed to the other.
    const moves = !!before && isVeiled(before) !== isVeiled(member.attendee);
    if (moves) this.#withdraw(seated, (stream) => RUNGS.some(({ name }) => name === stream));
    seated.member = member;
    this.#seated.set(seat, seated);
    // More may see a seat on stage, and a catch-up must not show them its moments before.
    if (before?.stage === null && stage !== null)
      this.#withdraw(seated, (name) => name === 'front' || name === 'close');
    if (before && seesVeiled(before) !== seesVeiled(member.attendee)) this.#replan(seated, now);
    const same = !moves && before?.camera === camera && before.willing === willing && before.able === able;
    if (same && before.stage === stage && before.screen === screen) return;
    this.#changedSeats.add(seat);
    this.#shareAt = now;
    this.#withdraw(seated, (stream) => !maySend(stream, member, this.#state));
  }

  /** Someone on another node has been seated, or has changed. */
  changed(seat: number, now: SteadyTime): void {
    this.#changedSeats.add(seat);
    this.#shareAt = now;
  }

  /** Their group has changed, or who is in it. What was sent for one audience must not be replayed to another. */
  regroup(member: Member, now: SteadyTime): void {
    const { seat } = member.attendee;
    const seated = this.#seated.get(seat);
    this.changed(seat, now);
    if (!seated) return;
    const seenBy = groupThatSees(this.#state, member)?.id;
    if (seenBy !== seated.seenBy) this.#withdraw(seated, (stream) => stream === 'front' || stream === 'close');
    seated.seenBy = seenBy;
    seated.inRound = !!this.#state.groups.of(member)?.row;
    this.#replan(seated, now);
  }

  leave(seat: number, now: SteadyTime): void {
    const seated = this.#seated.get(seat);
    if (seated) this.#withdraw(seated, () => true);
    this.#seated.delete(seat);
    this.attention.forget(seat);
    this.#changedSeats.add(seat);
    this.#shareAt = now;
  }

  /** The viewer's wishes or rights have changed. */
  replan(seat: number, now: SteadyTime): void {
    const seated = this.#seated.get(seat);
    if (seated) this.#replan(seated, now);
  }

  /** Everyone's rights have changed, both to see and to send. */
  reviewAll(now: SteadyTime): void {
    for (const seated of this.#seated.values()) {
      this.#withdraw(seated, (stream) => !maySend(stream, seated.member, this.#state));
      this.regroup(seated.member, now);
    }
    this.#shareAt = now;
  }

  reshare(now: SteadyTime): void {
    this.#shareAt = now;
  }

  /** The viewer's decoders of the stage have lost their place. */
  wantStageKeys({ downlink }: Party): void {
    const { stage, screen } = downlink.plan;
    if (screen !== undefined) this.wantKey(screen, 'screen');
    for (const [seat, quality] of stage) this.wantKey(seat, stageStream(quality));
  }

  wantKey(seat: number, stream: Stream): void {
    if (this.#seated.has(seat)) this.wantOwnKey(seat, stream);
    else this.peerNodes.wantKey(seat, stream);
  }

  /** A node that does not have this sender ignores it. */
  wantOwnKey(seat: number, stream: Stream): void {
    const uplink = this.#seated.get(seat)?.party.uplink;
    uplink?.wantKey(stream === 'stageHigh' && !uplink.has(stream) ? 'stageLow' : stream);
  }

  summarise(now: SteadyTime): Summary {
    this.watchesMore = false;
    const watched = this.#demand.since(now - 2 * RESHARE_EVERY_MS);
    return { ...this.#sums, watched, viewers: this.attention.sums(this.#state.hall.scheme, now) };
  }

  /** Returns whether an update is due. */
  hear(node: string, summary: Summary, now: SteadyTime): boolean {
    const news = this.peerNodes.hear(node, summary, now);
    if (news) this.#shareAt = now;
    return news;
  }

  update(now: SteadyTime): void {
    const due = now >= this.#shareAt;
    const earlier = this.#catalogue.sections;
    if (due)
      this.#catalogue = catalogueOf(this.#state, (seat, stream) =>
        this.#seated.get(seat)?.party.uplink.measuredKbps(stream, now),
      );
    const { sections, stage, screen } = this.#catalogue;
    const people = stage.map(({ seat, high }) => [seat, !high]);
    const outline = JSON.stringify([people, screen?.seat, rungForHall(this.#state.members.size).id]);
    const turned = [...sections.keys(), ...earlier.keys()].filter((one) => sections.has(one) !== earlier.has(one));
    const changed = (seat: number): boolean => this.#changedSeats.has(seat);
    const spreadMs = Math.min(NEW_SECTION.mostMs, this.#seated.size - NEW_SECTION.atOnce);
    for (const [seat, seated] of this.#seated) {
      const { watch, downlink } = seated.party;
      if (watchesNothing(watch)) continue;
      if (turned.some((section) => watch.sections === 'all' || watch.sections.includes(plainSection(section))))
        seated.planAt = Math.min(seated.planAt, now + (spreadMs > 0 ? seat % spreadMs : 0));
      const stale = outline !== this.#outline || watch.front.some(changed) || watch.close.some(changed);
      if (stale || now >= seated.planAt || downlink.needsPlan(now)) this.#replan(seated, now);
    }
    this.#outline = outline;
    this.#changedSeats.clear();
    if (now >= this.#shareAt) this.#share(now);
    for (const { party } of this.#seated.values()) {
      for (const stream of party.uplink.takeKeyRequests(now)) party.tell({ type: 'key', stream });
    }
  }

  /** What was sent is that since the last report. */
  report(now: SteadyTime): BandwidthReport {
    const [given, sent] = [0, 1].map(() => [0, 0, 0, 0]);
    const elapsedMs = Math.max(1, now - (this.#reportedAt ?? Number.NEGATIVE_INFINITY));
    this.#reportedAt = now;
    for (const { party, class: rank } of this.#seated.values()) {
      given[rank - 1] += party.uplink.shareKbps;
      sent[rank - 1] += (8 * party.uplink.takeBytes()) / elapsedMs;
    }
    this.#sums = { ...this.#sums, given, sent };
    const total = (of: (sums: Omit<Summary, 'watched' | 'viewers'>) => number): number =>
      of(this.#sums) + this.peerNodes.sum(of);
    const [givenKbps, sentKbps] = (['given', 'sent'] as const).map((name) =>
      given.map((_, i) => Math.round(10 * total((sums) => sums[name][i])) / 10),
    );
    return { type: 'bandwidth', givenKbps, sentKbps, floorKbps: Math.ceil(total(({ floor }) => floor) / USABLE_SHARE) };
  }

  close(): void {
    this.#budget.demand(this, { audience: 0, far: 0 });
    this.#budget.groups.demand(this, 0);
  }

  #withdraw({ party: { uplink }, member }: Seated, chosen: (stream: Stream) => boolean): void {
    for (const stream of STREAM_NAMES) if (chosen(stream)) uplink.withdraw(stream);
    for (const rung of RUNGS) if (!uplink.has(rung.name)) this.#splicer.close(rung, slotOf(member.attendee, rung));
  }

  #replan(seated: Seated, now: SteadyTime): void {
    const { downlink, watch, interest } = seated.party;
    const { seat } = seated.member.attendee;
    const before = downlink.plan;
    downlink.replan(wishOf(seated.member, watch, interest, this.#state), this.#catalogue, now);
    // Each seat has its own moment, so that a thousand plans are not made in one tick.
    const everyMs = downlink.hasRoomToSpare ? RELAXED * REPLAN_EVERY_MS : REPLAN_EVERY_MS;
    seated.planAt = now + everyMs - ((now + 200 * seat) % everyMs);
    const { stage, screen } = downlink.plan;
    if (screen !== undefined && screen !== before.screen) this.wantKey(screen, 'screen');
    for (const [other, quality] of stage) {
      if (quality !== 'stills' && quality !== before.stage.get(other)) this.wantKey(other, stageStream(quality));
    }
    if (this.#demand.note(downlink.plan, now)) [this.#shareAt, this.watchesMore] = [now, true];
  }

  #share(now: SteadyTime): void {
    const state = this.#state;
    const { scheme, bandwidthKbps } = state.hall;
    const { peerNodes } = this;
    let [ownViewers, grouped] = [0, 0];
    for (const seated of this.#seated.values()) {
      const { party } = seated;
      grouped += Number(seated.inRound);
      ownViewers += Number(party.watch.stage);
      party.downlink.markGapMs = this.#budget.writes.markGapMs;
      if (!watchesNothing(party.watch)) this.#demand.note(party.downlink.plan, now);
    }
    const stageViewers = ownViewers + peerNodes.sum((other) => other.stageViewers);
    this.#budget.groups.demand(this, grouped);
    const { close, frontFps, hallFps } = this.#budget.groups.size;
    // Whoever is not watched, and has been told so, has no claim.
    const everyone: Seated[] = [];
    const watched: Stream[][] = [];
    for (const [seat, seated] of this.#seated) {
      const allowed = this.#demand
        .streamsOf(seat, sectionOf(seated.member.attendee), peerNodes.demand, now)
        .filter((stream) => maySend(stream, seated.member, state));
      const shrinks = seated.inRound && !close && allowed.includes('close');
      const streams = shrinks
        ? [...new Set(allowed.map((stream) => (stream === 'close' ? 'front' : stream)))]
        : allowed;
      if (streams.length === 0 && seated.party.uplink.isSilent) continue;
      everyone.push(seated);
      watched.push(streams);
    }
    const count = (stream: Stream): number =>
      watched.reduce((sum, streams) => sum + Number(streams.includes(stream)), 0);
    this.#budget.demand(this, { audience: count('audience'), far: count('far') });
    const fps = Math.min(this.#budget.fps, grouped > 0 ? hallFps : Number.POSITIVE_INFINITY);
    const claims = everyone.map(({ member: { attendee }, party, seenBy }, i): Claim => {
      const { seat, stage, screen } = attendee;
      const { floor, suitable, most } = amountsFor(watched[i], stage !== 0);
      const linkKbps = Math.max(floor + TRICKLE_KBPS, party.uplink.estimate.kbps);
      const circumstances = {
        inGroup: seenBy !== undefined,
        stageViewers: stage !== null || screen ? stageViewers : 0,
        viewersElsewhere: peerNodes.sum(({ viewers }) => viewers.get(seat)),
      };
      const rank = this.attention.rank(seat, circumstances, scheme, now);
      if (attendee.via === 'whip')
        return { seat, ...rank, ...encoderAmounts(watched[i], party.uplink.measuredKbps('stageLow', now)) };
      return { seat, ...rank, floor, suitable: Math.min(suitable, linkKbps), most: Math.min(most, linkKbps) };
    });
    const [floor, most] = (['floor', 'most'] as const).map((name) =>
      claims.reduce((sum, claim) => sum + claim[name], 0),
    );
    const shares = this.#allocator.allocate(
      claims,
      scheme,
      peerNodes.partOf(USABLE_SHARE * bandwidthKbps, floor, most),
      now,
    );
    const slackMs = most + peerNodes.sum((other) => other.most) < bandwidthKbps / 2 ? SLACK_MS.loose : SLACK_MS.tight;
    for (const [i, seated] of everyone.entries()) {
      const { party, member } = seated;
      const { uplink } = party;
      seated.class = claims[i].class;
      const running = maskOf((stream) => uplink.has(stream));
      const flags = 2 * Number(member.attendee.stage === 0) + Number(slackMs === SLACK_MS.loose);
      const terms = (((running << STREAM_NAMES.length) | maskOf((stream) => watched[i].includes(stream))) << 2) | flags;
      const largeFps = seated.inRound ? frontFps : undefined;
      const { settled } = seated;
      if (
        settled?.kbps === shares[i] &&
        settled.terms === terms &&
        settled.fps === fps &&
        settled.largeFps === largeFps
      )
        continue;
      const [had, hadHigh] = [RUNGS.map(({ name }) => uplink.has(name)), uplink.has('stageHigh')];
      const streams =
        member.attendee.via === 'whip'
          ? encoderShare(shares[i])
          : slowed(
              divideShare(shares[i], watched[i], member.attendee.stage !== 0, (stream) => uplink.has(stream)),
              fps,
              largeFps,
            );
      if (uplink.setShare({ streams, slackMs }, now)) party.tell({ type: 'share', streams, slackMs });
      for (const rung of RUNGS) {
        if (had[rung.id] !== uplink.has(rung.name))
          this.#splicer[had[rung.id] ? 'close' : 'open'](rung, slotOf(member.attendee, rung));
      }
      if (hadHigh && !uplink.has('stageHigh')) uplink.wantKey('stageLow');
      seated.settled =
        running === maskOf((stream) => uplink.has(stream)) ? { kbps: shares[i], terms, fps, largeFps } : undefined;
    }
    this.#sums = { ...this.#sums, stageViewers: ownViewers, floor, most };
    this.#shareAt = now + RESHARE_EVERY_MS;
  }
}
