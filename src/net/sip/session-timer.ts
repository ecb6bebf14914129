/** One dialog's session timer, on the called side: RFC 4028. It has no clock. */
import { type Header, headerLines, type SipMessage, type SipRequest, type SipResponse } from './message.ts';

export const TIMER = 'timer';
/** A timer that is shorter is declined, so that nobody can ask for a flood of refreshes (clause 11.1). */
const MIN_SECONDS = 90;
/** Clause 10: the BYE must pass while firewalls still know the session. */
const MAX_EARLY_MS = 32_000;
const NEVER = Number.POSITIVE_INFINITY;

function secondsIn(message: SipMessage, name: string): number {
  return Number(/^\d{1,10}\b/.exec(headerLines(message, name)[0] ?? '')?.[0] ?? 0);
}

/** In lower case. A faulty list is no reason to refuse a call (RFC 3261, 8.2.2). */
function listIn(message: SipMessage, name: string): string[] {
  return headerLines(message, name).flatMap((line) => line.toLowerCase().split(/[\s,]+/));
}

function refresherIn(message: SipMessage): string | undefined {
  return /;\s*refresher\s*=\s*(ua[cs])/i.exec(headerLines(message, 'Session-Expires')[0] ?? '')?.[1].toLowerCase();
}

export class SessionTimer {
  /** When the session has gone without a refresh for too long. */
  expiresAt = NEVER;
  #seconds = 0;
  #minSeconds = 0;
  #peerTakesUpdate = false;
  /** When we are to refresh, and to try once more. */
  #refreshTimes: number[] = [];

  /**
   * Takes an INVITE or UPDATE that gets a 2xx, and gives the headers for that (clause 9). We refresh only by UPDATE.
   * A peer that wants us to and has none is given no timer, and then the session does not expire (7.2 and 8.2).
   */
  answer(request: SipRequest, now: WallTime): Header[] {
    const peerHasTimers = listIn(request, 'Supported').includes(TIMER);
    const weRefresh = !peerHasTimers || refresherIn(request) === 'uas';
    this.#peerTakesUpdate ||= request.method === 'UPDATE' || listIn(request, 'Allow').includes('update');
    this.#minSeconds = Math.max(this.#minSeconds, secondsIn(request, 'Min-SE'));
    this.#restart(weRefresh && !this.#peerTakesUpdate ? 0 : secondsIn(request, 'Session-Expires'), weRefresh, now);
    if (this.expiresAt === NEVER) return [];
    const expires: Header = ['Session-Expires', `${this.#seconds};refresher=${weRefresh ? 'uas' : 'uac'}`];
    return peerHasTimers ? [expires, ['Require', TIMER]] : [expires];
  }

  /** The headers of an UPDATE, if one is to be sent now (7.4). */
  takeRefresh(now: WallTime): Header[] | undefined {
    if (now < (this.#refreshTimes[0] ?? NEVER)) return undefined;
    this.#refreshTimes.shift();
    const expires: Header = ['Session-Expires', `${Math.max(this.#seconds, this.#minSeconds)};refresher=uac`];
    return this.#minSeconds > 0 ? [expires, ['Min-SE', `${this.#minSeconds}`]] : [expires];
  }

  /** Takes a response to that UPDATE (7.2 and 7.3). */
  refreshed(response: SipResponse, now: WallTime): void {
    if (response.status === 422) this.#minSeconds = Math.max(this.#minSeconds, secondsIn(response, 'Min-SE'));
    if (response.status >= 200 && response.status < 300)
      this.#restart(secondsIn(response, 'Session-Expires'), refresherIn(response) !== 'uas', now);
  }

  #restart(seconds: number, weRefresh: boolean, now: WallTime): void {
    const ms = 1000 * seconds;
    const isOn = seconds >= MIN_SECONDS;
    this.#seconds = seconds;
    this.expiresAt = isOn ? now + ms - (weRefresh ? 0 : Math.min(MAX_EARLY_MS, ms / 3)) : NEVER;
    // Both come before the last third, in which the peer may hang up.
    this.#refreshTimes = isOn && weRefresh ? [now + 0.5 * ms, now + 0.6 * ms] : [];
  }
}
