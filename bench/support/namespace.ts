/** A network namespace with no way out. ICE skips `lo`, so it gets an address on another link; packets still take `lo`. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';

export const ADDRESS = '192.0.2.1';

const SET_UP = `
  PATH=$PATH:/usr/sbin:/sbin
  ip link set lo up
  ip link add name eth0 up type veth peer name stub
  ip link set stub up
  ip address add ${ADDRESS}/24 dev eth0
  ip route add default dev eth0
  exec setpriv --pdeathsig KILL "$@"`;

/** Runs a TypeScript file there, and gives the JSON that it prints. */
export async function runInNamespace(script: string, args: string[]): Promise<object> {
  const node = [process.execPath, '--import', import.meta.resolve('tsx'), script, ...args];
  const child = spawn('unshare', ['-rn', 'sh', '-ec', SET_UP, 'sh', ...node], { stdio: ['ignore', 'pipe', 'inherit'] });
  const [printed, [status]] = await Promise.all([text(child.stdout), once(child, 'close')]);
  if (status !== 0) throw new Error('the run in a network namespace (unshare -rn) failed, as it says above');
  return JSON.parse(printed);
}
