/** Tells the node's own user from a proxy on the same machine, which may leave no trace in a request. */
import { closeSync, openSync, readSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { endianness } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import ipaddr from 'ipaddr.js';
import { isFromThisMachine } from '../../io/addresses.ts';
import { inSteps } from '../common/turns.ts';

/** Linux lists every TCP socket in these, with the user who made it. */
const TABLES = ['/proc/net/tcp', '/proc/net/tcp6'];
/** A line's two ends, its user and its inode. A socket that has been closed has inode 0, and passes for root's. */
const LINE = /^ *\d+: (\S+ \S+)(?: \S+){4} +(\d+) +\S+ [1-9]/gm;
/** A line may be skipped while other sockets come and go. */
const READINGS = 3;
/** While many connect, the tables are left alone this many times as long as they took to read. */
const REST_A_READING = 3;
const MAX_REST_MS = 250;

interface Question {
  /** How the tables may write the other end's socket. */
  readonly names: readonly string[];
  readings: number;
  answer(uid: number | undefined): void;
}

/** At most one for each open connection. */
const questions = new Set<Question>();
const owners = new WeakMap<Socket, Promise<number | undefined>>();
let reading = false;

/** In hexadecimal, with each four bytes of the address in the machine's order. */
function endName(address: ipaddr.IPv4 | ipaddr.IPv6, port: number): string {
  const bytes = Buffer.from(address.toByteArray());
  if (endianness() === 'LE') bytes.swap32();
  return `${bytes.toString('hex')}:${port.toString(16).padStart(4, '0')}`.toUpperCase();
}

/** A client may reach an IPv4 address through an IPv6 socket. */
function namesOfOtherEnd({ remoteAddress, remotePort = 0, localAddress, localPort = 0 }: Socket): string[] {
  if (!remoteAddress || !localAddress) return [];
  const ends = [ipaddr.process(remoteAddress), ipaddr.process(localAddress)];
  const mapped = ends.map((end) => (end instanceof ipaddr.IPv4 ? end.toIPv4MappedAddress() : end));
  return [ends, mapped].map(([remote, local]) => `${endName(remote, remotePort)} ${endName(local, localPort)}`);
}

function* answerFrom(table: string, wanted: ReadonlyMap<string, Question>, open: Set<Question>): Generator<void> {
  const file = openSync(table, 'r');
  try {
    const buffer = Buffer.allocUnsafe(16_384);
    for (let rest = '', bytes = 1; bytes > 0 && open.size > 0; ) {
      bytes = readSync(file, buffer);
      const text = rest + buffer.toString('latin1', 0, bytes);
      const end = text.lastIndexOf('\n') + 1;
      rest = text.slice(end);
      for (const [, name, uid] of text.slice(0, end).matchAll(LINE)) {
        const question = wanted.get(name);
        if (question && open.delete(question)) question.answer(Number(uid));
      }
      yield;
    }
  } finally {
    closeSync(file);
  }
}

/** One reading answers all who wait for it. */
async function readTables(): Promise<void> {
  reading = true;
  while (questions.size > 0) {
    const startedAt = performance.now();
    const open = new Set(questions);
    questions.clear();
    const wanted = new Map([...open].flatMap((question) => question.names.map((name) => [name, question] as const)));
    // A table that cannot be read vouches for nobody.
    for (const table of TABLES) if (open.size > 0) await inSteps(answerFrom(table, wanted, open)).catch(() => {});
    for (const question of open) {
      if (++question.readings < READINGS) questions.add(question);
      else question.answer(undefined);
    }
    if (questions.size > 0) await sleep(Math.min(MAX_REST_MS, REST_A_READING * (performance.now() - startedAt)));
  }
  reading = false;
}

function ownerOfOtherEnd(socket: Socket): Promise<number | undefined> {
  const owner =
    owners.get(socket) ??
    new Promise<number | undefined>((answer) => {
      questions.add({ names: namesOfOtherEnd(socket), readings: 0, answer });
      if (!reading) void readTables();
    });
  owners.set(socket, owner);
  return owner;
}

/** Whether it comes straight from a program of the user who started the node. Only Linux can tell users apart. */
export async function isFromOwnUser(request: IncomingMessage): Promise<boolean> {
  if (!isFromThisMachine(request)) return false;
  if (process.platform !== 'linux') return true;
  const uid = await ownerOfOtherEnd(request.socket);
  return uid !== undefined && (uid === process.geteuid?.() || `${uid}` === process.env.SUDO_UID);
}
