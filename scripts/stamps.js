// Fingerprints of what an installation and a build were made from, to tell when either is out of date.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

export const INSTALL_STAMP = 'node_modules/.installed';
export const BUILD_STAMP = 'dist/.built';

function fingerprint(paths) {
  const hash = createHash('sha256');
  for (const path of paths.filter((path) => existsSync(path) && statSync(path).isFile())) {
    hash.update(path).update(readFileSync(path));
  }
  return hash.digest('hex');
}

export function installFingerprint() {
  return fingerprint(['package-lock.json']);
}

export function buildFingerprint() {
  const sources = readdirSync('src', { recursive: true }).map((path) => join('src', path));
  return fingerprint([
    ...sources.sort(),
    'package-lock.json',
    'scripts/assemble.js',
    'scripts/locales.js',
    'tsconfig.json',
    'tsconfig.library.json',
    'vite.config.ts',
  ]);
}

export function isStamped(stamp, expected) {
  return existsSync(stamp) && readFileSync(stamp, 'utf8') === expected;
}
