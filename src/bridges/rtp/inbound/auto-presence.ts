/** An RTP sender has no buttons. This presses them as a courteous attendee would. */
import type { StagePlace } from '../../../codec/frames.ts';
import type { HallSettings } from '../../../protocol/hall-info.ts';
import type { Attendee } from '../../../protocol/messages.ts';
import type { Request } from '../../../protocol/requests.ts';
import { isOnStage, maySpeak, mayStepUp } from '../../../protocol/rights.ts';
import { isNewlyInvited } from '../../invitation.ts';

/** What a host has done to a sender. It outlasts their stay, so that starting again undoes nothing. */
export interface Standing {
  muted: boolean;
  sentBack: boolean;
}

/** For one connection to the hall. */
export class AutoPresence {
  /** The microphone is on, as far as we know. */
  heard = false;
  readonly #standing: Standing;
  readonly #place: StagePlace | undefined;
  readonly #send: (request: Request) => void;
  /** Undefined before the welcome. */
  #had: Attendee | undefined;
  #steppedUp = false;
  #raisedHand = false;

  /** `place` is the sender's on the stage of its own session. */
  constructor(standing: Standing, place: StagePlace | undefined, send: (request: Request) => void) {
    this.#standing = standing;
    this.#place = place;
    this.#send = send;
  }

  /** The node has switched these off. */
  off(what: readonly string[]): void {
    if (what.includes('stage')) this.#standing.sentBack = true;
    if (!what.includes('microphone')) return;
    this.heard = false;
    this.#standing.muted = true;
    // Muting takes the floor away, though the roster may say so only after it has been given again.
    if (this.#had) this.#had = { ...this.#had, floor: undefined };
  }

  /** The roster has news of the sender. */
  update(self: Attendee): void {
    const had = this.#had ?? self;
    const invitedNow = isNewlyInvited(had, self);
    if (invitedNow || (self.floor && !had.floor)) this.#standing.muted = false;
    if (invitedNow) [this.#steppedUp, this.#standing.sentBack] = [false, false];
    this.#had = self;
  }

  /** Asks for whatever is due. */
  act(self: Attendee, hall: HallSettings, hasSound: boolean): void {
    const speaks = hasSound && !this.#standing.muted && maySpeak(self, hall);
    if (speaks !== this.heard) this.#send({ type: 'presence', microphone: speaks });
    this.heard = speaks;

    const wantsStage = self.invited || (this.#place !== undefined && !this.#standing.sentBack);
    if (!wantsStage || this.#steppedUp || isOnStage(self)) return;
    if (mayStepUp(self, hall)) {
      this.#steppedUp = true;
      this.#send({ type: 'stage', place: self.lectern ? 'speaker' : (this.#place ?? 'speaker') });
    } else if (!this.#raisedHand) {
      this.#raisedHand = true;
      this.#send({ type: 'presence', hand: true });
    }
  }
}
