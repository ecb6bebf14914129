// Runs a node that restarts when its code changes, behind Vite, which reloads the page when the page's does.
import { spawn } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { createServer } from 'vite';

const NODE_PORT = 8081;
const PAGE_PORT = 8080;
const target = `http://127.0.0.1:${NODE_PORT}`;

mkdirSync('dist/web/assets', { recursive: true });
const vite = await createServer({
  server: {
    host: '127.0.0.1',
    port: PAGE_PORT,
    proxy: { '^/h/[^/]+/socket$': { target, ws: true }, '/healthz': target },
  },
  // The page is served under /h/, where the relative addresses in its HTML would not resolve.
  plugins: [
    { name: 'from-root', transformIndexHtml: { order: 'pre', handler: (html) => html.replaceAll('"./', '"/') } },
  ],
});
await vite.listen();

const watch = ['node_modules/tsx/dist/cli.mjs', 'watch', '--clear-screen=false'];
const node = spawn(process.execPath, [...watch, 'src/cli/main.ts', 'serve', '--port', `${NODE_PORT}`], {
  stdio: ['ignore', 'ignore', 'inherit'],
});
console.log(`The hall is open, with reload: ${vite.resolvedUrls.local[0]}h/main`);

node.on('exit', () => vite.close());
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => node.kill(signal));
