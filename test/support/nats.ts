/** A real NATS server on loopback, and nodes of a cluster on it. */
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished, vi } from 'vitest';
import { startProcess } from './command.ts';
import { testFolder } from './node.ts';

export const soon = (check) => vi.waitFor(check, { timeout: 30_000, interval: 50 });

export async function startNats(program: string, flags: string[] = []) {
  const folder = testFolder();
  let server: ReturnType<typeof startProcess>;
  let port = '-1';
  const start = async () => {
    server = startProcess(program, [
      '--addr',
      '127.0.0.1',
      '--port',
      port,
      '--jetstream',
      '--store_dir',
      folder,
      ...flags,
    ]);
    await soon(() => {
      if (!server.output.stderr.includes('Server is ready'))
        throw new Error(`NATS did not start: ${server.output.stderr}`);
    });
    [, port] = /client connections on 127.0.0.1:(\d+)/.exec(server.output.stderr);
  };
  onTestFinished(() => server.stop('SIGKILL'));
  await start();
  return { url: `nats://127.0.0.1:${port}`, port: Number(port), start, kill: () => server.stop('SIGKILL') };
}

/** A way to NATS that can go dead without a word, as a cut cable does. What is sent meanwhile arrives when it heals. */
export async function startCable(port: number) {
  const sockets = new Set();
  let cut = false;
  const server = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.setNoDelay();
      from.on('data', (data) => to.write(data));
      from.on('end', () => to.end());
      from.on('error', () => to.destroy());
      if (cut) from.pause();
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  const set = (now) => () => {
    cut = now;
    for (const socket of sockets) socket[cut ? 'pause' : 'resume']();
  };
  return { url: `nats://127.0.0.1:${server.address().port}`, cut: set(true), heal: set(false) };
}
