/**
 * A thousand viewers receive half a gigabyte a second. Handing that to `ws` costs a core in allocation and copying,
 * so the crowd reads its sockets into one buffer, looks at the start of each record, and lets the rest go by.
 */
import { connect as connectTcp, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';

const READ_BUFFER = Buffer.allocUnsafe(256 * 1024);
const END_OF_HEADERS = 0x0d0a0d0a;
const OPCODE_BINARY = 2;
/** A record's header, a part's flags, and then the header and fields of the section that the part may begin. */
const HEAD_BYTES = 4 + 1 + 4 + 12;

export interface SkimmerOutput {
  /** The handshake, and every frame that is not binary. The bytes are valid only during the call. */
  pass(bytes: Uint8Array): void;
  /** The first bytes of a record, likewise. */
  record(head: Buffer): void;
}

/** Splits what a node sends (RFC 6455, 5.2: unmasked, and never fragmented) as it streams past. */
export class Skimmer {
  readonly #output: SkimmerOutput;
  readonly #frameHead = Buffer.alloc(10);
  readonly #recordHead = Buffer.alloc(HEAD_BYTES);
  /** The last four bytes of the handshake so far. */
  #handshake = 0;
  #frameHeadBytes = 0;
  #frameLeft = 0;
  #binary = false;
  #recordAt = 0;
  #recordBytes = Number.POSITIVE_INFINITY;

  constructor(output: SkimmerOutput) {
    this.#output = output;
  }

  read(bytes: Uint8Array, length: number): void {
    let at = 0;
    while (this.#handshake !== END_OF_HEADERS && at < length) this.#handshake = (this.#handshake << 8) | bytes[at++];
    if (at > 0) this.#output.pass(bytes.subarray(0, at));
    while (at < length) {
      if (this.#frameLeft === 0) {
        this.#readFrameHead(bytes[at++]);
        continue;
      }
      const end = Math.min(length, at + this.#frameLeft);
      if (this.#binary) this.#readRecords(bytes, at, end);
      else this.#output.pass(bytes.subarray(at, end));
      this.#frameLeft -= end - at;
      at = end;
    }
  }

  #readFrameHead(byte: number): void {
    const head = this.#frameHead;
    head[this.#frameHeadBytes++] = byte;
    const length = head[1] & 127;
    const size = length === 127 ? 10 : length === 126 ? 4 : 2;
    if (this.#frameHeadBytes < size) return;
    this.#frameHeadBytes = 0;
    this.#frameLeft = size === 2 ? length : size === 4 ? head.readUInt16BE(2) : head.readUIntBE(4, 6);
    this.#binary = (head[0] & 15) === OPCODE_BINARY;
    if (!this.#binary) this.#output.pass(head.subarray(0, size));
  }

  #readRecords(bytes: Uint8Array, from: number, end: number): void {
    const head = this.#recordHead;
    for (let at = from; at < end; ) {
      const step = this.#recordAt < HEAD_BYTES ? 1 : Math.min(end - at, this.#recordBytes - this.#recordAt);
      if (this.#recordAt < HEAD_BYTES) head[this.#recordAt] = bytes[at];
      at += step;
      this.#recordAt += step;
      if (this.#recordAt === 4) this.#recordBytes = 4 + head.readUIntBE(1, 3);
      if (this.#recordAt < this.#recordBytes) continue;
      this.#recordAt = 0;
      this.#recordBytes = Number.POSITIVE_INFINITY;
      this.#output.record(head);
    }
  }
}

/** A connection for `ws` to use, on which it is given everything but binary messages. It adds to `tally`. */
export function connectSkimming(url: URL, tally: { bytes: number }, record: SkimmerOutput['record']): Socket {
  const skimmer = new Skimmer({ pass: (bytes) => socket.push(Buffer.from(bytes)), record });
  const callback = (length: number): boolean => {
    tally.bytes += length;
    skimmer.read(READ_BUFFER, length);
    return true;
  };
  const secure = url.protocol === 'wss:';
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const options = { host, port: Number(url.port) || (secure ? 443 : 80), onread: { buffer: READ_BUFFER, callback } };
  const socket: Socket = secure
    ? connectTls({ ...options, servername: isIP(host) ? undefined : host })
    : connectTcp(options);
  return socket;
}
