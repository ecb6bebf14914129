/** What a caller's keys do and which cues they hear, from the PIN prompt to the goodbye. It has no clock. */
import type { HallInfo } from '../../protocol/hall-info.ts';
import type { Attendee, NodeMessage } from '../../protocol/messages.ts';
import type { Request } from '../../protocol/requests.ts';
import { isOnStage, maySpeak } from '../../protocol/rights.ts';
import { isNewlyInvited } from '../invitation.ts';
import type { Cue } from './cues.ts';
import { CHECKING_MS, MAX_WRONG_PINS, PIN_LENGTH, PROMPT_MS } from './limits.ts';

/** How often the prompt and the lobby's cue come again. The prompt also forgets a PIN that was begun. */
const REMINDER_MS = 10_000;
/** From * to the digit after it. */
const COMMAND_MS = 3000;
/** A phone may send one key in two ways. For so long after a key, only its way counts. */
const ONE_WAY_MS = 2000;
/** Time for the last cues to play. */
const GOODBYE_MS = 1600;

export type KeyWay = 'event' | 'info' | 'tone';

export interface AttendantActions {
  play(cue: Cue): void;
  /** Answer with `pinChecked`. */
  check(pin: string, now: WallTime): void;
  send(request: Request): void;
  hangUp(reason: string, now: WallTime): void;
}

/** The hall as the caller's client knows it. */
export interface Standing {
  readonly self: Attendee | undefined;
  readonly hall: HallInfo | undefined;
}

type Stage = 'ringing' | 'prompt' | 'checking' | 'joining' | 'lobby' | 'seated' | 'leaving';

export class AutoAttendant {
  readonly #actions: AttendantActions;
  #stage: Stage = 'ringing';
  #since = 0;
  #remindAt = 0;
  #promptLeftMs = PROMPT_MS;
  #digits = '';
  #wrongPins = 0;
  #lastKey: { key: string; way: KeyWay; at: number } | undefined;
  #seat: { self: Attendee; mayTalk: boolean } | undefined;
  #isRecorded = false;
  /** The id of the caller's group. */
  #group: string | undefined;
  #farewell = '';

  constructor(actions: AttendantActions) {
    this.#actions = actions;
  }

  /** The call is up. `pin` is the one in its address. */
  begin(pin: string | undefined, now: WallTime): void {
    this.#enter('prompt', now);
    this.#digits = pin ?? '';
    if (pin) this.#submit(now);
    else this.#remind(now);
  }

