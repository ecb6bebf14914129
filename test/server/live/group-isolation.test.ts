/** Real sockets and a real node, judged by what each client meant when it spoke. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Client } from '../../support/client.ts';
import { testFolder, testHall, testNode } from '../../support/node.ts';
import { voiceRecord } from '../../support/seats.ts';
import { PRIVATE } from '../../support/wire.ts';

const PEOPLE = 7;
const HOST = 0;

/**
 * One who is `aware` names its group and marks its voice, as the page does. The others send what a client of the release
 * would. They read the `group` message only to stand for their user, who knows whom they are talking to.
 */
class Person {
  client;
  /** Whom the microphone is meant for, while its user believes it to be on. */
  meant;
  group;
  stalled = false;

  constructor(number, world) {
    Object.assign(this, { number, world, aware: number % 2 === 0 });
  }

  async connect() {
    const { hall, node, heard } = this.world;
    const link = Object.assign(new URL(this.number === HOST ? hall.hostUrl : hall.inviteUrl), {
      port: new URL(node.link).port,
    });
    const client = await Client.open(link.href);
    [this.client, this.stalled] = [client, false];
    client.socket.on('message', (_, binary) => {
      const message = binary ? {} : client.messages.at(-1);
      if (message.type === 'welcome' && !message.program.groups) this.#enter(undefined);
      if (message.type === 'group') this.#enter(message.group?.id);
      if (message.type === 'off' && message.what.includes('microphone')) this.meant = undefined;
      for (const { frame, seat } of client.records.splice(0))
        heard.push({ ...JSON.parse(Buffer.from(frame.data)), by: this.number, in: this.group, marked: seat & PRIVATE });
    });
    const who = { key: `person ${this.number}`.padEnd(16), secret: link.hash.slice(1), name: `Person ${this.number}` };
    client.send({ type: 'join', version: 1, ...who });
    await client.message('welcome');
    if (this.meant) this.#present();
    this.speak();
  }

  drop() {
    this.client?.socket.removeAllListeners('message').terminate();
    this.client = undefined;
  }

  stall(stalled) {
    this.stalled = stalled;
    this.client?.socket[stalled ? 'pause' : 'resume']();
  }

  unmute() {
    this.meant = this.group ?? 'hall';
    this.#present();
  }

  speak(tag?) {
    if (!this.meant || !this.client) return;
    const record = voiceRecord(20, this.aware && this.meant !== 'hall' ? PRIVATE : 0);
    const data = Buffer.from(JSON.stringify({ from: this.number, meant: this.meant, tag }));
    this.client.sendRecord({ ...record, frame: { ...record.frame, last: true, data } });
  }

  #present() {
    this.client?.present({ microphone: true, ...(this.aware && { group: this.meant === 'hall' ? null : this.meant }) });
  }

  #enter(group) {
    this.group = group;
    if (!group || this.meant !== 'hall') return;
    this.meant = group;
    if (this.aware) this.#present();
  }
}

const STEPS = {
  start: ({ ask }, _, other) =>
    ask({ type: 'startGroups', by: other.aware ? 'random' : 'neighbours', size: 2, seconds: 600 }),
  end: ({ ask }) => ask({ type: 'endGroups' }),
  unmute: (_, person) => person.unmute(),
  everyoneUnmutes: ({ people }) => people.map((person) => person.unmute()),
  stall: (_, person) => person.stall(!person.stalled),
  drop: (_, person) => person.drop(),
  reconnect(_, person) {
    person.drop();
    return person.connect();
  },
  move: ({ people: [host] }, person, { group = null }) =>
    host.client?.send({ type: 'joinGroup', group, seat: person.client?.seat }),
  dropIn: ({ people: [host] }, _, { group = null }) => host.client?.send({ type: 'joinGroup', group }),
  async restart(world) {
    for (const person of world.people) person.drop();
    await world.node.close();
    world.node = await testNode({ data: world.data });
    for (const person of world.people) await person.connect();
  },
};
const weighted = {
  start: 4,
  end: 2,
  unmute: 4,
  everyoneUnmutes: 3,
  stall: 4,
  drop: 2,
  reconnect: 3,
  move: 3,
  dropIn: 2,
  restart: 0.5,
};
const step = fc.tuple(
  fc.oneof(...Object.entries(weighted).map(([name, weight]) => ({ arbitrary: fc.constant(name), weight: 2 * weight }))),
  fc.nat(PEOPLE - 1),
  fc.nat(PEOPLE - 1),
);

test('through any joins, moves, drop-ins, faults and endings, what is meant for a group is heard in that group alone', async () => {
  let inGroups = 0;
  const holds = async (steps) => {
    const data = testFolder();
    const world = { data, node: await testNode({ data }), heard: [] };
    world.hall = testHall(world.node);
    world.ask = (request) =>
      world.node.halls
        .get(world.hall.id)
        .ask(request)
        .catch(() => {});
    const people = Array.from({ length: PEOPLE }, (_, number) => new Person(number, world));
    world.people = people;
    for (const person of people) await person.connect();
    const settle = () => Promise.all(people.map(({ client, stalled }) => client && !stalled && client.settle()));
    for (const [name, person, other] of steps) {
      await STEPS[name](world, people[person], people[other]);
      for (const one of people) one.speak();
      await settle();
      for (const one of people) one.speak();
    }

    // That it is not mere silence: in the end each hears the others of their group.
    for (const person of people) await STEPS.reconnect(world, person);
    await STEPS.start(world, people[0], people[1]);
    for (const { client } of people) await client.ask({ type: 'presence', microphone: false });
    await Promise.all(people.slice(1).map((person) => person.client.until(() => person.group)));
    await settle();
    for (const person of people.slice(1)) {
      person.meant = person.group;
      await person.client.ask({ type: 'presence', microphone: true });
      person.speak('last');
    }
    for (const { client, number, group } of people) {
      const mates = people.slice(1).filter((other) => other.group === group && other.number !== number);
      const voices = () => world.heard.filter(({ tag, by }) => tag && by === number).map(({ from }) => from);
      await client.until(() => voices().length >= mates.length);
      expect(voices().sort()).toEqual(mates.map((mate) => mate.number));
    }
    const meantForGroups = world.heard.filter(({ meant }) => meant !== 'hall');
    expect(meantForGroups.filter((frame) => frame.in !== frame.meant || frame.marked).slice(0, 3)).toEqual([]);
    inGroups += meantForGroups.filter(({ tag }) => !tag).length;
    for (const person of people) person.drop();
    await world.node.close();
  };
  await fc.assert(fc.asyncProperty(fc.array(step, { minLength: 25, maxLength: 30 }), holds), {
    seed: 22,
    numRuns: Number(process.env.RUNS ?? 20),
    endOnFailure: true,
  });
  expect(inGroups).toBeGreaterThan(500);
});
