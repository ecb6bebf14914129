/** Builds the camera's harness page into a temporary folder, and serves it on loopback under the page's policy. */
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { extname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { build } from 'vite';
import config from '../../../vite.config.ts';
import '../english.ts';

const POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; img-src 'self' blob: data:";
const TYPES: Record<string, string> = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' };

export interface Site {
  readonly url: string;
  /** Served at the root, and removed on closing. */
  readonly folder: string;
  /** May delay or replace a file; null answers 404. */
  tamper: ((path: string, body: Buffer) => Promise<Buffer | string | null>) | undefined;
  /** Resolves with the next JSON that a page posts. */
  nextReport(): Promise<unknown>;
  close(): Promise<void>;
}

export async function serveHarness(): Promise<Site> {
  const folder = await mkdtemp(join(tmpdir(), 'amphitheater-camera-'));
  await build({
    ...config,
    configFile: false,
    plugins: [],
    define: { amphitheaterLocale },
    root: import.meta.dirname,
    logLevel: 'error',
    build: { ...config.build, outDir: folder, rollupOptions: {} },
  });
  let onReport = (_report: unknown): void => {};
  const server = createServer(async (request, response) => {
    if (request.method === 'POST') onReport(await json(request));
    const { pathname } = new URL(request.url ?? '/', 'http://localhost');
    const path = pathname === '/' ? '/index.html' : pathname;
    const file = await readFile(join(folder, path)).catch(() => null);
    const body = file && site.tamper ? await site.tamper(path, file) : file;
    response.writeHead(body === null ? 404 : 200, {
      'content-security-policy': POLICY,
      'content-type': TYPES[extname(path)] ?? 'application/octet-stream',
    });
    response.end(body ?? undefined);
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const site: Site = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    folder,
    tamper: undefined,
    nextReport: () => new Promise((resolve) => (onReport = resolve)),
    async close() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
      await rm(folder, { recursive: true, force: true });
    },
  };
  return site;
}
