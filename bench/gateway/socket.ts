import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';

/** On loopback. It sends within the call, so that the time of sending is known. */
export async function openSocket(port: number, onMessage?: (bytes: Buffer, fromPort: number) => void): Promise<Socket> {
  const socket = createSocket({
    type: 'udp4',
    recvBufferSize: 2 ** 22,
    lookup: (address, _, done) => done(null, address, 4),
  });
  const listening = once(socket, 'listening');
  socket.bind(port, '127.0.0.1');
  await listening;
  return socket.on('message', (bytes, from) => onMessage?.(bytes, from.port));
}
