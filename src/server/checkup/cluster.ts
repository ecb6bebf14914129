import { isLoopback } from '../../io/addresses.ts';
import { unimported } from '../backup/cluster-import.ts';
import { inCluster, lookAtNats } from '../cluster/commands.ts';
import { accessOf, hostsOf } from '../cluster/nats-options.ts';
import type { NatsSetup, Setup } from '../common/setup.ts';
import { about, type Finding } from './finding.ts';

/** Only NATS's own operator can read the setting, so this goes by the version. */
function checkSyncing(version: string): Finding {
  const { ok, warning } = about('NATS disk');
  const risk = 'a power cut may lose what was acknowledged in the two minutes before';
  return version.localeCompare('2.10', 'en', { numeric: true }) < 0
    ? warning(`With this version ${risk}. Install 2.10 or later, and give its JetStream \`sync_interval: always\`.`)
    : ok(`It can sync every write, but does not tell clients if it does. Without \`sync_interval: always\`, ${risk}.`);
}

/** It connects to NATS, and makes no cluster there. */
export async function checkCluster(setup: Setup & NatsSetup & { readonly data: string }): Promise<Finding[]> {
  const { ok, warning, fault } = about('NATS');
  try {
    const { version, secure, stream } = await lookAtNats(setup);
    const state = stream
      ? `The cluster's journal has ${Math.ceil(stream.state.bytes / 1000)} kB, on ${stream.config.num_replicas} of its servers.`
      : 'The first start makes the cluster.';
    const findings = [ok(`Version ${version}, with JetStream. ${state}`)];
    findings.push(checkSyncing(version));
    const hosts = hostsOf(accessOf(setup).servers);
    if (!secure && !hosts.every(isLoopback)) {
      findings.push(warning('Links, voices and pictures would cross the network in the clear. Turn on TLS in NATS.'));
    }
    if (stream && (setup.natsCopies ?? stream.config.num_replicas) !== stream.config.num_replicas) {
      findings.push(warning('--nats-copies changes nothing once a cluster is made. Leave it out.'));
    }
    const left = stream
      ? await inCluster(setup, 'read', ({ store }) => unimported(setup.data, store))
      : unimported(setup.data, undefined);
    return left ? [...findings, about('database').warning(left)] : findings;
  } catch (error) {
    return [fault((error as Error).message)];
  }
}
