/** `node-av` is optional and large. Only this file loads it, and never in a node's own process. */
import { createRequire } from 'node:module';

export type Av = typeof import('node-av/lib') & typeof import('node-av/constants');

export const INSTALL_AV =
  'Recording, dial-in and translating need the package node-av. Install it beside Amphitheater, with -g if that is global: npm install --ignore-scripts node-av@6';

/** Does not load it. */
export function hasAv(): boolean {
  try {
    createRequire(import.meta.url).resolve('node-av/package.json');
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ERR_PACKAGE_PATH_NOT_EXPORTED';
  }
}

let loading: Promise<Av> | undefined;

async function load(): Promise<Av> {
  if (!hasAv()) throw new Error(INSTALL_AV);
  const av = { ...(await import('node-av/constants')), ...(await import('node-av/lib')) };
  // A corrupt stream would otherwise write a line for each macroblock.
  av.Log.setLevel(av.AV_LOG_QUIET);
  return av;
}

/** Rejects with what to install. */
export function loadAv(): Promise<Av> {
  loading ??= load();
  return loading;
}
