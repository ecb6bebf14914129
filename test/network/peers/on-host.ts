/** Runs on a test host: a node and its clients in one process. It prints what each scene observed, for node.test.ts. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { checkUp } from '../../../src/server/checkup/index.ts';
import { startNode } from '../../../src/server/process/node.ts';
import { Client } from '../../support/client.ts';
import { comeAndGo, heldBy, nthFrame, takeWebRtc } from '../../support/rtc-client.ts';
import { PRIVATE } from '../../support/wire.ts';

const [publicAddress, visits] = process.argv.slice(2);
const setup = { host: '127.0.0.1', port: 8080, webrtcPort: 'same', publicAddress } as const;
const node = await startNode({ ...setup, log: pino({ level: 'error' }, process.stderr) });

async function until(look) {
  for (let tries = 0; !look(); tries++) {
    if (tries > 1500) throw new Error(`never came: ${look}`);
    await sleep(10);
  }
}

function newHall(settings = {}) {
  const { state } = node.halls.create({ title: 'Optics 101', ...settings });
  return [...state.rows.links.values()].map(({ secret }) => new URL(`/h/${state.hall.id}#${secret}`, node.link).href);
}

/** Somebody who has WebRTC, and has said that it is up. */
async function talker(link, edit?) {
  const client = await Client.join(link);
  await client.ask({ type: 'presence', microphone: true });
  const rtc = await takeWebRtc(client, edit);
  rtc.path('up');
  await client.settle();
  const voices = () => rtc.packets.filter(({ mid }) => mid !== 'pulse');
  /** Resolves once the node has dealt with each frame. */
  const speak = async (mid, frames, seat = 0) => {
    for (const n of frames) rtc.say(mid, n, seat);
    await until(() => rtc.packets.some(({ mid, frame }) => mid === 'pulse' && frame.capturedAt === 20 * frames.at(-1)));
  };
  return { client, rtc, voices, speak };
}

const numbers = (heard) => heard.map(({ frame }) => frame.capturedAt / 20);
const say = (client, n) => client.sendRecord({ kind: 'voice', seat: 0, frame: nthFrame(n) });
const hears = (heard, n) => until(() => numbers(heard()).includes(n));
const refusals = async (code) =>
  Number(
    new RegExp(`code="${code}"} (\\d+)`).exec(
      await (
        await fetch(new URL('/metrics', node.link), { headers: { authorization: `Bearer ${node.newToken}` } })
      ).text(),
    )?.[1] ?? 0,
  );

