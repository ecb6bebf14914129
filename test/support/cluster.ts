/** A cluster of real processes on loopback: NATS, `amphitheater serve --nats`, and a balancer with no stickiness. */
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openHall, startProcess } from './command.ts';

export const TOKEN = 'token-of-the-operator';

/** Its `start` brings it back on the same port and folder. */
export async function launchNats(program: string, folder: string, flags: string[] = []) {
  let server: ReturnType<typeof startProcess>;
  let port = '-1';
  const start = async () => {
    const storage = ['--jetstream', '--store_dir', folder];
    server = startProcess(program, ['--addr', '127.0.0.1', '--port', port, ...storage, ...flags]);
    await new Promise((resolve, reject) => {
      server.child.stderr.on('data', () => server.output.stderr.includes('Server is ready') && resolve(0));
      server.exited.then(({ stderr }) => reject(new Error(`NATS did not start: ${stderr}`)), reject);
    });
    [, port] = /client connections on 127.0.0.1:(\d+)/.exec(server.output.stderr);
  };
  await start();
  return {
    url: `nats://127.0.0.1:${port}`,
    port: Number(port),
    folder,
    pid: () => server.child.pid,
    start,
    kill: () => server.stop('SIGKILL'),
  };
}

/**
 * Passes each connection to the next of `ports` that takes it. `cut` makes it go dead without a word, as a cut cable
 * does, and what was sent meanwhile arrives when it heals.
 */
export async function startRelay(ports: number[]) {
  const sockets = new Set<ReturnType<typeof connect>>();
  const reached = new Map<number, number>();
  let [turn, cut] = [0, false];
  const pass = (near, first: number, tries = 0) => {
    const far = connect(ports[(first + tries) % ports.length], '127.0.0.1');
    far.once('error', () => (tries + 1 < ports.length ? pass(near, first, tries + 1) : near.destroy()));
    far.once('connect', () => {
      far.removeAllListeners('error');
      if (near.destroyed) return void far.destroy();
      reached.set(near.remotePort, ports.indexOf(far.remotePort));
      for (const [from, to] of [
        [near, far],
        [far, near],
      ]) {
        sockets.add(from);
        from.setNoDelay();
        from.on('data', (data) => to.write(data) || from.pause());
        to.on('drain', () => cut || from.resume());
        from.on('end', () => to.end());
        from.on('error', () => to.destroy());
        from.on('close', () => sockets.delete(from));
        if (cut) from.pause();
      }
    });
  };
  const server = createServer((near) =>
    pass(
      near.on('error', () => {}),
      turn++,
    ),
  );
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening');
  const set = (now: boolean) => () => {
    cut = now;
    for (const socket of sockets) socket[cut ? 'pause' : 'resume']();
  };
  const hangUp = () => {
    for (const socket of sockets) socket.destroy();
  };
  const close = () => {
    server.close();
    hangUp();
  };
  const { port } = server.address();
  return {
    port,
    url: `nats://127.0.0.1:${port}`,
    cut: set(true),
    heal: set(false),
    hangUp,
    close,
    turnTo: (next: number) => (turn = next),
    /** The index of the port to which that WebSocket was passed. */
    indexOf: (socket) => reached.get(socket._socket.localPort),
  };
}

/** `atEnd` is given what stops each part, to be called newest first. With `cables`, each node has one to NATS. The load guard is off, for busy machines. */
export async function startCluster(
  program: string,
  atEnd: (stop: () => unknown) => void,
  { size = 2, cables = false, flags = ['--max-lag-ms', '0'] } = {},
) {
  const folder = mkdtempSync(join(tmpdir(), 'amphitheater-'));
  atEnd(() => rmSync(folder, { recursive: true, force: true }));
  const nats = await launchNats(program, join(folder, 'nats'));
  atEnd(nats.kill);
  const starts = Array.from({ length: size }, async (_, i) => {
    const cable = cables ? await startRelay([nats.port]) : undefined;
    if (cable) atEnd(cable.close);
    const own = ['--port', '0', '--data', join(folder, `${i}`), '--admin-token', TOKEN];
    const node = await openHall('serve', '--nats', (cable ?? nats).url, ...own, ...flags);
    atEnd(() => node.stop('SIGKILL'));
    return { ...node, cable };
  });
  await Promise.allSettled(starts);
  const nodes = await Promise.all(starts);
  const balancer = await startRelay(nodes.map(({ link }) => Number(new URL(link).port)));
  atEnd(balancer.close);
  const epochOf = ({ output }) =>
    Number([...output.stderr.matchAll(/"epoch":(\d+),"msg":"owns a hall"/g)].at(-1)?.[1] ?? 0);
  return {
    nats,
    nodes,
    balancer,
    link: `http://127.0.0.1:${balancer.port}/h/main`,
    /** The node that last said that it owns a hall. */
    owner: () => nodes.toSorted((a, b) => epochOf(b) - epochOf(a))[0],
  };
}
