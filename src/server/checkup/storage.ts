import { accessSync, constants, existsSync, statfsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type Database from 'libsql';
import { checkWhole, DATABASE_FILE, DamagedDatabase, hasDatabase, openToRead } from '../store/database-file.ts';
import { DATABASE_VERSION, versionOf } from '../store/migrations.ts';
import { about, type Finding } from './finding.ts';

const FREE_MB = { fault: 20, warning: 500 };
const OTHERS = 0o077;

function nearestExisting(path: string): string {
  return existsSync(path) ? path : nearestExisting(dirname(path));
}

function mayUse(path: string): boolean {
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function checkSpace(folder: string): Finding {
  const { ok, warning, fault } = about('free space');
  const { bavail, bsize } = statfsSync(folder);
  const mb = Math.floor((bavail * bsize) / 1e6);
  if (mb >= FREE_MB.warning) return ok(`${mb} MB.`);
  return (mb < FREE_MB.fault ? fault : warning)(`Only ${mb} MB. Make room, or put --data on another disk.`);
}

function checkDatabase(path: string): Finding {
  const { ok, warning, fault } = about('database');
  let database: Database.Database | undefined;
  try {
    if (!hasDatabase(path)) return ok('None yet. The first start makes it.');
    if (!mayUse(path)) return fault(`This user may not write ${path}. Run as the node's user, or change its owner.`);
    database = openToRead(path, !existsSync(`${path}-wal`));
    checkWhole(database, path, true);
    const version = versionOf(database);
    if (version > DATABASE_VERSION) return fault(`${path} was written by a newer release. Upgrade Amphitheater.`);
    if (version < DATABASE_VERSION) return warning('The next start upgrades it for good. Make a backup first.');
    return ok(`Version ${version}, and intact.`);
  } catch (error) {
    const { message } = error as Error;
    return fault(error instanceof DamagedDatabase ? message : new DamagedDatabase(path, message).message);
  } finally {
    database?.close();
  }
}

export function checkStorage(data: string, usesDatabase: boolean): Finding[] {
  const { ok, warning, fault } = about('data folder');
  const folder = resolve(data);
  const existing = nearestExisting(folder);
  const stats = statSync(existing);
  if (!stats.isDirectory()) return [fault(`${existing} is not a folder. Give another with --data.`)];
  if (!mayUse(existing))
    return [fault(`This user may not write in ${existing}. Change its owner, or give another --data.`)];
  const isOpen = existing === folder && process.platform !== 'win32' && (stats.mode & OTHERS) !== 0;
  return [
    isOpen
      ? warning(`Other users may look into ${folder}. Close it with \`chmod 700\`.`)
      : ok(existing === folder ? folder : `${folder} will be made.`),
    checkSpace(existing),
    ...(usesDatabase ? [checkDatabase(join(folder, DATABASE_FILE))] : []),
  ];
}
