/**
 * Writes several WebSocket messages (RFC 6455, 5.2) with one system call. `ws` would make two chunks of each and TLS would
 * allocate to join them, which for a few frames of voice costs nearly as much as the call itself.
 */
import type { Writable } from 'node:stream';

const FIN = 0x80;
const OPCODES = { text: 1, binary: 2 } as const;
/** One TLS record. */
const BUFFER_BYTES = 16_384;
const MOST_SPARE = 256;

export type Run = readonly [kind: keyof typeof OPCODES, messages: readonly Uint8Array[]];

const spare: Buffer[] = [];

const headerBytes = (length: number): number => (length < 126 ? 2 : length < 65_536 ? 4 : 10);

/** Returns where it ends. */
function writeHeader(buffer: Buffer, at: number, kind: Run[0], length: number): number {
  buffer[at] = FIN | OPCODES[kind];
  buffer[at + 1] = length < 126 ? length : length < 65_536 ? 126 : 127;
  if (length >= 65_536) buffer.writeBigUInt64BE(BigInt(length), at + 2);
  else if (length >= 126) buffer.writeUInt16BE(length, at + 2);
  return at + headerBytes(length);
}

function writeInPlace(stream: Writable, runs: readonly Run[]): void {
  stream.cork();
  for (const [kind, messages] of runs) {
    for (const message of messages) {
      const header = Buffer.allocUnsafe(headerBytes(message.length));
      writeHeader(header, 0, kind, message.length);
      stream.write(header);
      stream.write(message);
    }
  }
  stream.uncork();
}

/** A little is copied into a buffer that is used again. Much is not copied, and nor is what must wait for a slow peer. */
export function writeFrames(stream: Writable, runs: readonly Run[]): void {
  let bytes = 0;
  for (const [, messages] of runs) for (const { length } of messages) bytes += headerBytes(length) + length;
  if (bytes > BUFFER_BYTES || stream.writableLength > 0) {
    writeInPlace(stream, runs);
    return;
  }
  const buffer = spare.pop() ?? Buffer.allocUnsafeSlow(BUFFER_BYTES);
  let at = 0;
  for (const [kind, messages] of runs) {
    for (const message of messages) {
      at = writeHeader(buffer, at, kind, message.length);
      buffer.set(message, at);
      at += message.length;
    }
  }
  stream.write(buffer.subarray(0, at), (error) => {
    if (!error && spare.length < MOST_SPARE) spare.push(buffer);
  });
}
