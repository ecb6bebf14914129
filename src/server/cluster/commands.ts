/** How commands other than `serve` reach a cluster. They own no hall and serve nobody. */
import { JetStreamApiCodes, type StreamInfo } from '@nats-io/jetstream';
import { pino } from 'pino';
import type { ClusterSetup, NatsSetup } from '../common/setup.ts';
import { ClusterHalls, type Purpose } from './cluster-halls.ts';
import { managerOf, STREAM } from './journal.ts';
import { Nats } from './nats.ts';

const log = pino({ enabled: false });

/** It changes nothing. `stream` is undefined where there is no cluster yet. */
export async function lookAtNats(setup: NatsSetup): Promise<{ version: string; secure: boolean; stream?: StreamInfo }> {
  const nats = await Nats.connect(setup, log);
  try {
    const { version = '', tls_required, tls_available } = nats.connection.info ?? {};
    const manager = await managerOf(nats);
    const stream = await manager.streams.info(STREAM).catch((error) => {
      if (error.code !== JetStreamApiCodes.StreamNotFound) throw error;
      return undefined;
    });
    return { version, secure: Boolean(tls_required || tls_available), stream };
  } finally {
    await nats.close();
  }
}

/** Makes the cluster if there is none. */
export async function inCluster<Result>(
  setup: ClusterSetup,
  purpose: Purpose,
  work: (halls: ClusterHalls) => Result | Promise<Result>,
): Promise<Result> {
  const halls = await ClusterHalls.join(setup, log, purpose);
  try {
    return await work(halls);
  } finally {
    await halls.close();
  }
}

export async function inExistingCluster<Result>(
  setup: NatsSetup,
  purpose: Purpose,
  work: (halls: ClusterHalls) => Result | Promise<Result>,
): Promise<Result> {
  if (!(await lookAtNats(setup)).stream) throw new Error('There is no cluster on that NATS account. Check --nats.');
  return inCluster(setup, purpose, work);
}
