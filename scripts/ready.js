// Installs and builds whatever is missing or out of date. With --no-build it only installs.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { BUILD_STAMP, buildFingerprint, INSTALL_STAMP, installFingerprint, isStamped } from './stamps.js';

function run(doing, command) {
  console.error(`${doing}…`);
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

if (!isStamped(INSTALL_STAMP, installFingerprint())) {
  run('Installing packages', 'npm install --no-save --include=dev --ignore-scripts');
  writeFileSync(INSTALL_STAMP, installFingerprint());
}
if (!process.argv.includes('--no-build') && !isStamped(BUILD_STAMP, buildFingerprint())) {
  run('Building', 'node scripts/build.js');
}
