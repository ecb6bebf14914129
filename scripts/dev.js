// Runs a node that restarts when its code changes, behind Vite, which reloads the page when the page's does.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { createServer } from 'vite';
import './assemble.js';

const NODE_PORT = 8081;
const PAGE_PORT = 8080;
const target = `http://127.0.0.1:${NODE_PORT}`;
const token = process.env.AMPHITHEATER_ADMIN_TOKEN ?? randomBytes(16).toString('hex');

function homeAtRoot(request, _response, next) {
  request.url = request.url.replace(/^\/(?=\?|$)/, '/home.html');
  next();
}

mkdirSync('dist/web/assets', { recursive: true });
const vite = await createServer({
  server: {
    host: '127.0.0.1',
    port: PAGE_PORT,
    // The Host header is passed on as it is, so that the links which the node makes lead back to Vite.
    proxy: {
      '^/h/[^/]+/socket$': { target, ws: true },
      '^/h/[^/]+/(door|art|calendar|handouts|whip|whep|play/[^/]+/\\w+)\\b': { target },
      '^/(api/|auth/|bigbluebutton/|healthz$|metrics$)': { target },
    },
  },
  // The page is served under /h/, where the relative addresses in its HTML would not resolve.
  plugins: [
    { name: 'from-root', transformIndexHtml: { order: 'pre', handler: (html) => html.replaceAll('"./', '"/') } },
    { name: 'home', configureServer: (server) => void server.middlewares.use(homeAtRoot) },
  ],
});
await vite.listen();

const watch = ['node_modules/tsx/dist/cli.mjs', 'watch', '--clear-screen=false'];
const node = spawn(process.execPath, [...watch, 'src/cli/main.ts', 'serve', '--port', `${NODE_PORT}`], {
  stdio: ['ignore', 'ignore', 'inherit'],
  env: { ...process.env, AMPHITHEATER_ADMIN_TOKEN: token },
});
console.log(`The hall is open, with reload: ${vite.resolvedUrls.local[0]}h/main`);
console.log(`Make halls at: ${vite.resolvedUrls.local[0]}\nOperator's token: ${token}`);

node.on('exit', () => vite.close());
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => node.kill(signal));
// A signal to npm may end only the shell that it put between itself and this process.
const shell = process.ppid;
setInterval(() => process.ppid === shell || node.killed || node.kill(), 200).unref();
