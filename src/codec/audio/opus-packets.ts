/** Regroups the frames of Opus packets (RFC 6716, 3) into packets of 20 ms. No frame is changed. */

const TICKS_A_MS = 48;
const PACKET_TICKS = 20 * TICKS_A_MS;
const MAX_FRAME_BYTES = 1275;
const CODE = 3;
const [VARIABLE, PADDED, COUNT] = [0x80, 0x40, 0x3f];

export interface OpusPacket {
  /** Of its first sample, at 48 kHz, modulo 2³². */
  readonly timestamp: number;
  readonly data: Uint8Array;
}

/** Of each frame of a packet that starts with this byte (3.1). */
export function opusFrameMs(toc: number): number {
  const config = toc >> 3;
  if (config < 12) return [10, 20, 40, 60][config & 3];
  return config < 16 ? [10, 20][config & 1] : [2.5, 5, 10, 20][config & 3];
}

/** As views of the packet (3.2). None, if it is malformed. */
export function opusFrames(packet: Uint8Array): Uint8Array[] {
  if (packet.length === 0) return [];
  const code = packet[0] & CODE;
  let [at, end] = [1, packet.length];
  const layout = code === CODE ? (packet[at++] ?? 0) : [1, 2, VARIABLE | 2][code];
  const count = layout & COUNT;
  for (let more = (layout & PADDED) !== 0; more; at++) {
    more = packet[at] === 255;
    end -= more ? 254 : packet[at];
  }
  const lengths: number[] = [];
  while (layout & VARIABLE && lengths.length < count - 1) {
    const first = packet[at++];
    lengths.push(first < 252 ? first : first + 4 * packet[at++]);
  }
  // Reading past the end has made this NaN.
  const rest = (end - at - lengths.reduce((sum, length) => sum + length, 0)) / (count - lengths.length);
  if (!Number.isInteger(rest) || rest < 0 || rest > MAX_FRAME_BYTES || count * opusFrameMs(packet[0]) > 120) return [];
  return Array.from({ length: count }, (_, i) => {
    const start = at;
    at += lengths[i] ?? rest;
    return packet.subarray(start, at);
  });
}

function joinFrames(toc: number, frames: readonly Uint8Array[]): Uint8Array {
  const lengths = frames
    .slice(0, -1)
    .flatMap(({ length }) => (length < 252 ? [length] : [252 + (length & 3), (length - 252) >> 2]));
  const head = frames.length === 1 ? [toc] : [toc | CODE, VARIABLE | frames.length, ...lengths];
  return Uint8Array.from([...head, ...frames.flatMap((frame) => [...frame])]);
}

/** One stream's. Frames of more than 20 ms cannot be cut, and give nothing. */
export class OpusRegrouper {
  #open: { readonly toc: number; readonly timestamp: number; readonly frames: Uint8Array[] } | undefined;

  push({ timestamp, data }: OpusPacket): OpusPacket[] {
    const toc = data[0] & ~CODE;
    const ticks = opusFrameMs(toc) * TICKS_A_MS;
    const packets: OpusPacket[] = [];
    for (const [i, frame] of ticks > PACKET_TICKS ? [] : opusFrames(data).entries()) {
      const at = (timestamp + i * ticks) >>> 0;
      const before = this.#open;
      // The frames of one packet share a mode, and follow one another.
      const follows = before?.toc === toc && (before.timestamp + before.frames.length * ticks) >>> 0 === at;
      const open = follows ? before : { toc, timestamp: at, frames: [] };
      const full = open.frames.push(frame) * ticks === PACKET_TICKS;
      if (full) packets.push({ timestamp: open.timestamp, data: joinFrames(toc, open.frames) });
      this.#open = full ? undefined : open;
    }
    return packets;
  }
}
