// Compiles the node and the commands into dist/, and the page into dist/web/. Standard output stays clean.
import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { BUILD_STAMP, buildFingerprint, isStamped } from './stamps.js';

function run(script, ...args) {
  const { status } = spawnSync(process.execPath, [script, ...args], { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const fingerprint = buildFingerprint();
if (process.argv.includes('--if-stale') && isStamped(BUILD_STAMP, fingerprint)) process.exit(0);
rmSync('dist', { recursive: true, force: true });
run('node_modules/typescript/bin/tsc', '--project', 'tsconfig.json', '--noCheck', '--noResolve');
run('node_modules/typescript/bin/tsc', '--project', 'tsconfig.library.json', '--noCheck');
run('scripts/assemble.js');
run('node_modules/vite/bin/vite.js', 'build', '--logLevel', 'warn');
chmodSync('dist/cli/main.js', 0o755);
writeFileSync(BUILD_STAMP, fingerprint);
