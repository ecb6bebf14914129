import { setTimeout as sleep } from 'node:timers/promises';
import type { Nats } from './nats.ts';

const HELLO_EVERY_MS = 1000;
/** A node that has missed this many hellos is asked nothing more. */
const GONE_AFTER = 3;
/** An answer may wait for a recording to be mended. */
const PATIENCE_MS = 10_000;

interface Asked {
  readonly waitingFor: Set<string>;
  readonly answers: Map<string, unknown>;
  finish(): void;
}

interface Question {
  readonly ref: number;
  readonly topic: string;
  readonly about: unknown;
}

/** For a process that has not said hello itself. It listens for as long as it takes to count a node as gone. */
export async function othersAreUp(nats: Nats): Promise<boolean> {
  let heard = false;
  const stop = nats.listen<boolean>('hello', (stays) => {
    heard ||= stays;
  });
  for (let missed = 0; missed < GONE_AFTER && !heard; missed++) await sleep(HELLO_EVERY_MS);
  stop();
  return heard;
}

/** Questions to the cluster's other nodes, about what only one of them has: a job, a file, a session. */
export class NodeRpc {
  readonly #nats: Nats;
  /** Hellos missed, by node. */
  readonly #nodes = new Map<string, number>();
  readonly #asked = new Map<number, Asked>();
  readonly #answerers = new Map<string, (about: never) => unknown>();
  readonly #timer: NodeJS.Timeout;
  #refs = 0;

  constructor(nats: Nats) {
    this.#nats = nats;
    nats.listen<boolean>('hello', (stays, node) => {
      if (stays && !this.#nodes.has(node)) nats.send('hello', true);
      if (stays) this.#nodes.set(node, 0);
      else this.#forget(node);
    });
    nats.listen<Question>(`question.${nats.node}`, async ({ ref, topic, about }, node) => {
      const answer = await Promise.resolve()
        .then(() => this.#answerers.get(topic)?.(about as never))
        .catch(() => undefined);
      nats.send(`answer.${node}`, { ref, answer });
    });
    nats.listen<{ ref: number; answer: unknown }>(`answer.${nats.node}`, ({ ref, answer }, node) =>
      this.#settle(this.#asked.get(ref), node, answer),
    );
    this.#timer = setInterval(() => {
      nats.send('hello', true);
      for (const [node, missed] of this.#nodes) {
        if (missed < GONE_AFTER) this.#nodes.set(node, missed + 1);
        else this.#forget(node);
      }
    }, HELLO_EVERY_MS);
    nats.send('hello', true);
  }

  get size(): number {
    return this.#nodes.size;
  }

  answer<About>(topic: string, answerer: (about: About) => unknown): void {
    this.#answerers.set(topic, answerer);
  }

  ask<Answer>(topic: string, about: unknown, only?: string): Promise<Map<string, Answer>> {
    const nodes = [...this.#nodes.keys()].filter((node) => this.#nats.up && node === (only ?? node));
    const answers = new Map<string, Answer>();
    if (nodes.length === 0) return Promise.resolve(answers);
    const ref = this.#refs++;
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(patience);
        this.#asked.delete(ref);
        resolve(answers);
      };
      const patience = setTimeout(finish, PATIENCE_MS);
      this.#asked.set(ref, { waitingFor: new Set(nodes), answers, finish });
      for (const node of nodes) this.#nats.send(`question.${node}`, { ref, topic, about } satisfies Question);
    });
  }

  close(): void {
    clearInterval(this.#timer);
    this.#nats.send('hello', false);
    for (const node of this.#nodes.keys()) this.#forget(node);
  }

  #forget(node: string): void {
    this.#nodes.delete(node);
    for (const asked of this.#asked.values()) this.#settle(asked, node, undefined);
  }

  #settle(asked: Asked | undefined, node: string, answer: unknown): void {
    if (!asked?.waitingFor.delete(node)) return;
    if (answer !== undefined) asked.answers.set(node, answer);
    if (asked.waitingFor.size === 0) asked.finish();
  }
}
