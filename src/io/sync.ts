/** What makes a file, or the names in a folder, survive a power cut. */
import { closeSync, fsyncSync, openSync } from 'node:fs';
import { open } from 'node:fs/promises';

/** Windows and some file systems cannot sync a folder, and nobody can sync one that they may not read. */
function ignoreUnable(error: unknown): void {
  if (!['EACCES', 'EINVAL', 'EISDIR', 'EPERM'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
}

async function sync(path: string, flags: 'r' | 'r+'): Promise<void> {
  const handle = await open(path, flags);
  await handle.sync().finally(() => handle.close());
}

/** Never for a database that this process has open: closing any descriptor of it lifts SQLite's locks. */
export function syncFile(path: string): Promise<void> {
  return sync(path, 'r+');
}

export function syncFolder(path: string): Promise<void> {
  return sync(path, 'r').catch(ignoreUnable);
}

/** It blocks, so it is for the time before a node listens. */
export function syncFolderNow(path: string): void {
  let folder: number | undefined;
  try {
    folder = openSync(path, 'r');
    fsyncSync(folder);
  } catch (error) {
    ignoreUnable(error);
  } finally {
    if (folder !== undefined) closeSync(folder);
  }
}
