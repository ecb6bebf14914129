import ICAL from 'ical.js';
import { expect, test } from 'vitest';
import { nextMeeting } from '../../../src/server/api/schedule.ts';
import { knock } from '../../support/campus.ts';
import { apiRig } from './rig.ts';

const TERM = { start: '2099-03-23T10:15', minutes: 90, timeZone: 'Europe/Berlin', weeklyUntil: '2099-04-06' };
/** The clocks change on 29 March. */
const STARTS = ['2099-03-23T09:15Z', '2099-03-30T08:15Z', '2099-04-06T08:15Z'].map(Date.parse);

test('the next meeting keeps its hour when the clocks change, and is the present one until its end', () => {
  const next = (now, schedule = TERM) => nextMeeting(schedule, now)?.startsAt;
  expect([next(0), next(STARTS[0] + 89 * 60_000), next(STARTS[0] + 90 * 60_000)]).toEqual([
    STARTS[0],
    STARTS[0],
    STARTS[1],
  ]);
  expect([next(STARTS[2]), next(STARTS[2] + 1e7), next(STARTS[1], { ...TERM, weeklyUntil: undefined })]).toEqual([
    STARTS[2],
    undefined,
    undefined,
  ]);
  expect(next(Date.parse('2099-12-01'), { ...TERM, weeklyUntil: null })).toBe(Date.parse('2099-12-07T09:15Z'));
});

test("the calendar file has each time and one's own link, and never a host's", async () => {
  const { hall, api } = await apiRig();
  const title = 'Optics; A, B \\ END:VEVENT 光';
  expect((await knock(hall.inviteUrl, '/calendar')).status).toBe(404);
  for (const fault of [{ timeZone: 'Mars/Base' }, { start: '2099-02-30T10:15' }, { weeklyUntil: '2099-03-01' }])
    expect((await api('PATCH', '', { schedule: { ...TERM, ...fault } })).status).toBe(400);
  await api('PATCH', '', { title, schedule: TERM });
  const { url } = (await api('POST', '/links', { kind: 'personal', name: 'Ann' })).json;
  expect((await knock(url)).next.startsAt).toBe(STARTS[0]);
  const eventOf = async (link) =>
    new ICAL.Event(ICAL.Component.fromString((await knock(link, '/calendar')).body).getFirstSubcomponent('vevent'));
  const event = await eventOf(url);
  const times = event.iterator();
  expect([event.summary, event.location]).toEqual([title, url]);
  expect(Array.from({ length: 4 }, () => times.next()?.toJSDate().getTime())).toEqual([...STARTS, undefined]);
  expect((await eventOf(hall.hostUrl)).location).toBe(hall.inviteUrl);
  await api('PATCH', '', { schedule: null });
  expect((await knock(url)).next).toBeUndefined();
});
