import { BitrateBudget } from '../../base/bitrate-budget.ts';

/** This much goes whatever the link's state, which is all that a quiet hall has to say. In kb/s, and ms of that at once. */
const TRICKLE = { kbps: 24, slackMs: 1000 } as const;
/**
 * Chat and questions, on the widest link. It is a third more than a hall takes in. Little more than a tick's worth goes
 * at once: a link that carries no pictures has not been measured, and may be thinner than its window suggests.
 */
const TALK = { kbps: 128, slackMs: 200 } as const;
/** A viewer for whom this much waits is better served by a new welcome. */
export const MAX_OUTBOX_BYTES = 512 * 1024;

/** The text that waits for one viewer. Beyond a trickle it goes only into room that the link has, so voice never waits behind it. */
export class Outbox {
  /** The roster, the hall, polls and captions. They go before any talk. */
  readonly #prompt: Buffer[] = [];
  /** What is left of the lobby that is going out, and the latest one behind it. They come next. */
  #lobby: Buffer[] = [];
  #nextLobby: readonly Buffer[] = [];
  readonly #talk: Buffer[] = [];
  /** The questions that its welcome had no room for. Each run is written when its turn comes. */
  #questions: Iterator<Buffer> | undefined;
  #bytes = 0;
  readonly #trickle = new BitrateBudget(TRICKLE.kbps, TRICKLE.slackMs);
  readonly #talkRate = new BitrateBudget(TALK.kbps, TALK.slackMs);

  get isEmpty(): boolean {
    return this.#bytes + this.#lobby.length + this.#nextLobby.length === 0 && !this.#questions;
  }

  get overflows(): boolean {
    return this.#bytes > MAX_OUTBOX_BYTES;
  }

  /** Whether a change to the roster, among others, is still waiting. */
  get isBehind(): boolean {
    return this.#prompt.length > 0;
  }

  add(prompt: readonly Buffer[], talk: readonly Buffer[]): void {
    this.#prompt.push(...prompt);
    this.#talk.push(...talk);
    for (const { length } of prompt.concat(talk)) this.#bytes += length;
  }

  setLobby(parts: readonly Buffer[]): void {
    this.#nextLobby = parts;
  }

  /** A welcome makes void all that waits. */
  restart(questions: Iterator<Buffer> | undefined): void {
    this.#prompt.length = this.#talk.length = this.#bytes = 0;
    [this.#lobby, this.#nextLobby] = [[], []];
    this.#questions = questions;
  }

  /** What may go without room. */
  trickle(now: SteadyTime): Buffer[] {
    const texts = this.take(this.#trickle.room(now), now);
    for (const { length } of texts) this.#trickle.spend(length, now);
    return texts;
  }

  /** The last may overrun `roomBytes`. */
  take(roomBytes: number, now: SteadyTime): Buffer[] {
    const texts: Buffer[] = [];
    for (let room = roomBytes; room > 0; ) {
      const text = this.#shift(this.#prompt) ?? this.#nextOfLobby() ?? this.#nextTalk(now);
      if (!text) break;
      texts.push(text);
      room -= text.length;
    }
    return texts;
  }

  #nextOfLobby(): Buffer | undefined {
    if (this.#lobby.length === 0) [this.#lobby, this.#nextLobby] = [[...this.#nextLobby], []];
    return this.#lobby.shift();
  }

  #nextTalk(now: SteadyTime): Buffer | undefined {
    if (this.isEmpty || this.#talkRate.room(now) <= 0) return undefined;
    const text: Buffer | undefined = this.#shift(this.#talk) ?? this.#questions?.next().value;
    if (text) this.#talkRate.spend(text.length, now);
    else this.#questions = undefined;
    return text;
  }

  #shift(queue: Buffer[]): Buffer | undefined {
    const text = queue.shift();
    this.#bytes -= text?.length ?? 0;
    return text;
  }
}
