import { BitrateBudget } from '../../base/bitrate-budget.ts';
import { RateMeter } from '../../base/rate-meter.ts';
import type { Verdict } from '../../net/webrtc/congestion.ts';
import type { LinkReport } from '../../protocol/messages.ts';
import { writeRecord } from '../../protocol/records.ts';
import type { Feeds } from '../../splice/feed.ts';
import { RtpEstimate } from '../rtp-estimate.ts';
import { DownlinkEstimate } from './estimate.ts';
import { Lanes } from './lanes.ts';
import { PathDelay } from './path-delay.ts';
import { type Catalogue, HEADROOM, NO_PLAN, type Plan, planDownlink, type Wish } from './plan.ts';
import { StageQueue, type StageRecord } from './stage-queue.ts';
import { DownlinkWindow } from './window.ts';

/** Voice is left out while the viewer has been unreachable this long: it would only be played late. */
const VOICE_STALL_MS = 3000;
const MARK_EVERY_MS = 250;
/** A record may overrun the window by this part of it rather than be cut into parts. */
const OVERRUN = 0.25;
/** The part of a link or a limit that is planned for. The rest is for key frames and catch-ups. */
const PLANNED = 0.85;
/** A plan is made again at once when its budget has moved by this factor. */
const BUDGET_MOVED = 1.1;
/** How much of a limit may be saved up and spent at once. */
const LIMIT_SLACK_MS = { usual: 500, paced: 250 } as const;

/** Sends one frame of a camera on stage over WebRTC. */
export type StageOutlet = (record: StageRecord, now: SteadyTime) => void;

/** Collects records into messages. Neighbours in one buffer become one message, with no copy. */
class Messages {
  readonly #done: Uint8Array[] = [];
  #buffer: ArrayBufferLike | undefined;
  #start = 0;
  #end = 0;

  add({ buffer, byteOffset, length }: Uint8Array): void {
    if (buffer !== this.#buffer || byteOffset !== this.#end) {
      this.finish();
      this.#buffer = buffer;
      this.#start = byteOffset;
    }
    this.#end = byteOffset + length;
  }

  finish(): Uint8Array[] {
    if (this.#buffer) this.#done.push(new Uint8Array(this.#buffer, this.#start, this.#end - this.#start));
    this.#buffer = undefined;
    return this.#done;
  }
}

/**
 * Decides what one viewer is sent, and when: voice at once; then slides, screen, stage, focus and audience, as far as the
 * window and the limits allow. Methods that return messages return the binary ones to write.
 */
export class Downlink {
  readonly lanes: Lanes;
  readonly path = new PathDelay();
  /** The slide records that it has asked for, and is still owed. */
  readonly slides: Uint8Array[] = [];
  plan: Plan = NO_PLAN;
  /** The viewer's part of what the node may send, voice included. */
  capKbps = Number.POSITIVE_INFINITY;
  /** Set behind a node's link that is full, where a slide or a key frame sent to all at once would hold up their voice. */
  paced = false;
  /** Set for a recording, to which voice is of use however late. */
  keepsVoice = false;
  /** On a crowded node: how seldom a link that has room to spare may be marked. */
  markGapMs = 0;
  readonly #feeds: Feeds;
  readonly #window = new DownlinkWindow();
  readonly #estimate = new DownlinkEstimate();
  readonly #stage = new StageQueue();
  readonly #voice = new RateMeter();
  readonly #limit = new BitrateBudget(Number.POSITIVE_INFINITY, LIMIT_SLACK_MS.usual);
  #saverKbps = Number.POSITIVE_INFINITY;
  #plannedKbps = Number.POSITIVE_INFINITY;
  #wishedKbps = 0;
  /** What is left of a record that is going out in parts. */
  #rest: Uint8Array | undefined;
  /** Whether section pictures were left waiting for room. */
  #behind = false;
  #rtp: { readonly send: StageOutlet; readonly estimate: RtpEstimate; readonly meter: RateMeter } | undefined;
  /** What WebRTC was believed to carry when the plan was made. */
  #plannedRtpKbps: number | undefined;

  constructor(feeds: Feeds) {
    this.#feeds = feeds;
    this.lanes = new Lanes(feeds);
  }

  /** Whether its plan has all that is wished for, and would if that cost twice as much. */
  get hasRoomToSpare(): boolean {
    const { reduced, stills, kbps } = this.plan;
    return !reduced && stills.size === 0 && 2 * kbps < this.#plannedKbps;
  }

  voiceKbps(now: SteadyTime): number {
    return this.#voice.kbps(now) ?? 0;
  }

