/** A node with WebRTC, and real browsers, each on a test host. */
import { once } from 'node:events';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { launchChromium } from './chromium.ts';
import { FIREFOX_PREFERENCES, launchFirefox } from './firefox.ts';
import type { Host } from './network.ts';

export const TOKEN = 'the-operator-of-a-test-host';
const PORT = 8443;

/** Options for `openDoor`. The node's certificate is self-signed, and HTTPS is what makes the page a secure context. */
export const TRUSTING = { ignoreHTTPSErrors: true };

/** Starts a node, with WebRTC on UDP port 8443, and makes a hall. Later flags override the defaults. */
export async function serveOn(host: Host, settings = {}, ...flags: string[]) {
  const defaults = ['--host', host.ipv4, '--port', `${PORT}`, '--webrtc-port', 'same', '--admin-token', TOKEN];
  const node = host.amphitheater('serve', ...defaults, '--data', `data-${host.ipv4}`, ...flags);
  await node.printed(/Make halls at/);
  const origin = `https://${host.ipv4}:${PORT}`;
  /** The body of the answer to a request with the operator's token, made on the node's own host. */
  async function ask(path: string, body?: object): Promise<string> {
    const headers = { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/json' };
    const init = { headers, ...(body && { method: 'POST', body: JSON.stringify(body) }) };
    const { stdout, stderr, status } = await host.node(`
      process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0';
      process.removeAllListeners('warning');
      console.log(await (await fetch(${JSON.stringify(origin + path)}, ${JSON.stringify(init)})).text());`).exited;
    if (status !== 0) throw new Error(stderr);
    return stdout;
  }
  const hall = JSON.parse(await ask('/api/halls', { title: 'Optics 101', ...settings }));
  /** A line of /metrics, such as `webrtc_peers{state="connected"}`. 0 if it is absent. */
  async function metric(name: string): Promise<number> {
    const lines = (await ask('/metrics')).split('\n');
    return Number(lines.find((line) => line.replace(/^amphitheater_/, '').startsWith(`${name} `))?.split(' ')[1] ?? 0);
  }
  return { ...node, origin, hall, ask, metric };
}

/** A script that runs `program` on the host, with these arguments last. Playwright starts it in the place of a browser. */
function launcherOn(host: Host, program: string, without = '', last = ''): string {
  const path = join(mkdtempSync(join(host.network.folder, 'browser-')), 'launch');
  const script = `#!/bin/sh
    for argument; do shift; [ "$argument" = '${without}' ] || set -- "$@" "$argument"; done
    exec nsenter -t ${host.pid} -U -n -u --preserve-credentials setpriv --pdeathsig KILL ${program} "$@" ${last}`;
  writeFileSync(path, script, { mode: 0o755 });
  return path;
}

/** Browsers use for WebRTC only an interface that has a default route. This one leads nowhere. */
const DEFAULT_ROUTE = 'ip route replace default via 192.0.2.254';

/** Close it before the network. `args` and `options` are those of `launchChromium`. */
export async function chromiumOn(host: Host, chromium: string, args: string[] = [], options = {}) {
  await host.shell(DEFAULT_ROUTE);
  const names = '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 192.0.2.*, EXCLUDE 198.51.100.*, EXCLUDE 127.0.0.1';
  return launchChromium(launcherOn(host, chromium), [names, '--ignore-certificate-errors', ...args], options);
}

/** Firefox is driven over TCP, so that port is relayed to the host's own loopback through a socket file. */
export async function firefoxOn(host: Host, firefox: string, preferences = {}, options = {}) {
  const file = join(mkdtempSync(join(host.network.folder, 'relay-')), 'socket');
  const outer = createServer((near) => pipeline(near, connect(file), near, () => {}));
  await once(outer.listen(0, '127.0.0.1').unref(), 'listening');
  const { port } = outer.address() as AddressInfo;
  const inner = host.node(`
    import { connect, createServer } from 'node:net';
    import { pipeline } from 'node:stream';
    createServer((near) => pipeline(near, connect(${port}, '127.0.0.1'), near, () => {}))
      .listen('${file}', () => console.log('relaying'));`);
  void inner.exited.then(() => outer.close());
  await inner.printed(/relaying/);
  const launcher = launcherOn(host, firefox, '--remote-debugging-port=0', `--remote-debugging-port=${port}`);
  const direct = { 'network.proxy.no_proxies_on': '192.0.2.0/24, 198.51.100.0/24' };
  const browser = await launchFirefox(launcher, {
    firefoxUserPrefs: { ...FIREFOX_PREFERENCES, ...direct, ...preferences },
    ...options,
  });
  // With this route there from the start, Firefox waits 20 s on it before it can be driven.
  await host.shell(DEFAULT_ROUTE);
  return browser;
}

/** Drops a share of the packets of `protocols` each way on this host, in the place of any such rule before. */
export async function losePackets(host: Host, share: number, protocols = 'udp, tcp'): Promise<void> {
  const chance = share < 1 ? `numgen random mod 1000 < ${Math.round(share * 1000)}` : '';
  const rule = (side: string) =>
    share > 0 ? `${side} port${host.number} meta l4proto { ${protocols} } ${chance} drop;` : '';
  // What is dropped on its way out of a host is not lost: the kernel tells the sender. So this is on the bridge.
  await (await host.network.hub).shell(`nft -f - <<END
    add table bridge loss${host.number}
    flush table bridge loss${host.number}
    table bridge loss${host.number} { chain lose { type filter hook forward priority 0;
      ${rule('iifname')} ${rule('oifname')} }; }\nEND`);
}

export const blockUdp = (host: Host, blocked = true) => losePackets(host, Number(blocked), 'udp');

/** Gives the host another address in the place of its own, as when a laptop moves to another network. */
export async function changeAddress(host: Host, to: string): Promise<void> {
  await host.shell(
    `printf 'address flush dev eth0\\naddress add ${to}/24 dev eth0\\nroute replace default via 192.0.2.254\\n' | ip -batch -`,
  );
}

/** Delays the host's link by `ms` each way. It needs vde_switch and wirefilter. */
export async function delayLink(host: Host, ms: number): Promise<void> {
  const { network, number: n } = host;
  const hub = await network.hub;
  await hub.shell(`
    ip link add name slow${n} up type bridge
    for tap in near${n} far${n}; do ip tuntap add mode tap $tap; ip link set $tap up; done
    ip link set port${n} master slow${n}
    ip link set near${n} master slow${n}
    ip link set far${n} master hub`);
  // Each ends when its standard input does.
  const held = { stdio: 'pipe' };
  hub.start('vde_switch', ['--hub', '--tap', `near${n}`, '--sock', join(network.folder, `vde${n}`)], held);
  await hub.shell(`for try in $(seq 200); do [ -S vde${n}/ctl ] && break; sleep 0.05; done`);
  hub.start('wirefilter', ['-v', `${join(network.folder, `vde${n}`)}:tap://far${n}`, '-d', `${ms}`], held);
}
