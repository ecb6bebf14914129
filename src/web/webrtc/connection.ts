import { signal } from '@preact/signals';
import { TRACKS } from '../../protocol/tracks.ts';
import { Port } from '../platform/port.ts';
import type { LinkToRtc, RtcToLink, Tap } from './ports.ts';

export type Transceivers = ReadonlyMap<string, RTCRtpTransceiver>;

/** The page's WebRTC connection, which no worker may hold. The link worker says when to make one and when to end it. */
export class RtcConnection {
  /** By mid. Undefined without a connection. */
  readonly transceivers = signal<Transceivers | undefined>(undefined);
  /** Whether UDP works, short pauses aside. */
  readonly carries = signal(false);
  readonly #link: Port<RtcToLink, LinkToRtc>;
  readonly #worker: Worker;
  readonly #hooks: ((transceivers: Transceivers) => void)[] = [];
  #connection: RTCPeerConnection | undefined;
  #id = 0;

  constructor(port: MessagePort, linkWorker: Worker) {
    this.#worker = linkWorker;
    this.#link = new Port(port, (message) => {
      if (message.type === 'carries') this.carries.value = message.carries;
      else if (message.type === 'close') this.#close();
      else this.#answer(message.id, message.sdp).catch(() => this.#link.send({ type: 'failed', id: message.id }));
    });
    if ('RTCPeerConnection' in window && 'RTCRtpScriptTransform' in window) this.#link.send({ type: 'able' });
  }

  /** `hook` runs for each connection as soon as it has its transceivers, which is when transforms must be set. */
  prepare(hook: (transceivers: Transceivers) => void): void {
    this.#hooks.push(hook);
  }

  /** Leads a voice track's encoded frames through the link worker. */
  tap(transceiver: RTCRtpTransceiver, side: Tap['side']): void {
    const tap: Tap = { id: this.#id, mid: transceiver.mid ?? '', side };
    transceiver[side].transform = new RTCRtpScriptTransform(this.#worker, tap);
  }

  async #answer(id: number, sdp: string): Promise<void> {
    this.#close();
    const connection = new RTCPeerConnection({ bundlePolicy: 'max-bundle' });
    this.#connection = connection;
    this.#id = id;
    connection.onconnectionstatechange = () => {
      if (/disconnected|failed/.test(connection.connectionState)) this.#link.send({ type: 'failed', id });
    };
    await connection.setRemoteDescription({ type: 'offer', sdp });
    const transceivers = new Map(connection.getTransceivers().map((one) => [one.mid ?? '', one]));
    for (const { mid, direction } of TRACKS) {
      const transceiver = transceivers.get(mid);
      if (transceiver && direction !== 'down') transceiver.direction = direction === 'up' ? 'sendonly' : 'sendrecv';
    }
    for (const hook of this.#hooks) hook(transceivers);
    const answer = await connection.createAnswer();
    // The node reads no candidates, so there are none to wait for.
    this.#link.send({ type: 'answer', id, sdp: answer.sdp ?? '' });
    await connection.setLocalDescription(answer);
    if (this.#connection === connection) this.transceivers.value = transceivers;
  }

  #close(): void {
    this.carries.value = false;
    this.transceivers.value = undefined;
    this.#connection?.close();
    this.#connection = undefined;
  }
}
