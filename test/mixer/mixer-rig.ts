/** Agents, YUVCR senders and a receiver on the simulated network. Each sender's picture is one flat shade. */
import { BLOCK_BYTES } from '../../src/codec/yuvcr/blocks.ts';
import { yuvcrFormat } from '../../src/mixer/formats.ts';
import { Mixer, type MixerOptions } from '../../src/mixer/mixer.ts';
import type { Endpoint } from '../../src/net/endpoint.ts';
import { depacketizeYuvcr, packetizeYuvcr } from '../../src/net/rtp/payloads/yuvcr.ts';
import { displayName, parseGrid, seatsOf, tilingOf } from '../../src/net/rtp/seat-list.ts';
import type { Source } from '../../src/net/rtp/source.ts';
import { GROUP, type Peer, type PeerOptions, RtpNetwork } from '../support/simulated-rtp.ts';

export const GREY = 128;
export const FRAME_MS = 125;

export function flat(shade: number, width = 16): Uint8Array[] {
  return packetizeYuvcr({
    width,
    height: 16,
    blocks: [{ x: 0, y: 0, samples: new Uint8Array(BLOCK_BYTES).fill(shade) }],
  });
}

export interface SenderOptions extends PeerOptions {
  ssrc?: number;
  payloadType?: number;
  /** It sends no RTCP. */
  mute?: boolean;
  frameMs?: number;
  payloads?(now: number): readonly Uint8Array[];
}

export class Hall extends RtpNetwork {
  readonly receiver = this.peer({ to: GROUP });

  agent(grid: string, options: Partial<MixerOptions> = {}, to: Endpoint = GROUP) {
    const said: string[] = [];
    const mixer = new Mixer({
      format: yuvcrFormat,
      grid: parseGrid(grid) ?? { columns: 0, rows: 0 },
      fps: 1000 / FRAME_MS,
      stage: [],
      admits: () => true,
      onSeat: () => {},
      onRefusal: (_source, reason) => said.push(reason),
      onRate: () => {},
      onDrop: () => {},
      ...options,
    });
    const input = this.peer({ listener: mixer.inputListener });
    const output = this.peer({ to, at: { ...input.at, port: 6000 }, listener: mixer.outputListener });
    mixer.input = input.session;
    mixer.output = output.session;
    const stop = this.repeat((now) => mixer.tick(now));
    const kill = () => {
      stop();
      input.kill();
      output.kill();
    };
    return { mixer, at: input.at, input, output, said, kill };
  }

  /** Its CNAME is `name`, and its shade that name's first character. It has sent a few frames by the time this returns. */
  sender(name: string, agent: { at: Endpoint }, options: SenderOptions = {}) {
    const { ssrc, payloadType = 98, frameMs = FRAME_MS, payloads = () => flat(name.charCodeAt(0)) } = options;
    const peer = this.peer({ to: agent.at, description: { cname: name }, ...options });
    peer.mute = options.mute ?? false;
    const stream = peer.session.addStream({ payloadType, ssrc }, this.now);
    const stop = this.repeat((now) => {
      stream.send(payloads(now), 90 * now, now);
      return now + frameMs;
    });
    this.run(3 * FRAME_MS);
    const end = (how: () => void) => () => {
      stop();
      how();
      this.run(3 * FRAME_MS);
    };
    return { peer, stream, leave: end(() => peer.session.leave(this.now)), kill: end(() => peer.kill()) };
  }

  /** The tiled streams that a receiver hears, in order. */
  streams(receiver: Peer = this.receiver): Source[] {
    const index = (source: Source) => tilingOf(source)?.index ?? -1;
    return [...receiver.session.sources].filter((source) => index(source) >= 0).sort((a, b) => index(a) - index(b));
  }

  /** Who the receiver says sits where, such as `a - c | d`. */
  names(receiver: Peer = this.receiver): string {
    const row = (source: Source) => seatsOf(source).map((seat) => (seat ? displayName(seat.description) : '-'));
    return this.streams(receiver)
      .map((source) => row(source).join(' '))
      .join(' | ');
  }

  /** Whose shade the receiver sees in each cell, in the same form. */
  pictures(): string {
    const row = (source: Source) => {
      const cells: string[] = [];
      for (const frame of this.receiver.frames.filter((candidate) => candidate.source === source)) {
        const { width, blocks } = depacketizeYuvcr(frame.payloads);
        for (const { x, y, samples } of blocks) {
          cells[(y * width) / 16 + x] = samples[0] === GREY ? '-' : String.fromCharCode(samples[0]);
        }
      }
      return cells.join(' ').replace(/( -)+$/, '');
    };
    return this.streams().map(row).join(' | ');
  }

  /** Who sits where, if names and pictures agree. */
  seats(): string {
    const [names, pictures] = [this.names(), this.pictures()];
    return names === pictures ? names : `names ${names}, but pictures ${pictures}`;
  }
}
