/** What befalls a cluster of real processes. Each test ends by checking seats, acknowledged chat and decoded pictures. */
import { describe, expect, test } from 'vitest';
import { SimulatedAttendee, WATCHES } from '../../../src/crowd/attendee.ts';
import { figureFootage } from '../../../src/crowd/figure-loops.ts';
import { SeatLoop } from '../../../src/crowd/loops.ts';
import { writeRecord } from '../../../src/protocol/records.ts';
import { AUDIENCE } from '../../../src/protocol/rungs.ts';
import { Client } from '../../support/client.ts';
import { findProgram } from '../../support/outside.ts';
import { voiceRecord } from '../../support/seats.ts';
import { soon } from '../../support/soon.ts';
import { openMeeting } from './meeting.ts';
import { call } from './rig.ts';

const programs = { nats: findProgram('nats'), ffmpeg: findProgram('ffmpeg') };

const refusalsOf = (client) => client.messages.filter(({ type }) => type === 'error');

describe.skipIf(!programs.nats || !programs.ffmpeg)('a cluster of real processes', () => {
  test.concurrent.for(['the owner', 'another node'])('outlives kill -9 of %s', async (which, { onTestFinished }) => {
    const meeting = await openMeeting(programs, onTestFinished);
    const victim = meeting.nodes.find((node) => (node === meeting.owner()) === (which === 'the owner'));
    await victim.stop('SIGKILL');
    await meeting.expectWhole();
    expect(meeting.people.filter(({ connections }) => connections > 1).length).toBeGreaterThanOrEqual(2);
    expect(meeting.owner()).not.toBe(victim);
  });

  test.concurrent('serves on and refuses changes while NATS is away, and heals', async ({ onTestFinished }) => {
    const meeting = await openMeeting(programs, onTestFinished);
    const [ada, , cy] = meeting.people;
    await soon(async () =>
      expect(await ada.client.ask({ type: 'presence', microphone: true })).toMatchObject({ type: 'done' }),
    );
    await meeting.nats.kill();
    await meeting.sees(cy, [ada, cy]);
    ada.client.sendRecord(voiceRecord(20));
    await cy.client.until(() => cy.client.of('voice').length > 0);
    expect((await cy.client.ask({ type: 'chat', text: 'During' })).message).toMatch(/lost touch/);
    expect(await call(meeting, 'POST', '/api/halls', { title: 'New' })).toMatchObject({ status: 503 });
    expect((await Client.join(meeting.link)).messages).toMatchObject([{ code: 'unavailable' }]);
    ada.client.present({ microphone: false });
    await cy.client.until(() => !cy.client.roster.get(ada.seat).microphone);

    await meeting.nats.start();
    expect(await meeting.expectWhole()).not.toContain('During');
    for (const { client } of meeting.people) expect(client.roster.get(ada.seat).microphone).toBe(false);
  });

  // Its cables run in this process, which other tests block while they encode and decode. So it runs alone.
  test('fences out an owner that is cut off, and one that wakes from a stall', async ({ onTestFinished }) => {
    const meeting = await openMeeting(programs, onTestFinished, { cables: true });
    const first = meeting.owner();
    const second = meeting.nodes.find((node) => node !== first);
    const [stranded, others] = [meeting.on(first), meeting.on(second)];
    expect([stranded.length, others.length]).not.toContain(0);

    // Its write waits in the cable, and reaches NATS after the next owner's.
    first.cable.cut();
    expect(await stranded[0].client.ask({ type: 'chat', text: 'Late' })).toMatchObject({ type: 'error' });
    await soon(() => expect(meeting.owner()).toBe(second));
    await meeting.talk(others);
    await meeting.sees(stranded[0], stranded);
    first.cable.heal();
    await meeting.talk();

    // This one never learns that time has passed, and still believes that it owns the hall.
    const stalled = meeting.owner();
    stalled.child.kill('SIGSTOP');
    await soon(() => expect(meeting.owner()).not.toBe(stalled));
    stalled.child.kill('SIGCONT');
    expect(await meeting.expectWhole()).not.toContain('Late');
  });

  test.concurrent('is unharmed by a viewer that stops reading and by senders of garbage', async ({
    onTestFinished,
  }) => {
    const meeting = await openMeeting(programs, onTestFinished);
    const sleepers = [await Client.join(meeting.link), await Client.join(meeting.link)];
    for (const sleeper of sleepers) {
      sleeper.watchAll();
      await sleeper.until(() => sleeper.of('section').length > 0);
      sleeper.socket.pause();
    }

    const noise = (length) => Uint8Array.from({ length }, (_, i) => (i * i * 31 + length) % 251);
    const { frame } = meeting.people[0].loop[0];
    // Two in a row come to both nodes, so one's slices are checked where they arrive, and one's have crossed NATS.
    for (const _ of meeting.nodes) {
      const vandal = await Client.join(meeting.link);
      vandal.present({ camera: true });
      await vandal.asked('audience');
      await soon(() => {
        vandal.sendRecord({ kind: 'seat', rung: AUDIENCE.id, frame: { ...frame, qp: 99 } });
        vandal.socket.send(writeRecord({ kind: 'seat', rung: AUDIENCE.id, frame }).fill(0xff, 20));
        expect(refusalsOf(vandal)[0].code).toBe('bad-slice');
      });
      vandal.socket.send(noise(3000));
      await vandal.closed;
      expect(refusalsOf(vandal).at(-1).fatal).toBe(true);
      const babbler = await Client.open(meeting.link);
      babbler.socket.send(Buffer.from(noise(200)).toString('latin1'));
      expect(await babbler.message('error')).toMatchObject({ code: 'malformed' });
    }
    await meeting.expectWhole();
    for (const sleeper of sleepers) {
      sleeper.socket.resume();
      await meeting.sees({ client: sleeper });
    }
  });

  // It takes the processor, so it runs alone.
  test('seats 1,000 people again who reconnect at once, as their owner dies', { timeout: 300_000 }, async ({
    onTestFinished,
  }) => {
    const meeting = await openMeeting(programs, onTestFinished);
    const [ada] = meeting.people;
    // These keep the crowd out of the section whose pictures are checked.
    const ushers = await Promise.all(Array.from({ length: 28 }, () => Client.join(meeting.link)));
    const tally = { seated: 0, bytes: 0, seatPictures: 0, catchUps: 0, errors: new Map() };
    const role = { willing: false, able: false, watch: WATCHES.nothing, loop: new SeatLoop(figureFootage(0)) };
    const come = async (name) => {
      const attendee = new SimulatedAttendee(new URL(meeting.link), { ...role, name }, tally);
      onTestFinished(() => attendee.close());
      await attendee.seated;
    };
    for (let wave = 0; wave < 5; wave++)
      await Promise.all(Array.from({ length: 200 }, (_, i) => soon(() => come(`Guest ${wave}.${i}`), 90_000)));
    await Promise.all(ushers.map((usher) => usher.close()));
    const seating = () =>
      soon(() => {
        expect([tally.seated, ada.client.roster.size]).toEqual([1000, 1004]);
        return new Map(Array.from(ada.client.roster.values(), ({ name, seat }) => [name, seat]));
      }, 90_000);
    const before = await seating();

    const { connections } = ada;
    meeting.balancer.hangUp();
    await meeting.owner().stop('SIGKILL');
    await soon(() => expect(ada.connections).toBeGreaterThan(connections), 90_000);
    expect(await seating()).toEqual(before);
    await meeting.expectWhole();
  });
});
