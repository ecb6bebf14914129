/** Nodes of one cluster in this process, and people who send what their share asks for. */
import { pino } from 'pino';
import { expect, onTestFinished } from 'vitest';
import { AUDIENCE } from '../../../src/protocol/rungs.ts';
import { Journal } from '../../../src/server/cluster/journal.ts';
import { Nats } from '../../../src/server/cluster/nats.ts';
import { Client } from '../../support/client.ts';
import { TOKEN } from '../../support/cluster.ts';
import { cutSeat, decodeH264 } from '../../support/ffmpeg.ts';
import { testNode } from '../../support/node.ts';
import { COLUMN, encodeSeat, SEAT } from '../../support/seats.ts';

export { TOKEN };

const LOOP = 8;

export const clusterNode = (nats, options = {}) => testNode({ nats, adminToken: TOKEN, ...options });

export async function connectNats(url, atEnd = onTestFinished) {
  const nats = await Nats.connect({ nats: url }, pino({ enabled: false }));
  atEnd(() => nats.close());
  return nats;
}

/** What a node that starts now would know. */
export async function openJournal(url, atEnd = onTestFinished) {
  const journal = await Journal.open(await connectNats(url, atEnd), 1, pino({ enabled: false }));
  atEnd(() => journal.close());
  return journal;
}

/** The same link, through another node. */
export const through = (node, link) => Object.assign(new URL(link), { port: new URL(node.link).port }).href;

export async function call(node, method, path, body?) {
  const type = body instanceof Uint8Array ? 'image/png' : 'application/json';
  const response = await fetch(new URL(path, node.link), {
    method,
    headers: { authorization: `Bearer ${TOKEN}`, ...(body && { 'content-type': type }) },
    body: body instanceof Uint8Array ? body : JSON.stringify(body),
  });
  return { status: response.status, ...(await response.json().catch(() => ({}))) };
}

export const chatOf = (client) => client.messages.flatMap(({ chat = [] }) => chat.map(({ text }) => text));

/** Seats someone whose camera plays a loop of its own at the audience rung. */
export async function sender(link, variant, fields = {}) {
  const client = await Client.join(link, { name: `Person ${variant}`, key: `${variant}`.padEnd(16), ...fields });
  const loop = encodeSeat(variant, LOOP);
  let next = 0;
  const timer = setInterval(() => {
    if (!client.streams.audience) next = 0;
    else client.sendRecord({ kind: 'seat', rung: AUDIENCE.id, frame: loop[next++ % LOOP].frame });
  }, 200);
  onTestFinished(() => clearInterval(timer));
  void client.closed.then(() => clearInterval(timer));
  await client.message('welcome');
  client.present({ camera: true });
  return Object.assign(client, { loop });
}

/** Waits for new live pictures of just these people, which FFmpeg must decode to what their encoders made. */
export async function expectSees(ffmpeg, viewer, people) {
  const shown = people.reduce((mask, { seat }) => mask | (1 << seat), 0);
  const frames = () => viewer.of('section').flatMap(({ rung, frame }) => (rung === AUDIENCE.id ? frame : []));
  const from = frames().length;
  const all = await viewer.until(() => {
    const last = frames().slice(from).slice(-3);
    const isLive = (frame) => frame.shown === shown && !frame.replay && !frame.ended;
    const updated = last.reduce((mask, frame) => mask | frame.updated, 0);
    return last.length === 3 && last.every(isLive) && updated === shown && frames();
  });
  const stream = all.slice(all.findLastIndex(({ key }) => key));
  const picture = decodeH264(
    ffmpeg,
    stream.map(({ data }) => data),
    COLUMN,
  ).at(-1);
  for (const { seat, loop } of people) {
    const pixels = cutSeat(picture, seat, SEAT.height);
    expect(
      loop.some((one) => pixels.equals(one.pixels)),
      `seat ${seat} is bit-exact`,
    ).toBe(true);
  }
}
