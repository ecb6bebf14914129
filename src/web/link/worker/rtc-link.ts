import { RtpError } from '../../../net/rtp/packet.ts';
import { type NotedFrame, readNoted } from '../../../net/rtp/payloads/opus-note.ts';
import type { NodeMessage } from '../../../protocol/messages.ts';
import type { Request } from '../../../protocol/requests.ts';
import { type Path, PULSE_TRACK } from '../../../protocol/tracks.ts';
import { Port } from '../../platform/port.ts';
import type { LinkToRtc, RtcToLink, Transformer } from '../../webrtc/ports.ts';
import { PathWatch, SHAKY_AFTER_MS } from './path-watch.ts';

const CHECK_EVERY_MS = 10;
/** A check that is this late has waited for a busy device, and so may the packets that it would miss. It is skipped. */
const LATE_CHECK_MS = 50;
const RETRY_MS = { first: 1000, most: 60_000 } as const;
/** A connection that has worked this long was no failure. */
const STABLE_MS = 10_000;

export interface RtcLinkHandler {
  send(request: Request): void;
  voice(voice: NotedFrame): void;
  /** The node has had this attendee's voice by WebRTC up to this capture time. */
  acknowledged(capturedAt: number): void;
  /** A frame of the browser's encoder on its way to the node. It goes only if it is given to `pass`. */
  encoded(mid: string, frame: RTCEncodedAudioFrame, pass: (frame: RTCEncodedAudioFrame) => void): void;
  /** Called often while there is a connection. `paused`: its packets have stopped coming. */
  checked(paused: boolean): void;
}

/** The link worker's side of WebRTC: signalling, the frames of each track, and whether UDP still works. */
export class RtcLink {
  path: Path = 'down';
  readonly #call: Port<LinkToRtc, RtcToLink>;
  readonly #handler: RtcLinkHandler;
  #able = false;
  #seated = false;
  /** `serial` is this worker's own number for it, since the node's `id` starts again with each socket. */
  #connection: { id: number; serial: number; watch: PathWatch; upAt?: number } | undefined;
  #serial = 0;
  #failures = 0;
  #checkedAt = 0;
  #skipped = false;
  #checkTimer: number | undefined;
  #retryTimer: number | undefined;

  constructor(port: MessagePort, handler: RtcLinkHandler) {
    this.#handler = handler;
    this.#call = new Port(port, (message) => this.#fromCall(message));
  }

  setSeated(seated: boolean): void {
    if (seated === this.#seated) return;
    this.#seated = seated;
    this.#failures = 0;
    this.#close();
    this.#ask();
  }

  message(message: Extract<NodeMessage, { type: 'rtcOffer' | 'rtcClose' }>): void {
    if (message.type === 'rtcClose') {
      if (message.id === this.#connection?.id) this.#retry();
      return;
    }
    this.#close();
    this.#connection = { id: message.id, serial: ++this.#serial, watch: new PathWatch() };
    this.#checkTimer = setInterval(() => this.#check(), CHECK_EVERY_MS);
    this.#call.send({ type: 'offer', id: this.#serial, sdp: message.sdp });
  }

  /** Reads a track's frames until its connection ends. The browser itself plays none of them. */
  async tap({ options: { id, mid, side }, readable, writable }: Transformer): Promise<void> {
    const [reader, writer] = [readable.getReader(), writable.getWriter()];
    const pass = (frame: RTCEncodedAudioFrame): void => void writer.write(frame).catch(() => {});
    for (;;) {
      const { value: frame } = await reader.read().catch(() => ({ value: undefined }));
      if (!frame || id !== this.#connection?.serial) return;
      if (side === 'sender') this.#handler.encoded(mid, frame, pass);
      else this.#receive(mid, new Uint8Array(frame.data));
    }
  }

  #receive(mid: string, payload: Uint8Array): void {
    this.#connection?.watch.heard(performance.now());
    try {
      const voice = readNoted(payload);
      if (mid === PULSE_TRACK.mid) this.#handler.acknowledged(voice.frame.capturedAt);
      else this.#handler.voice(voice);
    } catch (error) {
      if (!(error instanceof RtpError)) throw error;
    }
  }

  #fromCall(message: RtcToLink): void {
    if (message.type === 'able') {
      this.#able = true;
      this.#ask();
    } else if (this.#connection && message.id === this.#connection.serial) {
      if (message.type === 'answer') {
        this.#handler.send({ type: 'rtcAnswer', id: this.#connection.id, sdp: message.sdp });
        return;
      }
      this.#retry();
      // A browser that sees its address go gives up sooner than any pause would show.
      this.#handler.checked(true);
    }
  }

  #check(): void {
    const [connection, now] = [this.#connection, performance.now()];
    this.#skipped = !this.#skipped && now - this.#checkedAt > LATE_CHECK_MS;
    this.#checkedAt = now;
    if (!connection || this.#skipped) return;
    const path = connection.watch.judge(now);
    if (path === 'dead') {
      this.#retry();
      return;
    }
    if (path === 'up') connection.upAt ??= now;
    if (path === 'up' && now - (connection.upAt ?? now) > STABLE_MS) this.#failures = 0;
    this.#setPath(path);
    this.#handler.checked(connection.watch.silentMs(now) > SHAKY_AFTER_MS);
  }

  #setPath(path: Path): void {
    if (path === this.path || !this.#connection) return;
    this.path = path;
    if (this.#seated) this.#handler.send({ type: 'rtcPath', id: this.#connection.id, path });
    this.#call.send({ type: 'carries', carries: path !== 'down' });
  }

  #ask(): void {
    if (this.#able && this.#seated) this.#handler.send({ type: 'rtcReady' });
  }

  #retry(): void {
    this.#close();
    const waitMs = Math.min(RETRY_MS.most, RETRY_MS.first * 2 ** this.#failures++);
    this.#retryTimer = setTimeout(() => this.#ask(), waitMs);
  }

  #close(): void {
    clearTimeout(this.#retryTimer);
    clearInterval(this.#checkTimer);
    if (!this.#connection) return;
    this.#setPath('down');
    this.#connection = undefined;
    this.#call.send({ type: 'close' });
  }
}
