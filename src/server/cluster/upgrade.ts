/** Brings the halls that journal version 1 left to today's form. */
import { setTimeout as sleep } from 'node:timers/promises';
import { writesOf } from '../../hall/snapshot.ts';
import { upgradeHall } from '../../hall/upgrade.ts';
import { isOvertaken } from './journal.ts';
import { othersAreUp } from './node-rpc.ts';
import type { ClusterServices } from './shared-hall.ts';

const OLDER_NODES = 'Nodes of an earlier release are using this cluster, and could not read what this one writes.';
const RETRY_MS = 500;

/** `waits`: for the nodes of an earlier release to stop. Otherwise it rejects while there is one. */
export async function upgradeCluster({ nats, journal, pages, log }: ClusterServices, waits: boolean): Promise<void> {
  const { replica } = journal;
  for (let told = false; replica.hallsToUpgrade().length > 0; await journal.catchUp()) {
    // A node of this release says nothing until every hall is upgraded.
    if (await othersAreUp(nats)) {
      await journal.catchUp();
      if (replica.hallsToUpgrade().length === 0) return;
      if (!waits) throw new Error(`${OLDER_NODES} Stop them all first.`);
      if (!told) log.warn(`${OLDER_NODES} It starts as soon as they have all stopped.`);
      told = true;
      await sleep(RETRY_MS);
      continue;
    }
    await journal.catchUp();
    for (const id of replica.hallsToUpgrade()) {
      const [old, { sequence }] = [replica.read(id), journal.tipOf(id)];
      if (!old || old.stored.hall.format) continue;
      const upgraded = upgradeHall(old.stored, old.aliveAt);
      await pages.put(id, upgraded.meeting, upgraded.pages);
      await journal.append(id, { whole: true, writes: writesOf(upgraded.stored) }, sequence).catch((error) => {
        // Another node is starting too.
        if (!isOvertaken(error)) throw error;
      });
    }
  }
}