const SCENES = {
  async bothKinds() {
    const [link] = newHall();
    const [ada, bo, cy] = [await talker(link), await talker(link), await Client.join(link)];
    await ada.speak('microphone', [1, 2, 4, 5, 50]);
    await cy.ask({ type: 'presence', microphone: true });
    say(cy, 100);
    await Promise.all([hears(ada.voices, 100), hears(bo.voices, 100), hears(() => cy.of('voice'), 100)]);
    await Promise.all([bo.client.settle(), until(() => ada.rtc.reports.length > 0)]);
    const show = ({ mid, seat, sequenceNumber, marker, frame }) => [mid, seat, sequenceNumber, marker, [...frame.data]];
    return {
      candidates: ada.rtc.offer.match(/(?<=a=candidate:.* UDP \d+ )\S+ \d+/g),
      byWebRtc: bo.voices().map(show),
      byWebSocket: cy.of('voice').map(({ frame }) => [...frame.data]),
      own: numbers(ada.voices()),
      twice: bo.client.of('voice').length,
      report: ada.rtc.reports[0].blocks[0],
    };
  },

  async handOver() {
    const [link] = newHall();
    const [ada, bo, cy] = [await talker(link), await talker(link), await Client.join(link)];
    await ada.speak('microphone', [1, 2, 3]);
    for (const n of [2, 3, 4, 5]) say(ada.client, n);
    await ada.client.settle();
    await ada.speak('microphone', [5, 6]);
    await hears(() => cy.of('voice'), 6);
    await ada.speak('microphone', [7]);
    bo.rtc.path('shaky');
    await bo.client.settle();
    await ada.speak('microphone', [8]);
    await Promise.all([hears(() => cy.of('voice'), 8), hears(() => bo.client.of('voice'), 8)]);
    return { audience: numbers(cy.of('voice')), fallenBack: numbers(bo.client.of('voice')) };
  },

  async rights() {
    const [hostLink, link] = newHall({ floor: 'moderated' });
    const [host, audience] = [await talker(hostLink), await Client.join(link)];
    const guest = await Client.join(link);
    await host.client.ask({ type: 'moderate', action: 'giveFloor', seat: guest.seat });
    const moderate = (action) => host.client.ask({ type: 'moderate', action, seat: guest.seat });
    await guest.ask({ type: 'presence', microphone: true });
    const rtc = await takeWebRtc(guest);
    const speak = async (mid, n, seat = 0) => {
      rtc.say(mid, n, seat);
      await until(() => rtc.packets.some(({ frame }) => frame.capturedAt === 20 * n));
    };
    await speak('microphone', 1, audience.seat | PRIVATE);
    await speak('private', 2);
    await moderate('mute');
    await speak('microphone', 3);
    const unmuting = await guest.ask({ type: 'presence', microphone: true });
    await speak('microphone', 4);
    await guest.ask({ type: 'privateAsk', seat: host.client.seat });
    await host.client.ask({ type: 'privateAccept', seat: guest.seat });
    await speak('private', 5);
    await speak('microphone', 6);
    await guest.ask({ type: 'privateEnd' });
    await moderate('giveFloor');
    await guest.ask({ type: 'presence', microphone: true });
    await speak('private', 7);
    await speak('microphone', 8);
    await Promise.all([hears(host.voices, 8), hears(() => audience.of('voice'), 8)]);
    const closed = node.webrtc.port.counts.connected;
    await moderate('remove');
    return {
      unmuting: unmuting.code,
      hall: audience.of('voice').map(({ seat, frame }) => [seat === guest.seat, frame.capturedAt / 20]),
      host: host.voices().map(({ mid, frame }) => [mid === 'private', frame.capturedAt / 20]),
      closedByRemoval: closed - node.webrtc.port.counts.connected,
    };
  },

  async badInput() {
    const [link] = newHall();
    const bystander = createSocket('udp4');
    let datagrams = 0;
    await once(bystander.on('message', () => datagrams++).bind(9000), 'listening');
    const listed = `a=candidate:9 1 UDP 2130706431 ${publicAddress} 9000 typ host\r\n`;
    const ada = await talker(link, (sdp) => sdp.replace(/a=mid:.*\r\n/, (line) => line + listed));
    const bo = await talker(link);
    ada.rtc.send('microphone', 1, Uint8Array.of(1, 2, 3));
    await ada.speak('microphone', [2]);
    await hears(bo.voices, 2);

    const cy = await Client.join(link);
    cy.present({ microphone: true });
    cy.send({ type: 'rtcReady' });
    cy.send({ type: 'rtcAnswer', id: (await cy.message('rtcOffer')).id, sdp: 'v=0\r\nm=' });
    const [{ code, fatal, message }] = await Promise.all([cy.message('error'), cy.message('rtcClose')]);

    const flooded = () => bo.client.messages.some(({ type }) => type === 'rtcClose');
    for (let n = 0; n < 60_000 && !flooded(); n++) {
      try {
        bo.rtc.send('microphone', n, new Uint8Array(1000));
      } catch {
        break;
      }
      if (n % 100 === 0) await sleep(1);
    }
    await until(flooded);
    say(bo.client, 9);
    await hears(ada.voices, 9);
    bystander.close();
    const garbageCounted = (await refusals('webrtc-garbage')) > 0;
    return { datagrams, refusal: { code, fatal, message }, garbageCounted, floods: await refusals('webrtc-flood') };
  },

  async portTaken() {
    const lines = [];
    const log = pino({ level: 'warn' }, { write: (line) => lines.push(JSON.parse(line).msg) });
    const other = { ...setup, port: 8081, webrtcPort: 8080 };
    const second = await startNode({ ...other, publicAddress: undefined, log });
    const client = await Client.join(second.link);
    client.send({ type: 'rtcReady' });
    await client.settle();
    await second.close();
    const doctor = async (flags) =>
      (await checkUp({ ...flags, data: 'unused' })).filter(({ subject }) => /WebRTC|UDP/.test(subject));
    const types = client.messages.map(({ type }) => type);
    return { lines, types, taken: await doctor(other), free: await doctor({ ...other, webrtcPort: 'same' }) };
  },

  async leaks() {
    const [link] = newHall();
    const held = () => heldBy(node);
    await comeAndGo(link, 32);
    await sleep(500);
    const before = held();
    await comeAndGo(link, Number(visits));
    await until(() => Object.entries(held()).every(([name, count]) => count <= before[name])).catch(() => {});
    return { before, after: held() };
  },
};

const seen = {};
// The count of what is held comes first, while nobody else is connected.
for (const name of ['leaks', ...Object.keys(SCENES).slice(0, -1)]) {
  seen[name] = await SCENES[name]().catch((error) => ({ error: error.stack }));
}
await node.close();
process.stdout.write(JSON.stringify(seen), () => process.exit());
