/**
 * Test hosts: network namespaces on a bridge that has a namespace of its own, and so no way out. Nothing is named or
 * mounted. A namespace lasts as long as the processes in it, and those die with the test, even if it is killed.
 */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestContext } from 'vitest';
import { BIN, startProcess } from './command.ts';
import { findProgram } from './outside.ts';

export type Process = ReturnType<typeof startProcess>;

const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
/** `FROM_SOURCE=1` spares a build while you work. */
const CLI = process.env.FROM_SOURCE
  ? ['--import', import.meta.resolve('tsx'), join(import.meta.dirname, '../../src/cli/main.ts')]
  : [BIN];
const MORTAL = ['setpriv', '--pdeathsig', 'KILL'];
const HOLD = ['sh', '-c', 'echo made; exec sleep 900'];

/** Whether test hosts can be made here. Says so when they cannot. */
export function hasTestHosts(): boolean {
  if (!findProgram('ip') || !findProgram('nft')) return false;
  const probe = 'ip link add name hub type bridge && ip link add type veth && nft add table bridge probe';
  if (spawnSync('unshare', ['-rnu', ...MORTAL, 'sh', '-c', probe], { env }).status === 0) return true;
  process.stderr.write('Skipping the tests on test hosts: this system cannot make bridged network namespaces.\n');
  return false;
}

class Namespace {
  readonly pid: number;
  readonly network: Network;

  constructor(network: Network, holder: Process) {
    this.network = network;
    this.pid = Number(holder.child.pid);
  }

  /** Starts a program here, in the network's folder. Signals reach the program itself. */
  start(program: string, args: string[], options = {}): Process {
    const enter = ['-t', String(this.pid), '-U', '-n', '-u', '--preserve-credentials'];
    return this.network.own('nsenter', [...enter, ...MORTAL, program, ...args], options);
  }

  /** Runs shell commands here, and gives what they print. Rejects if one fails. */
  async shell(script: string): Promise<string> {
    const { status, stdout, stderr } = await this.start('sh', ['-ec', script]).exited;
    if (status !== 0) throw new Error(`${script}\nfailed: ${stderr}`);
    return stdout;
  }
}

/** Has one interface, `eth0`, with routes to the other hosts and for multicast. */
export class Host extends Namespace {
  /** Its end on the bridge is `portNUMBER`. */
  readonly number: number;
  readonly ipv4: string;
  readonly ipv6: string;

  constructor(network: Network, holder: Process, number: number) {
    super(network, holder);
    this.number = number;
    this.ipv4 = `192.0.2.${number}`;
    this.ipv6 = `2001:db8::${number}`;
  }

  amphitheater(...args: string[]): Process {
    return this.start(process.execPath, [...CLI, ...args]);
  }

  /** Runs the text of an ES module, for a test that needs a socket of its own here. */
  node(source: string): Process {
    return this.start(process.execPath, ['--input-type=module', '--eval', source]);
  }

  /** Makes `nearest` the holder of an anycast address that this host's packets reach. Take one in 198.51.100.0/24. */
  async routeTo(anycast: string, nearest: Host): Promise<void> {
    await nearest.shell(`ip address replace ${anycast} dev lo`);
    await this.shell(`ip route replace ${anycast} via ${anycast.includes(':') ? nearest.ipv6 : nearest.ipv4}`);
  }

  /**
   * Loses a share of the UDP packets that arrive here. With `reorder`, a third of those that leave take a lane that
   * lets one through every 10 ms, so that later packets of a burst overtake them. That suits up to 200 packets a second.
   */
  async impair({ loss, reorder = false }: { loss: number; reorder?: boolean }): Promise<void> {
    const chance = (share: number) => `meta l4proto udp numgen random mod 1000 '<' ${Math.round(share * 1000)}`;
    await this.shell(`
      nft add table inet faults
      nft flush table inet faults
      nft add chain inet faults in '{ type filter hook prerouting priority 0; }'
      nft add chain inet faults out '{ type filter hook postrouting priority 0; }'
      ${loss > 0 ? `nft add rule inet faults in iifname eth0 ${chance(loss)} drop` : ''}`);
    if (!reorder) return;
    await this.shell(`
      tc qdisc show dev eth0 | grep -q htb || tc qdisc add dev eth0 root handle 1: htb
      tc class replace dev eth0 parent 1: classid 1:2 htb rate 1200kbit mpu 1500 burst 1 cburst 1 quantum 1500
      nft add rule inet faults out ${chance(1 / 3)} meta priority set 1:2`);
  }
}

