import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { startNode } from '../../src/server/node.ts';

/** A node in this process, on a free loopback port, that stops when the test ends. */
export async function testNode(options = {}) {
  const node = await startNode({ host: '127.0.0.1', port: 0, log: pino({ enabled: false }), ...options });
  onTestFinished(() => node.close());
  return node;
}

export function testFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'amphitheater-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
