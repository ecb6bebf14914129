import { setTimeout as sleep } from 'node:timers/promises';
import { JetStreamApiCodes, JetStreamApiError } from '@nats-io/jetstream';
import { TimeoutError } from '@nats-io/transport-node';
import type { Nats } from './nats.ts';

/** When a NATS server dies, each stream elects its own leader, and one may be seconds behind the journal. */
const ELECTION_MS = 15_000;
/** How long a node that is starting waits for NATS to come back. */
const OUTAGE_MS = 60_000;
const RETRY_MS = 250;
/** JetStream's code for "temporarily unavailable". */
const NO_LEADER = 10_008;
/** A write reaches most of NATS's servers within a few milliseconds. */
const CONTENDED = { retryMs: 10, forMs: 1000 } as const;

/** NATS 2.11 and later, with several copies: another write to the subject is on its way, so nothing was compared. */
export function isContended(error: unknown): boolean {
  return error instanceof JetStreamApiError && error.code === JetStreamApiCodes.StreamWrongLastSequenceUnknown;
}

/**
 * Repeats a write that names the subject's last message, until NATS stores it or finds another message there. So
 * whoever loses can read what has won, and a write that comes to nothing deposes nobody.
 */
export async function untilCompared<Result>(write: () => Promise<Result>): Promise<Result> {
  const until = performance.now() + CONTENDED.forMs;
  for (;;) {
    try {
      return await write();
    } catch (error) {
      if (!isContended(error) || performance.now() >= until) throw error;
      await sleep(CONTENDED.retryMs);
    }
  }
}

/** The library tries each request once. This gives up when NATS goes, since the user is then told that it failed. */
export async function patiently<Result>(nats: Nats, work: () => Promise<Result>): Promise<Result> {
  let until = performance.now() + ELECTION_MS;
  const stop = nats.watch(() => {
    until = 0;
  });
  try {
    for (;;) {
      try {
        return await work();
      } catch (error) {
        if (error instanceof JetStreamApiError && error.code !== NO_LEADER) throw error;
        await sleep(RETRY_MS);
        if (performance.now() >= until || nats.connection.isClosed()) throw error;
      }
    }
  } finally {
    stop();
  }
}

/** For the steps of a node's start, where no user waits. `work` is begun again if NATS was away or silent meanwhile. */
export async function throughOutages<Result>(nats: Nats, work: () => Promise<Result>): Promise<Result> {
  const until = performance.now() + OUTAGE_MS;
  for (;;) {
    const { up, outages } = nats;
    try {
      return await work();
    } catch (error) {
      const timedOut = [error, (error as Error).cause].some((one) => one instanceof TimeoutError);
      const lost = timedOut || !up || nats.outages !== outages;
      if (!lost || performance.now() >= until || nats.connection.isClosed()) throw error;
      await sleep(RETRY_MS);
    }
  }
}
