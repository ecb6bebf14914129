import { readServedHall, type ServedHall } from '../sdp/served-hall.ts';
import { Consent } from './consent.ts';
import { type Message, type MessageOf, type Origin, REPEAT_MS, type Scope, type Send } from './messages.ts';

/** How many asks go to the site before the campus is asked too. */
const SITE_ASKS = 3;
/** How long an agent that has made an offer gets to confirm it. */
const TRIAL_MS = 3 * REPEAT_MS;

interface Choice {
  readonly consent: Consent;
  readonly found: ServedHall;
  readonly scope: Scope;
  readonly trialEnds: number;
}

/**
 * A sender's side of the merge service: finds an agent, keeps it informed, and finds another when it falls silent or
 * has too many.
 */
export class MergeClient {
  readonly #id: string;
  readonly #send: Send;
  readonly #newId: () => string;
  #asks = 0;
  #askAt = Number.NEGATIVE_INFINITY;
  /** The last agent that failed us. It answers after all others. */
  #avoid: string | undefined;
  #choice: Choice | undefined;
  /** Our agent has asked us to move. We stay with it until the next has confirmed, and for good if none does. */
  #move: { next?: Choice; endsAt: number } | undefined;

  constructor(id: string, send: Send, newId: () => string) {
    this.#id = id;
    this.#send = send;
    this.#newId = newId;
  }

  /** The agent to stream at, if any. It is the same object until the client moves. */
  found(now: WallTime): ServedHall | undefined {
    return this.#choice?.consent.holds(now) ? this.#choice.found : undefined;
  }

  receive(message: Message, origin: Origin, now: WallTime): void {
    if (message.type === 'offer') this.#consider(message, origin, now);
    else if (message.type === 'confirm') this.#confirm(message, origin, now);
    else if (message.type === 'leave' && origin.id === this.#choice?.consent.agent.id) this.#startOver();
    this.tick(now);
  }

  tick(now: WallTime): void {
    if (this.#choice && now >= this.#choice.trialEnds && !this.#choice.consent.holds(now)) this.#startOver();
    if (this.#move && now >= (this.#move.next?.trialEnds ?? this.#move.endsAt)) this.#move = undefined;
    this.#move?.next?.consent.tick(now);
    if (this.#choice) this.#choice.consent.tick(now);
    else if (now >= this.#askAt) {
      // Each round asks the site and then the campus. A hall that nobody serves is asked for more slowly.
      const scope = this.#asks >= SITE_ASKS && this.#asks % 2 === 1 ? 'campus' : 'site';
      this.#askAt = now + REPEAT_MS * (++this.#asks > 20 ? 4 : 1);
      this.#send({ type: 'ask', scope, avoid: this.#avoid }, { name: 'service', scope });
    }
  }

  close(): void {
    if (this.#choice) this.#send({ type: 'leave' }, this.#choice.consent.agent.from);
    this.#choice = undefined;
    this.#move = undefined;
  }

  #confirm({ nonce, moveBelow }: MessageOf<'confirm'>, origin: Origin, now: WallTime): void {
    const next = this.#move?.next;
    if (next?.consent.confirm(nonce, origin)) {
      this.close();
      this.#choice = next;
    } else if (this.#choice?.consent.confirm(nonce, origin) && moveBelow !== undefined && !this.#move) {
      const { scope } = this.#choice;
      this.#move = { endsAt: now + TRIAL_MS };
      this.#send({ type: 'ask', scope, avoid: origin.id, moveBelow }, { name: 'service', scope });
    }
  }

  #consider({ client, inlet, sdp, scope }: MessageOf<'offer'>, origin: Origin, now: WallTime): void {
    // Where our asks get nowhere, an instance that is announced to all will do.
    const isOurs = client === this.#id || (client === undefined && !this.#choice && this.#asks > 2 * SITE_ASKS);
    const isWanted = !this.#choice || (this.#move && !this.#move.next && origin.id !== this.#choice.consent.agent.id);
    if (!isOurs || !isWanted) return;
    const consent = new Consent(origin, this.#send, this.#newId, scope);
    const choice = { consent, found: { ...readServedHall(sdp), agent: inlet }, scope, trialEnds: now + TRIAL_MS };
    if (this.#move) this.#move.next = choice;
    else this.#choice = choice;
  }

  #startOver(): void {
    this.#avoid = this.#choice?.consent.agent.id;
    this.#choice = undefined;
    this.#move = undefined;
    this.#asks = 0;
    this.#askAt = Number.NEGATIVE_INFINITY;
  }
}
