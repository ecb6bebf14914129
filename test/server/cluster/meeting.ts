/** A meeting on real processes, of people who keep talking and come back when they are cut off. */
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { retryDelayMs } from '../../../src/client/session.ts';
import { isWorthRetrying } from '../../../src/protocol/errors.ts';
import { AUDIENCE } from '../../../src/protocol/rungs.ts';
import { Client } from '../../support/client.ts';
import { startCluster } from '../../support/cluster.ts';
import { encodeSeat } from '../../support/seats.ts';
import { soon } from '../../support/soon.ts';
import { call, chatOf, expectSees, openJournal, through } from './rig.ts';

/** A host, whom no limit on chat holds back. Their camera plays a loop, and they watch the first section. */
class Person {
  /** Every seat that a welcome has given them. */
  seats = new Set();
  acknowledged = [];
  connections = 0;
  /** The last refusal, to say why they have fallen silent. */
  refusal;
  /** While they are seated. */
  client;
  #left = false;

  /** `aim` is called before each try until they have first been seated. */
  constructor(link, variant, aim) {
    this.name = `Person ${variant}`;
    this.loop = encodeSeat(variant, 8);
    void this.#attend(link, aim);
  }

  get seat() {
    return [...this.seats][0];
  }

  leave() {
    this.#left = true;
    this.client?.socket.terminate();
  }

  async #attend(link, aim) {
    for (let failures = 0; !this.#left; await sleep(retryDelayMs(failures++, Math.random()))) {
      if (this.connections === 0) aim();
      const client = await Client.join(link, { name: this.name, key: this.name.padEnd(16) }).catch(() => {});
      if (client?.seat === undefined) continue;
      await this.#sit(client);
      if (client.messages.some(({ fatal, code }) => fatal && !isWorthRetrying(code))) return;
      failures = 0;
    }
  }

  async #sit(client) {
    this.client = client;
    this.seats.add(client.seat);
    const prefix = `${this.name}, connection ${++this.connections}, line`;
    client.watch({ sections: [0] });
    let [frames, ticks] = [0, 0];
    client.socket.on('message', (data, binary) => {
      const { type, ref, message } = binary ? {} : JSON.parse(data);
      if (type === 'error') this.refusal = message;
      if (type === 'done' && ref >= 1e6) this.acknowledged.push(`${prefix} ${ref}.`);
    });
    const timer = setInterval(() => {
      if (ticks % 5 === 0 && !client.roster.get(client.seat)?.camera) client.present({ camera: true });
      if (!client.streams.audience) frames = 0;
      else client.sendRecord({ kind: 'seat', rung: AUDIENCE.id, frame: this.loop[frames++ % this.loop.length].frame });
      const ref = 1e6 + ticks++;
      client.send({ type: 'chat', text: `${prefix} ${ref}.`, ref });
    }, 200);
    if (this.#left) client.socket.terminate();
    await client.closed;
    clearInterval(timer);
    this.client = undefined;
  }
}

/** Four people, who came one after another through the balancer to two nodes by turns. */
export async function openMeeting({ nats: program, ffmpeg }, atEnd, options = {}) {
  const cluster = await startCluster(program, atEnd, options);
  const { hostUrl } = await call(cluster.nodes[0], 'GET', '/api/halls/main');
  const people = [];
  for (const variant of [1, 2, 3, 4]) {
    const person = new Person(through(cluster, hostUrl), variant, () => cluster.balancer.turnTo(variant - 1));
    atEnd(() => person.leave());
    people.push(person);
    await soon(() => expect(person.client).toBeDefined());
  }

  const sees = async (viewer, shown = people) => {
    for (let seen = false; !seen; ) {
      const client = await soon(() => viewer.client ?? Promise.reject(new Error(`${viewer.name} is not back`)));
      seen = await Promise.race([expectSees(ffmpeg, client, shown).then(() => true), client.closed.then(() => false)]);
    }
  };
  /** Resolves when everyone has had more of their chat acknowledged. */
  const talk = async (talkers = people) => {
    const before = talkers.map(({ acknowledged }) => acknowledged.length);
    await soon(() => {
      const silent = talkers.filter((one, i) => one.acknowledged.length < before[i] + 2);
      if (silent.length === 0) return;
      const logs = cluster.nodes.map(({ output }, i) => `Node ${i}:\n${output.stderr.slice(-3000)}`);
      throw new Error([...silent.map(({ name, refusal }) => `${name}: ${refusal}`), ...logs].join('\n'));
    });
  };
  const expectWhole = async () => {
    await talk();
    await Promise.all(people.map((viewer) => sees(viewer)));
    expect(people.map(({ seats }) => [...seats])).toEqual([[0], [1], [2], [3]]);
    await soon(() => {
      for (const { client } of people) {
        expect(people.map(({ seat }) => client.roster.get(seat)?.name)).toEqual(people.map(({ name }) => name));
        expect(people.filter(({ name }) => !chatOf(client).slice(-40).join().includes(name))).toEqual([]);
      }
    });
    const acknowledged = people.flatMap((person) => person.acknowledged);
    const journal = await soon(() => openJournal(cluster.nats.url, atEnd));
    const stored = journal.replica.read('main').stored.chat.map(({ text }) => text);
    expect(acknowledged.filter((text) => !stored.includes(text))).toEqual([]);
    expect(new Set(stored).size).toBe(stored.length);
    return stored;
  };
  await talk();
  await sees(people[0]);
  const on = (node) =>
    people.filter(({ client }) => client && cluster.nodes[cluster.balancer.indexOf(client.socket)] === node);
  return { ...cluster, people, on, sees, talk, expectWhole };
}
