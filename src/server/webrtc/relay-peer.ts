/**
 * A peer on this machine that takes over the sending side of a connection, for an encoder which answers none of the
 * node's consent checks once it is connected.
 *
 * After 30 s without consent the node may send the encoder nothing more (RFC 7675, 5.1), but the library ends the whole
 * connection. So the stand-in nominates a pair of higher priority (RFC 8445, 8.1.1), and answers the checks itself.
 * What the node would send goes here and is dropped. What the encoder sends on its own pair still arrives.
 */
import { createHmac, randomBytes } from 'node:crypto';
import { createSocket, type Socket } from 'node:dgram';
import { isIPv6 } from 'node:net';
import { crc32 } from 'node:zlib';
import type { Endpoint } from '../../net/endpoint.ts';

const HEADER_BYTES = 20;
const MAGIC_COOKIE = 0x2112a442;
const FINGERPRINT_MASK = 0x5354554e;
const BINDING = { request: 0x0001, success: 0x0101 } as const;
const ATTRIBUTE = {
  username: 0x0006,
  integrity: 0x0008,
  priority: 0x0024,
  useCandidate: 0x0025,
  fingerprint: 0x8028,
  controlling: 0x802a,
} as const;
const HIGHEST_PRIORITY = 2 ** 31 - 1;
/** A nomination that is lost is made again, several times before consent runs out. */
const NOMINATE_EVERY_MS = 5000;

export interface IceCredentials {
  readonly ufrag: string;
  readonly password: string;
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value >>> 0);
  return bytes;
}

function attribute(type: number, value: Buffer = Buffer.alloc(0)): Buffer {
  return Buffer.concat([uint32((type << 16) | value.length), value, Buffer.alloc(-value.length & 3)]);
}

/** RFC 8489, 14.5 and 14.7: each of the last two attributes covers what precedes it, under a length that includes it. */
function stunMessage(type: number, transaction: Buffer, attributes: Buffer[], password: string): Buffer {
  const upTo = (body: Buffer, more: number): Buffer =>
    Buffer.concat([uint32((type << 16) | (body.length + more)), uint32(MAGIC_COOKIE), transaction, body]);
  const plain = Buffer.concat(attributes);
  const integrity = createHmac('sha1', password).update(upTo(plain, 24)).digest();
  const signed = upTo(Buffer.concat([plain, attribute(ATTRIBUTE.integrity, integrity)]), 8);
  return Buffer.concat([signed, attribute(ATTRIBUTE.fingerprint, uint32(crc32(signed) ^ FINGERPRINT_MASK))]);
}

export class RelayPeer {
  readonly #socket: Socket;
  #nominating: NodeJS.Timeout | undefined;

  /** `port` is the node's own. The socket is connected to it, and so hears nobody else. */
  constructor(port: Endpoint, node: IceCredentials, encoder: IceCredentials, failed: (error: Error) => void) {
    const socket = createSocket(isIPv6(port.address) ? 'udp6' : 'udp4');
    const nomination = [
      attribute(ATTRIBUTE.username, Buffer.from(`${node.ufrag}:${encoder.ufrag}`)),
      attribute(ATTRIBUTE.priority, uint32(HIGHEST_PRIORITY)),
      attribute(ATTRIBUTE.controlling, randomBytes(8)),
      attribute(ATTRIBUTE.useCandidate),
    ];
    const nominate = (): void => socket.send(stunMessage(BINDING.request, randomBytes(12), nomination, node.password));
    this.#socket = socket;
    socket.on('error', failed);
    socket.on('message', (bytes) => {
      if (bytes.length >= HEADER_BYTES && bytes.readUInt16BE() === BINDING.request)
        socket.send(stunMessage(BINDING.success, bytes.subarray(8, HEADER_BYTES), [], encoder.password));
    });
    socket.once('connect', () => {
      nominate();
      this.#nominating = setInterval(nominate, NOMINATE_EVERY_MS);
    });
    // Without `exclusive`, the workers of one machine would share the socket.
    socket.bind({ address: port.address, exclusive: true }, () => socket.connect(port.port, port.address));
  }

  close(): void {
    clearInterval(this.#nominating);
    this.#socket.removeAllListeners('listening').removeAllListeners('connect').close();
  }
}
