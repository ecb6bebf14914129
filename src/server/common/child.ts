import { type ChildProcess, type ForkOptions, fork } from 'node:child_process';
import { createRequire } from 'node:module';
import { extname, join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** A child reads what strangers send, so it gets none of the node's tokens. */
const INHERITED = ['NODE_EXTRA_CA_CERTS', 'PATH', 'LD_LIBRARY_PATH', 'LANG', 'TZ', 'TMPDIR', 'TEMP', 'SystemRoot'];
const EXTENSION = extname(import.meta.filename);

/** Runs one of our modules, named from `src/` and with no extension, with a channel to it and its standard error. */
export function forkModule(
  name: string,
  args: string[],
  { execArgv = [], ...options }: ForkOptions = {},
): ChildProcess {
  const loader = EXTENSION === '.ts' && pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href;
  return fork(join(import.meta.dirname, '../..', name + EXTENSION), args, {
    ...options,
    execArgv: loader ? [...execArgv, '--import', loader] : execArgv,
    env: Object.fromEntries(INHERITED.map((variable) => [variable, process.env[variable]])),
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  });
}
