import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { type ConnectionOptions, connect, type NatsConnection } from '@nats-io/transport-node';
import type { Logger } from 'pino';
import { newId } from '../common/secrets.ts';
import type { NatsSetup } from '../common/setup.ts';
import { accessOf, explainConnectError } from './nats-options.ts';
import { Joiner, split } from './parts.ts';

/** Subjects name this version, so that nodes which could not understand each other never try to. */
const PREFIX = 'amphitheater.v1';
/** Bytes that wait for a slow link. Past the first, frames are dropped; past the second, the link is given up. */
const BACKLOG_BYTES = { frames: 8 * 2 ** 20, all: 256 * 2 ** 20 } as const;
const VET_EVERY_MS = 250;

function optionsOf(setup: NatsSetup): ConnectionOptions {
  return {
    ...accessOf(setup),
    name: 'amphitheater',
    noEcho: true,
    timeout: 3000,
    // A link that has gone dead without a word is noticed within two seconds.
    pingInterval: 500,
    maxPingOut: 3,
    maxReconnectAttempts: -1,
    reconnectTimeWait: 250,
    ignoreAuthErrorAbort: true,
  };
}

/** One node's connection to NATS. A message may be lost, but those of one node come in order. */
export class Nats {
  /** New at each start. */
  readonly node = newId();
  readonly connection: NatsConnection;
  up = true;
  /** After a reconnection, NATS counts as away until this resolves. It is tried over and over. */
  vet: () => Promise<unknown> = async () => {};
  /** Counts up whenever NATS goes. */
  #outages = 0;
  readonly #log: Logger;
  readonly #watchers = new Set<(up: boolean) => void>();

  /** No error repeats a password. */
  static async connect(setup: NatsSetup, log: Logger): Promise<Nats> {
    const options = optionsOf(setup);
    try {
      return new Nats(await connect(options), log);
    } catch (cause) {
      throw explainConnectError(cause, options.servers);
    }
  }

  private constructor(connection: NatsConnection, log: Logger) {
    this.connection = connection;
    this.#log = log;
    void this.#follow();
  }

  get outages(): number {
    return this.#outages;
  }

  get maxPayload(): number {
    return this.connection.info?.max_payload ?? 2 ** 20;
  }

  /** Calls `changed` when NATS goes or comes back. Returns how to stop. */
  watch(changed: (up: boolean) => void): () => void {
    this.#watchers.add(changed);
    return () => this.#watchers.delete(changed);
  }

  /** Every other node that listens gets it. The message is plain data. */
  send(topic: string, message: unknown): void {
    if (!this.up || this.connection.isClosed()) return;
    for (const { data, headers } of split(serialize(message), this.maxPayload))
      this.connection.publish(`${PREFIX}.${topic}.${this.node}`, data, { headers });
    if (this.backlog > BACKLOG_BYTES.all) this.drop();
  }

  /** The same for sound and pictures, which a slow link must not pile up. */
  sendFrames(topic: string, message: unknown): void {
    if (this.backlog < BACKLOG_BYTES.frames) this.send(topic, message);
  }

  /** Bytes that the network has yet to take. */
  get backlog(): number {
    return this.#socket?.writableLength ?? 0;
  }

  /** Gives up this connection for a new one. The library would first wait for a dead link to take its backlog. */
  drop(): void {
    this.#socket?.destroy();
  }

  /** Returns how to stop. */
  listen<Message>(topic: string, handle: (message: Message, node: string) => void): () => void {
    const joiner = new Joiner();
    const subscription = this.connection.subscribe(`${PREFIX}.${topic}.*`, {
      callback: (error, message) => {
        try {
          if (error) throw error;
          if (!this.up) return;
          const whole = joiner.add(message.subject, message);
          if (whole) handle(deserialize(whole), message.subject.slice(message.subject.lastIndexOf('.') + 1));
        } catch (cause) {
          this.#log.error({ err: cause, topic }, 'failed on a message from another node');
        }
      },
    });
    return () => subscription.unsubscribe();
  }

  async close(): Promise<void> {
    this.#watchers.clear();
    if (this.up) await this.connection.flush().catch(() => {});
    if (!this.up) this.drop();
    await this.connection.close();
  }

  /** The library has no public way to it. test/server/cluster/nats.test.ts fails if this one goes. */
  get #socket(): Socket | undefined {
    return (this.connection as { protocol?: { transport?: { socket?: Socket } } }).protocol?.transport?.socket;
  }

  async #follow(): Promise<void> {
    for await (const status of this.connection.status()) {
      if (status.type === 'error') this.#log.error({ err: status.error }, 'NATS refused something');
      if (status.type === 'reconnect') void this.#comeBack(this.#outages);
      if (status.type === 'staleConnection' && this.backlog > 0) this.drop();
      if (status.type !== 'disconnect' && status.type !== 'staleConnection') continue;
      this.#outages++;
      this.#become(false);
    }
  }

  async #comeBack(outage: number): Promise<void> {
    for (let told = ''; outage === this.#outages && !this.up && !this.connection.isClosed(); ) {
      try {
        await this.vet();
        if (outage === this.#outages) this.#become(true);
      } catch (error) {
        const { message } = error as Error;
        if (message !== told) this.#log.error({ reason: message }, 'NATS answers, but cannot be used');
        told = message;
        await sleep(VET_EVERY_MS, undefined, { ref: false });
      }
    }
  }

  #become(up: boolean): void {
    if (up === this.up) return;
    this.up = up;
    this.#log[up ? 'info' : 'warn'](up ? 'NATS is back' : 'lost NATS');
    for (const changed of this.#watchers) changed(up);
  }
}
