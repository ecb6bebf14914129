/** The least that any node could cost: `ws` writing as many bytes to as many sockets, five times a second. */
import { WebSocket } from 'ws';
import { startProcess } from '../../test/support/command.ts';
import { coresOf } from '../support/usage.ts';

const SERVER = `
  import { WebSocketServer } from 'ws';
  const bundle = Buffer.alloc(Number(process.argv[1]));
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0, backlog: 4096 }, () => console.log(server.address().port + ' ready'));
  setInterval(() => server.clients.forEach((socket) => socket.send(bundle)), 200);`;

export async function floorCores(viewers: number, kbps: number, seconds: number): Promise<number> {
  const server = startProcess(process.execPath, [
    '--input-type=module',
    '-e',
    SERVER,
    `${Math.round((kbps * 1000) / 8 / 5)}`,
  ]);
  const port = await server.printed(/\d+(?= ready)/);
  const sockets = Array.from({ length: viewers }, () => new WebSocket(`ws://127.0.0.1:${port}`));
  try {
    await Promise.all(
      sockets.map((socket) => new Promise((resolve, reject) => socket.on('open', resolve).on('error', reject))),
    );
    return await coresOf(server.child.pid, seconds);
  } finally {
    for (const socket of sockets) socket.terminate();
    await server.stop();
  }
}
