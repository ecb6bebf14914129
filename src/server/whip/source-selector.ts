import { BitrateBudget } from '../../base/bitrate-budget.ts';
import { type StageCodec, VOICE_FRAME_MS } from '../../codec/frames.ts';
import { precedenceOf, VoiceSelector } from '../../hall/voice-selector.ts';
import type { Attendee } from '../../protocol/messages.ts';
import type { RecordOf } from '../../protocol/records.ts';
import { isFromFloor } from '../../protocol/rights.ts';
import { keyOf, type RouteKey, type Source } from '../../protocol/route.ts';

/** A voice that comes back after this long, or a clock that is this far out, is placed on the timeline afresh. */
const ASTRAY_MS = 1000;
/** Each change of voice may add a little delay. Past this much, the new voice waits for the old one to be played. */
const MOST_AHEAD_MS = 200;
/** With room for one voice, the noise of a host's room must not shut out whoever is talking. */
const SPEECH_DBOV = -45;
const LINK_SLACK_MS = 1000;
/** Someone must have been the one heard for so many frames before the picture turns to them. */
const TURN_FRAMES = 75;

/** The slide comes as the screen of a seat that nobody has. */
export const SLIDE: Source = { seat: -1, from: 'screen' };

const personOf = ({ seat }: Attendee): RouteKey => keyOf({ seat, from: 'person' });

/**
 * What a player with one video and one audio track gets of a hall: the shared screen, or else the slide, or else
 * someone from the floor while they talk, or else the speaker, or else the panelist who talks; and the loudest voice.
 * Every sender's times are put on one timeline, that of `now`, in ms.
 */
export class SourceSelector {
  /** What the player's link carries. Pictures beyond that are left out, up to a key frame. */
  readonly link = new BitrateBudget(Number.POSITIVE_INFINITY, LINK_SLACK_MS);
  readonly #codecs: readonly StageCodec[];
  readonly #voices = new VoiceSelector(1, SPEECH_DBOV);
  #precedence = new Map<RouteKey, number>();
  /** By seat: from its sender's clock to the timeline. One for voice and picture keeps them in step. */
  readonly #offsets = new Map<number, number>();
  /** Those who send what the player cannot decode. */
  readonly #foreign = new Set<RouteKey>();
  /** Whom to show, the best first. */
  #choices: RouteKey[] = [];
  /** Those of them who come first once they talk. */
  #contenders: RouteKey[] = [];
  #talker: RouteKey | undefined;
  #shown: RouteKey | undefined;
  #heard: { source?: RouteKey; frames: number } = { frames: 0 };
  #voiceAt = Number.NEGATIVE_INFINITY;
  #pictureAt = Number.NEGATIVE_INFINITY;

  constructor(codecs: readonly StageCodec[]) {
    this.#codecs = codecs;
  }

  /** Whether the one to show has yet to send a key frame. Until then the last one goes on. */
  get wantsKey(): boolean {
    return this.#wanted !== undefined && this.#wanted !== this.#shown;
  }

  follow(attendees: readonly Attendee[], hasSlide = false): void {
    this.#precedence = new Map(attendees.map((attendee) => [personOf(attendee), precedenceOf(attendee)]));
    const people = attendees
      .filter(({ stage, camera }) => stage !== null && camera)
      .sort((a, b) => Number(a.stage) - Number(b.stage));
    const screens = attendees.filter(({ screen }) => screen).map(({ seat }) => keyOf({ seat, from: 'screen' }));
    if (hasSlide) screens.push(keyOf(SLIDE));
    this.#choices = [...screens, ...people.map(personOf)];
    const contenders = people[0]?.stage === 0 ? people.filter(isFromFloor) : people;
    this.#contenders = screens.length > 0 ? [] : contenders.map(personOf);
    if (this.#talker && !this.#choices.includes(this.#talker)) this.#talker = undefined;
    for (const source of this.#foreign) if (!this.#choices.includes(source)) this.#foreign.delete(source);
  }

  /** The frame's time on the timeline, if it is to be played. */
  picture(record: RecordOf<'stage'>, now: WallTime): number | undefined {
    const { seat, frame } = record;
    const source = keyOf(record);
    if (this.#codecs.includes(frame.codec)) this.#foreign.delete(source);
    else this.#foreign.add(source);
    if (frame.key && source === this.#wanted) this.#shown = source;
    if (source !== this.#shown) return undefined;
    const limited = this.link.kbps < Number.POSITIVE_INFINITY;
    if (this.#foreign.has(source) || (limited && this.link.room(now) <= 0)) {
      this.#shown = undefined;
      return undefined;
    }
    if (limited) this.link.spend(frame.data.length, now);
    const at = this.#placed(seat, frame.capturedAt, now) ?? this.#place(seat, frame.capturedAt, now);
    this.#pictureAt = Math.max(this.#pictureAt + 1, at);
    return this.#pictureAt;
  }

  /** As `picture`. Times are whole frames apart. */
  voice(record: RecordOf<'voice'>, now: WallTime): number | undefined {
    const { seat, frame } = record;
    const source = keyOf(record);
    if (record.to !== 'hall' || !this.#voices.admit(record, now, this.#precedence.get(source))) return undefined;
    const goesOn = source === this.#heard.source && now - this.#voiceAt < ASTRAY_MS;
    const placed = goesOn ? this.#placed(seat, frame.capturedAt, now) : undefined;
    if (placed === undefined && this.#voiceAt > now + MOST_AHEAD_MS) return undefined;
    const step = VOICE_FRAME_MS;
    const start = Math.max(this.#voiceAt + step, step * Math.round(now / step));
    const at = step * Math.round((placed ?? this.#place(seat, frame.capturedAt, start)) / step);
    if (at <= this.#voiceAt) return undefined;
    this.#voiceAt = at;
    this.#heard = { source, frames: source === this.#heard.source ? this.#heard.frames + 1 : 1 };
    if (this.#heard.frames >= TURN_FRAMES && this.#choices.includes(source)) this.#talker = source;
    return at;
  }

  get #wanted(): RouteKey | undefined {
    const choices = this.#choices.filter((source) => !this.#foreign.has(source));
    return choices.find((source) => source === this.#talker && this.#contenders.includes(source)) ?? choices[0];
  }

  #placed(seat: number, capturedAt: number, now: WallTime): number | undefined {
    const at = capturedAt + (this.#offsets.get(seat) ?? Number.NaN);
    return Math.abs(at - now) < ASTRAY_MS ? at : undefined;
  }

  #place(seat: number, capturedAt: number, at: number): number {
    this.#offsets.set(seat, at - capturedAt);
    return at;
  }
}
