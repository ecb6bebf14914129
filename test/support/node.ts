import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { startNode } from '../../src/server/process/node.ts';

/** A node in this process, on a free loopback port, that stops when the test ends. */
export async function testNode(options = {}) {
  const node = await startNode({ host: '127.0.0.1', port: 0, log: pino({ enabled: false }), ...options });
  onTestFinished(() => node.close());
  return node;
}

/** A new hall, with a host link and an invitation link. */
export function testHall(node, settings = {}) {
  const server = node.halls.create({ title: 'Optics 101', ...settings });
  const urlOf = ({ secret }) => new URL(`/h/${server.state.hall.id}#${secret}`, node.link).href;
  const [hostUrl, inviteUrl] = [...server.state.rows.links.values()].map(urlOf);
  return { id: server.state.hall.id, server, hostUrl, inviteUrl, urlOf };
}

export function testFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'amphitheater-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