  press(key: string, way: KeyWay, now: WallTime): void {
    const last = this.#lastKey;
    if (last && last.way !== way && now - last.at < ONE_WAY_MS) return;
    this.#lastKey = { key, way, at: now };
    if (this.#stage === 'prompt') this.#type(key, now);
    else if (last?.key === '*' && now - last.at <= COMMAND_MS) this.#command(key);
  }

  /** Whether the caller should now join the hall. */
  pinChecked(right: boolean, now: WallTime): boolean {
    if (this.#stage !== 'checking') return false;
    if (right) this.#enter('joining', now);
    else this.#refusePin(now);
    return right;
  }

  /** `standing` has taken the message in already. */
  told(message: NodeMessage, { self, hall }: Standing, now: WallTime): void {
    if (this.#stage === 'leaving') return;
    if (message.type === 'lobby') {
      this.#enter('lobby', now);
      this.#remind(now);
    }
    if (message.type === 'group' && message.group?.id !== this.#group) {
      this.#group = message.group?.id;
      this.#actions.play(message.group ? 'group' : 'groupOver');
    }
    if (!self || !hall) return;
    const mayTalk = maySpeak(self, hall);
    const before = this.#seat;
    this.#seat = { self, mayTalk };
    if (before) this.#announce(before.self, self, mayTalk && !before.mayTalk);
    else this.#sitDown(now);
    if (isNewlyInvited(before?.self, self)) this.#actions.send({ type: 'stage', place: 'speaker' });
    // With the invitation gone, a host can make another once there is room.
    if (message.type === 'error' && message.code === 'stage-full') this.#actions.send({ type: 'decline' });
    if ((message.type === 'welcome' || message.type === 'news') && message.observers) {
      const isRecorded = message.observers.some(({ kind }) => kind === 'recording' || kind === 'captions');
      if (isRecorded !== this.#isRecorded) this.#actions.play(isRecorded ? 'recording' : 'recordingOver');
      this.#isRecorded = isRecorded;
    }
  }

  /** Says goodbye, and then hangs up. */
  dismiss(reason: string, now: WallTime): void {
    if (this.#stage === 'leaving') return;
    if (this.#stage === 'joining' || this.#stage === 'lobby') this.#actions.play('refused');
    this.#actions.play('goodbye');
    this.#farewell = reason;
    this.#enter('leaving', now);
  }

  tick(now: WallTime): void {
    const [stage, spent] = [this.#stage, now - this.#since];
    if (stage === 'leaving' && spent >= GOODBYE_MS) this.#actions.hangUp(this.#farewell, now);
    else if (stage === 'prompt' && spent >= this.#promptLeftMs) this.dismiss('No PIN was given in time.', now);
    else if (stage === 'checking' && spent >= CHECKING_MS) this.dismiss('Too many PINs are being tried.', now);
    else if ((stage === 'prompt' || stage === 'lobby') && now >= this.#remindAt) this.#remind(now);
  }

  #enter(stage: Stage, now: WallTime): void {
    if (this.#stage === 'prompt') this.#promptLeftMs -= now - this.#since;
    this.#stage = stage;
    this.#since = now;
  }

  #remind(now: WallTime): void {
    this.#digits = '';
    this.#remindAt = now + REMINDER_MS;
    this.#actions.play(this.#stage === 'lobby' ? 'lobby' : 'prompt');
  }

  #type(key: string, now: WallTime): void {
    this.#remindAt = now + REMINDER_MS;
    if (key === '*') this.#remind(now);
    else if (/\d/.test(key)) this.#digits += key;
    if (this.#digits.length === PIN_LENGTH) this.#submit(now);
    // A # with nothing before it is the end of a PIN that was taken at its last digit.
    else if (key === '#' && this.#digits) this.#refusePin(now);
  }

  #submit(now: WallTime): void {
    this.#enter('checking', now);
    this.#actions.check(this.#digits, now);
  }

  #refusePin(now: WallTime): void {
    this.#actions.play('wrong');
    this.#enter('prompt', now);
    if (++this.#wrongPins >= MAX_WRONG_PINS) this.dismiss('The PIN was wrong.', now);
    else this.#remind(now);
  }

  #command(key: string): void {
    if (this.#stage !== 'seated' || !this.#seat) return;
    const { self, mayTalk } = this.#seat;
    if (key === '9') this.#actions.send({ type: 'presence', hand: !self.hand });
    else if (key === '6' && !mayTalk && !this.#group) this.#actions.play('refused');
    else if (key === '6') this.#actions.send({ type: 'presence', microphone: !self.microphone });
  }

  /** Only the caller's own key opens the microphone. A PBX may send its hold music as if it were their voice. */
  #sitDown(now: WallTime): void {
    this.#enter('seated', now);
    this.#actions.play('admitted');
    this.#actions.play('muted');
  }

  #announce(before: Attendee, self: Attendee, gotFloor: boolean): void {
    const { play } = this.#actions;
    if (self.microphone !== before.microphone) play(self.microphone ? 'unmuted' : 'muted');
    // On an open floor, being called on gives no new right, and they must still hear of it.
    const called = (self.floor && !before.floor) || self.called !== before.called;
    if (gotFloor || called || (isOnStage(self) && self.stage !== before.stage)) play('floor');
    else if (self.hand !== before.hand) play(self.hand ? 'handUp' : 'handDown');
  }
}
