/** SAP on sockets. */
import { randomInt } from 'node:crypto';
import { inflateSync } from 'node:zlib';
import ipaddr from 'ipaddr.js';
import { SapDirectory, SapSchedule } from '../net/sap/directory.ts';
import { checkSapSeal, type Inflate, parseSap, SAP_PORT, sapGroupFor, writeSap } from '../net/sap/packet.ts';
import type { Sealer } from '../net/seal.ts';
import { type Closable, countingRefusals, openAny, type Plane, Resources, wallClock } from './resources.ts';
import { clock, localAddressFor, UdpPort } from './udp.ts';

const inflate: Inflate = (bytes, maxOutputLength) => inflateSync(bytes, { maxOutputLength });

/** With a `sealer`, only sealed announcements and deletions count. */
export function listenToSap(
  groups: readonly string[],
  plane: Plane,
  sealer?: Sealer,
): Promise<{ directory: SapDirectory } & Closable> {
  return Resources.open(async (resources) => {
    const directory = new SapDirectory();
    const open = (group: string): Promise<UdpPort> =>
      UdpPort.open({ ...plane, listen: { address: group, port: SAP_PORT } }, (bytes, from) =>
        countingRefusals(plane.drops, () => {
          const packet = parseSap(bytes, inflate);
          if (sealer) checkSapSeal(bytes, wallClock(), sealer);
          directory.hear(packet, from.address, group, clock());
        }),
      );
    await openAny(groups.map(async (group) => resources.add(await open(group))));
    resources.tick((now) => directory.expire(now, wallClock()));
    return { directory };
  });
}

export interface Announcement extends Closable {
  /** Announces a later version of the same session, at once. */
  change(sdp: string): void;
}

/** Announces a session on `group` until closed, and then deletes it. */
export function announce(first: string, group: string, plane: Plane, sealer?: Sealer): Promise<Announcement> {
  let sdp = first;
  return Resources.open(async (resources) => {
    const to = { address: sapGroupFor(group), port: SAP_PORT };
    const address = await localAddressFor(to, plane.interfaceName);
    const port = resources.add(
      await UdpPort.open({ ...plane, listen: { address, port: 0 } }, () => plane.drops.count("sent to SAP's own port")),
    );
    // All announcers on a group share its bandwidth, whatever their keys.
    const { directory } = resources.add(await listenToSap([to.address], plane));
    const source = Uint8Array.from(ipaddr.parse(address).toByteArray());
    let hash = randomInt(1, 0x1_0000);
    const send = (isDeletion: boolean, text: string): void =>
      port.send(writeSap({ isDeletion, hash, source, payload: Buffer.from(text) }, wallClock(), sealer), to);
    resources.add({ close: () => send(true, `${sdp.split('\r\n')[1]}\r\n`) });
    let schedule = new SapSchedule(Math.random);
    resources.tick((now) => {
      if (schedule.isDue(Math.max(1, directory.countOn(to.address)), Buffer.byteLength(sdp), now)) send(false, sdp);
    });
    return {
      change(next: string) {
        // Listeners tell a changed announcement by its hash, which is never 0 (RFC 2974, 5).
        [sdp, hash, schedule] = [next, (hash % 0xffff) + 1, new SapSchedule(Math.random)];
      },
    };
  });
}
