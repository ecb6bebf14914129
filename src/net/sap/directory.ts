/** The sessions that SAP announces, and when to announce ours: RFC 2974, clauses 3.1, 4 and 5. */
import { NTP_UNIX_SECONDS } from '../rtp/rtcp.ts';
import { parseSdp, SdpError, type SessionDescription } from '../sdp/sdp.ts';
import { Refusal } from '../seal.ts';
import type { SapPacket } from './packet.ts';

export const MAX_SESSIONS = 1024;
export const MAX_SESSIONS_A_HOST = 64;
const LIMIT_BITS_PER_SECOND = 4000;
/** The standard says 300 s, for listeners that run all day. Ours are started by somebody who is waiting. */
const SHORTEST_INTERVAL_MS = 5000;
const SHORTEST_TIMEOUT_MS = 3_600_000;

export interface Announced {
  readonly description: SessionDescription;
  /** The address that the announcements come from. */
  readonly announcer: string;
}

interface Entry extends Announced {
  readonly group: string;
  readonly bytes: number;
  readonly heardAt: number;
}

/** `ads` is the number of sessions on the group, and `bytes` the size of this one's announcement. */
function intervalOf(ads: number, bytes: number): number {
  return Math.max(SHORTEST_INTERVAL_MS, (8000 * ads * bytes) / LIMIT_BITS_PER_SECOND);
}

function describedBy({ isDeletion, payload }: SapPacket): SessionDescription {
  const isOriginAlone = isDeletion && payload[0] === 'o'.charCodeAt(0);
  try {
    return parseSdp(isOriginAlone ? Uint8Array.of(...new TextEncoder().encode('v=0\n'), ...payload) : payload);
  } catch (error) {
    throw error instanceof SdpError ? new Refusal('an announcement of faulty SDP') : error;
  }
}

export class SapDirectory {
  readonly #entries = new Map<string, Entry>();

  get sessions(): Announced[] {
    return [...this.#entries.values()];
  }

  countOn(group: string): number {
    let count = 0;
    for (const entry of this.#entries.values()) if (entry.group === group) count++;
    return count;
  }

  /** Only its announcer can change or delete a session. Throws a `Refusal` for one that cannot be listed. */
  hear(packet: SapPacket, announcer: string, group: string, now: WallTime): void {
    const description = describedBy(packet);
    const { username, sessionId, address, version } = description.origin;
    // FFmpeg numbers all its sessions 0, so there the hash has to tell them apart.
    const key = [announcer, username, sessionId, address, sessionId === '0' && packet.hash].join(' ');
    const known = this.#entries.get(key);
    if (Number(version) < Number(known?.description.origin.version)) return;
    if (packet.isDeletion) {
      this.#entries.delete(key);
      return;
    }
    if (!known) this.#checkRoom(announcer);
    this.#entries.set(key, { description, announcer, group, bytes: packet.payload.length, heardAt: now });
  }

  /** Drops the sessions that have ended or fallen silent. `wallClock` is in seconds since 1970. */
  expire(now: WallTime, wallClock: number): void {
    for (const [key, { group, bytes, heardAt, description }] of this.#entries) {
      const silence = now - heardAt;
      const isSilent = silence > SHORTEST_TIMEOUT_MS && silence > 10 * intervalOf(this.countOn(group), bytes);
      const hasEnded = description.stopTime && description.stopTime < wallClock + NTP_UNIX_SECONDS;
      if (isSilent || hasEnded) this.#entries.delete(key);
    }
  }

  #checkRoom(announcer: string): void {
    if (this.#entries.size >= MAX_SESSIONS) throw new Refusal(`beyond the first ${MAX_SESSIONS} announced sessions`);
    if (this.sessions.filter((entry) => entry.announcer === announcer).length >= MAX_SESSIONS_A_HOST) {
      throw new Refusal(`beyond the first ${MAX_SESSIONS_A_HOST} sessions of one host`);
    }
  }
}

/** When to repeat one announcement. The time is reconsidered as other sessions come and go. */
export class SapSchedule {
  readonly #random: () => number;
  #sentAt = Number.NEGATIVE_INFINITY;
  #spread = 1;

  constructor(random: () => number) {
    this.#random = random;
  }

  isDue(ads: number, bytes: number, now: WallTime): boolean {
    if (now < this.#sentAt + intervalOf(ads, bytes) * this.#spread) return false;
    this.#sentAt = now;
    this.#spread = (2 + 2 * this.#random()) / 3;
    return true;
  }
}
