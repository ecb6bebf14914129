import type { RtpFrame } from '../net/rtp/frame-assembler.ts';
import type { LocalStream } from '../net/rtp/local-stream.ts';
import type { RtpSession } from '../net/rtp/session.ts';
import type { Source } from '../net/rtp/source.ts';
import { GONE_QUIET_MS } from './roster.ts';

interface Relay {
  readonly source: Source;
  readonly session: RtpSession;
  readonly stream: LocalStream;
}

/** The speaker and panelists belong on the group itself. If one sends to the agent, it passes their frames on untiled. */
export class MixerStage {
  readonly #cnames: ReadonlySet<string>;
  readonly #relays = new Map<string, Relay>();

  constructor(cnames: readonly string[]) {
    this.#cnames = new Set(cnames);
  }

  has({ description: { cname } }: Source): boolean {
    return cname !== undefined && this.#cnames.has(cname);
  }

  /** False if somebody else is sending under that CNAME. */
  relay(source: Source, frame: RtpFrame, session: RtpSession, now: WallTime): boolean {
    const { ssrc, description } = source;
    const cname = description.cname ?? '';
    let relay = this.#relays.get(cname);
    if (relay && relay.source !== source && now - relay.source.sentAt < GONE_QUIET_MS) return false;
    if (relay?.source !== source || relay.session !== session) {
      if (relay) this.remove(relay.source, now);
      const stream = session.addStream({ payloadType: frame.payloadType, ssrc, description }, now);
      relay = { source, session, stream };
      this.#relays.set(cname, relay);
    }
    relay.stream.description = description;
    relay.stream.send(frame.payloads, frame.timestamp, now, frame.damaged ? [0, ...frame.gaps] : []);
    return true;
  }

  senderOf(stream: LocalStream): Source | undefined {
    return [...this.#relays.values()].find((relay) => relay.stream === stream)?.source;
  }

  remove(source: Source, now: WallTime): void {
    for (const [cname, relay] of this.#relays) {
      if (relay.source !== source) continue;
      relay.session.removeStream(relay.stream, now);
      this.#relays.delete(cname);
    }
  }
}
