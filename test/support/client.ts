/** A client written from docs/integrating/protocol.md, which keeps everything that it is sent. */

import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { socketUrl } from '../../src/protocol/messages.ts';
import { RecordReader, writeRecord } from '../../src/protocol/records.ts';
import { withBits } from './wire.ts';

export class Client {
  messages = [];
  records = [];
  roster = new Map();
  seat;
  /** The streams of its latest share. */
  streams = {};
  socket;
  closed;
  #waiters = new Set();
  #refs = 0;

  constructor(link, options = {}) {
    this.socket = new WebSocket(socketUrl(new URL(link)), options);
    this.closed = new Promise((resolve) => this.socket.on('close', resolve));
    const reader = new RecordReader((record) =>
      record.kind === 'mark' ? this.sendRecord(record) : this.records.push(withBits(record)),
    );
    this.socket.on('error', () => {});
    this.socket.on('message', (data, binary) => {
      if (binary) reader.read(data);
      else this.#receive(JSON.parse(data));
      for (const check of this.#waiters) check();
    });
  }

  static async open(link, options) {
    const client = new Client(link, options);
    await once(client.socket, 'open');
    return client;
  }

  /** Resolves once the node has answered, with a welcome or with anything else. */
  static async join(link, fields = {}) {
    const client = await Client.open(link);
    client.send({
      type: 'join',
      version: 1,
      key: randomUUID(),
      secret: new URL(link).hash.slice(1) || undefined,
      name: 'Tester',
      ...fields,
    });
    await Promise.race([client.until(() => client.messages.length > 0), client.closed]);
    return client;
  }

  send(message) {
    this.socket.send(JSON.stringify(message));
  }

  sendRecord(record) {
    this.socket.send(writeRecord(record));
  }

  present(switches) {
    this.send({ type: 'presence', ...switches });
  }

  watch(wishes) {
    this.send({ type: 'watch', sections: [], stage: false, ...wishes });
  }

  watchAll() {
    this.watch({ sections: 'all', stage: true });
  }

  /** Resolves with the first truthy result of `look`, which is tried after each message. */
  until(look) {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`never came: ${look}`)), 20_000);
      const check = () => {
        const found = look();
        if (!found) return;
        this.#waiters.delete(check);
        clearTimeout(timer);
        resolve(found);
      };
      this.#waiters.add(check);
      check();
    });
  }

  message(type, matches = () => true) {
    return this.until(() => this.messages.find((message) => message.type === type && matches(message)));
  }

  /** Resolves when its share has all of these streams. */
  asked(...streams) {
    return this.until(() => streams.every((stream) => this.streams[stream]));
  }

  /** Resolves when the node has dealt with everything sent so far. */
  settle() {
    const sentAt = performance.now();
    this.send({ type: 'ping', sentAt });
    return this.message('pong', (pong) => pong.sentAt === sentAt);
  }

  /** Resolves with the `done` or the `error` that answers it. */
  ask(request) {
    const ref = this.#refs++;
    this.send({ ...request, ref });
    return this.until(() => this.messages.find((message) => message.ref === ref));
  }

  of(kind) {
    return this.records.filter((record) => record.kind === kind);
  }

  close() {
    this.socket.close();
    return this.closed;
  }

  #receive(message) {
    this.messages.push(message);
    if (message.type === 'share') this.streams = message.streams;
    if (message.type === 'welcome') [this.seat, this.roster] = [message.seat, new Map()];
    for (const seat of message.left ?? []) this.roster.delete(seat);
    for (const attendee of message.attendees ?? message.changed ?? []) this.roster.set(attendee.seat, attendee);
  }
}