export class Network {
  /** Where every program runs. It is removed with the network. */
  readonly folder = mkdtempSync(join(tmpdir(), 'amphitheater-network-'));
  readonly #processes: Process[] = [];
  readonly hub = this.#makeHub();
  #hosts = 0;
  #closed = false;

  /** Starts a process that ends with the network. */
  own(program: string, args: string[], options = {}): Process {
    if (this.#closed) throw new Error('The test network is closed.');
    const started = startProcess(program, args, { cwd: this.folder, env, ...options });
    this.#processes.push(started);
    return started;
  }

  async #makeHub(): Promise<Namespace> {
    await Promise.resolve();
    const holder = this.own('unshare', ['-rnu', ...MORTAL, ...HOLD]);
    await holder.printed(/made/);
    const hub = new Namespace(this, holder);
    await hub.shell(`
      ip link add name hub up type bridge mcast_snooping 0
      ip address add 192.0.2.254/24 dev hub
      ip route add 224.0.0.0/4 dev hub
      nft add table bridge sites
      nft add chain bridge sites edge '{ type filter hook forward priority 0; }'`);
    return hub;
  }

  /** Site-local multicast (239.255.0.0/16, ff05::/16) stays within a site, as at a scope boundary. The rest passes. */
  async host(name: string, site = 1): Promise<Host> {
    const number = ++this.#hosts;
    const hub = await this.hub;
    const holder = hub.start('unshare', ['-nu', ...HOLD]);
    await holder.printed(/made/);
    const host = new Host(this, holder, number);
    await hub.shell(`
      ip link add name port${number} group ${site} master hub up type veth peer name eth0 netns ${host.pid}
      nft add rule bridge sites edge iifname port${number} oifgroup != ${site} ip daddr 239.255.0.0/16 drop
      nft add rule bridge sites edge iifname port${number} oifgroup != ${site} ip6 daddr ff05::/16 drop`);
    // The ports start above traceroute's, since tshark remarks on any packet that uses one of those.
    await host.shell(`
      hostname ${name}
      echo 34000 60999 >/proc/sys/net/ipv4/ip_local_port_range
      echo 0 >/proc/sys/net/ipv6/conf/eth0/accept_dad
      ip link set lo up
      ip link set eth0 up
      ip address add ${host.ipv4}/24 dev eth0
      ip address add ${host.ipv6}/64 dev eth0 nodad
      ip route add 224.0.0.0/4 dev eth0 src ${host.ipv4}
      for try in $(seq 200); do ip -6 route show table local | grep -q ff00 && break; sleep 0.05; done`);
    return host;
  }

  /** Records what crosses the bridge. The result stops that, and gives the path of the capture. It needs tshark. */
  async capture(): Promise<() => Promise<string>> {
    const path = join(this.folder, `${this.#processes.length}.pcapng`);
    const hub = await this.hub;
    const dumpcap = hub.start('sh', ['-c', `exec dumpcap -q -i hub -a filesize:200000 -w ${path} 2>&1`]);
    await dumpcap.printed(/File: /);
    return async () => {
      // dumpcap loses what it has not yet written, so it is given something to write last.
      await hub.shell(`
        bash -c 'echo end-of-capture >/dev/udp/224.0.0.1/9'
        for try in $(seq 300); do grep -q end-of-capture ${path} && break; sleep 0.1; done`);
      await dumpcap.stop();
      return path;
    };
  }

  transcript(): string {
    const talkers = this.#processes.filter(({ output }) => output.stderr !== '');
    const command = (args: string[]) =>
      args
        .slice(args.indexOf('KILL') + 1)
        .join(' ')
        .slice(0, 250);
    return talkers.map(({ child, output }) => `$ ${command(child.spawnargs)}\n${output.stderr.slice(-2000)}`).join('');
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled(this.#processes.map((started) => started.stop('SIGKILL')));
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** A network that is closed when the test ends, however it ends. After a failure it prints what its programs said. */
export function testNetwork({ onTestFinished, onTestFailed }: TestContext): Network {
  const network = new Network();
  onTestFinished(() => network.close());
  onTestFailed(() => void process.stderr.write(network.transcript()));
  return network;
}