  /** How long the viewer has owed an echo. */
  waitingMs(now: SteadyTime): number {
    return this.#window.waitingMs(now);
  }

  /** A mark to send now, and how many echoes are due up to its own. */
  fence(now: SteadyTime): { mark: Uint8Array; echoes: number } {
    this.#window.marked(now);
    return { mark: this.#feeds.mark, echoes: this.#window.marksOut };
  }

  /** The stage's cameras take this way from their next key frames on; with none, the WebSocket again. */
  useRtp(send: StageOutlet | undefined): void {
    this.#rtp = send && { send, estimate: new RtpEstimate(), meter: new RateMeter() };
    this.#stage.useRtp(send !== undefined);
  }

  /** What the viewer's reports say of the stage's packets. */
  judged(verdict: Verdict, now: SteadyTime): void {
    this.#rtp?.estimate.judged(verdict, now);
  }

  /** What the viewer would take if the node had no cap. */
  wantedKbps(now: SteadyTime): number {
    return (
      Math.min((HEADROOM * this.#wishedKbps) / PLANNED, this.#linkKbps(now), this.#saverKbps) + this.voiceKbps(now)
    );
  }

  needsPlan(now: SteadyTime): boolean {
    if (this.#rtp?.estimate.kbps !== this.#plannedRtpKbps) return true;
    const budget = this.#budgetKbps(now);
    return budget < this.plan.kbps / BUDGET_MOVED
      ? budget < this.#plannedKbps / BUDGET_MOVED
      : this.plan.reduced && budget > this.#plannedKbps * BUDGET_MOVED;
  }

  replan(wish: Wish, catalogue: Catalogue, now: SteadyTime): void {
    this.#saverKbps = wish.limitKbps ?? Number.POSITIVE_INFINITY;
    this.#plannedKbps = this.#budgetKbps(now);
    this.#plannedRtpKbps = this.#rtp?.estimate.kbps;
    const rtp = this.#rtp && { kbps: PLANNED * this.#rtp.estimate.kbps, limitKbps: PLANNED * this.#limitKbps(now) };
    const plan = planDownlink(wish, catalogue, this.#plannedKbps, this.plan, rtp);
    this.#wishedKbps = (plan.reduced ? planDownlink(wish, catalogue, Number.POSITIVE_INFINITY, plan) : plan).kbps;
    this.plan = plan;
    this.lanes.follow(plan);
    this.#stage.follow(plan);
  }

  report(now: SteadyTime): LinkReport {
    const { reduced, stills, stage } = this.plan;
    if (!reduced) return { pictures: 'full' };
    const pictures = stills.size > 0 || [...stage.values()].includes('stills') ? 'stills' : 'reduced';
    const link = Math.min(this.#linkKbps(now), this.#rtp?.estimate.kbps ?? Number.POSITIVE_INFINITY);
    if (link < this.#limitKbps(now))
      return { pictures, cause: 'link', downKbps: Math.round(link + this.voiceKbps(now)) };
    return { pictures, cause: this.#limitKbps(now) < this.#saverKbps ? 'node' : 'saver' };
  }

  /** Undefined when no mark was out to be echoed. `first` may `carry` text before pictures take the room that is free. */
  echo(now: SteadyTime, first?: () => void): Uint8Array[] | undefined {
    const voiceKbps = this.voiceKbps(now);
    const tookMs = this.#window.waitingMs(now);
    const echo = this.#window.echoed(voiceKbps / Math.max(1, this.#estimate.kbps), now);
    if (!echo) return undefined;
    this.path.echoed(tookMs, echo.bytes);
    this.#estimate.echoed(echo, voiceKbps, now);
    this.#window.limitTo(this.#estimate.windowKbps);
    first?.();
    return this.#pump(this.#behind, now);
  }

  /** Whether `pictures` would have nothing to send. */
  isIdle(now: SteadyTime): boolean {
    const quiet = this.#stage.isOff && this.lanes.isEmpty && !this.#rest && !this.#behind && this.slides.length === 0;
    return quiet && this.#window.unmarkedBytes === 0 && !this.#window.wantsProbe(now);
  }

  /** Text that can wait, to go just ahead of pictures. It may `take` half of the window's room, and counts as pictures do. */
  carry<Text extends Uint8Array>(take: (roomBytes: number) => Text[], now: SteadyTime): Text[] {
    const texts = take(this.#window.isLate(now) ? 0 : this.#window.room(now) / 2);
    for (const { length } of texts) this.#window.sent(length, now);
    return texts;
  }

  /** It goes ahead of everything else. */
  voice(records: readonly Uint8Array[], now: SteadyTime): Uint8Array[] {
    const messages = new Messages();
    for (const record of this.keepsVoice || this.#window.waitingMs(now) < VOICE_STALL_MS ? records : []) {
      messages.add(record);
      this.#voice.add(record.length, now);
    }
    return messages.finish();
  }

  /** The `stage` has these new frames. `withSections`: the feeds have new pictures, or the plan has changed. */
  pictures(stage: readonly StageRecord[], withSections: boolean, now: SteadyTime): Uint8Array[] {
    this.#stage.add(stage, now);
    return this.#pump(withSections, now);
  }

  #limitKbps(now: SteadyTime): number {
    return Math.min(this.#saverKbps, Math.max(1, this.capKbps - this.voiceKbps(now)));
  }

  /** The WebSocket measures only what the stage's packets leave of the link. */
  #linkKbps(now: SteadyTime): number {
    return this.#estimate.kbps + (this.#rtp?.meter.kbps(now) ?? 0);
  }

  #budgetKbps(now: SteadyTime): number {
    return PLANNED * Math.min(this.#linkKbps(now), this.#limitKbps(now));
  }

  /** No window holds these back, but the limits do. */
  #pumpRtp(limited: boolean, now: SteadyTime): void {
    const rtp = this.#rtp;
    if (!rtp) return;
    this.#stage.sendRtp((record) => {
      if (limited && this.#limit.room(now) <= 0) return false;
      if (limited) this.#limit.spend(record.bytes.length, now);
      rtp.meter.add(record.bytes.length, now);
      rtp.send(record, now);
      return true;
    });
  }

  #pump(withSections: boolean, now: SteadyTime): Uint8Array[] {
    const messages = new Messages();
    const window = this.#window;
    const limit = this.#limit;
    /** Whether this burst has a mark in it, and so needs one at its end. */
    let timing = false;
    const mark = (): void => {
      timing = true;
      messages.add(this.#feeds.mark);
      window.marked(now);
    };
    const relaxed = this.markGapMs > 0 && this.hasRoomToSpare && !this.#behind && !window.isLate(now);
    if (window.wantsProbe(now)) mark();
    if (withSections) limit.kbps = this.#limitKbps(now);
    limit.slackMs = LIMIT_SLACK_MS[this.paced ? 'paced' : 'usual'];
    const limited = limit.kbps < Number.POSITIVE_INFINITY;
    this.#pumpRtp(limited, now);
    const linkRoom = window.room(now);
    const firstRoom = limited ? Math.min(linkRoom, limit.room(now)) : linkRoom;
    let room = firstRoom;
    const put = (bytes: Uint8Array): void => {
      // Marks inside a long burst let the next one start before the link runs dry.
      if (window.unmarkedBytes >= window.bytes / 2) mark();
      else if (!relaxed && window.timesBursts && !timing && (withSections || bytes.length > window.bytes / 8)) mark();
      messages.add(bytes);
      window.sent(bytes.length, now);
      room -= bytes.length;
    };
    const putRest = (): boolean => {
      while (this.#rest && room > 0) {
        const length = Math.ceil(Math.max(OVERRUN * window.bytes, Math.min(room, window.bytes / 2)));
        const last = length >= this.#rest.length;
        put(writeRecord({ kind: 'part', last, data: this.#rest.subarray(0, length) }));
        this.#rest = last ? undefined : this.#rest.subarray(length);
      }
      return !this.#rest;
    };
    const offer = (record: Uint8Array): boolean => {
      if (room <= 0) return false;
      if (record.length <= room + OVERRUN * window.bytes) put(record);
      else this.#rest = record;
      putRest();
      return true;
    };

    const { lanes } = this;
    const { congested } = this.#estimate;
    const putSlides = (): boolean => {
      if (this.paced && !withSections) return true;
      while (this.slides.length > 0 && offer(this.slides[0])) this.slides.shift();
      return this.slides.length === 0;
    };
    let done = putRest() && putSlides() && this.#stage.send(offer) && lanes.sendFocused(offer, now, congested);
    const late = withSections && window.isLate(now);
    if (withSections) this.#behind = !done || late || !lanes.sendSections(offer, now, congested);
    done &&= !this.#behind && lanes.sendEnlarged(offer, now, congested) && !this.#rest;
    if (done || late || room <= 0) this.#estimate.waits(!done && firstRoom === linkRoom);
    if (limited) limit.spend(firstRoom - room, now);
    const sinceMs = window.sinceMarkMs(now);
    const due = relaxed ? sinceMs > this.markGapMs : withSections || sinceMs > MARK_EVERY_MS;
    if (window.unmarkedBytes > 0 && (due || timing || room <= 0)) mark();
    return messages.finish();
  }
}
