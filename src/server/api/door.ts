import { z } from 'zod';
import { observersDue } from '../../hall/attachments.ts';
import { standsForOne } from '../../hall/rows.ts';
import { handoutsOf } from '../../hall/views/screen.ts';
import type { DoorInfo } from '../../protocol/hall-info.ts';
import { disposition } from './disposition.ts';
import { entranceOf, knock, mayWatch } from './entrance.ts';
import { ApiError } from './errors.ts';
import { listedPlayback, publishedIn } from './playbacks.ts';
import { Download, json, route } from './route.ts';
import { calendarOf, nextMeeting } from './schedule.ts';
import { hallInfo, linkUrl, showHall } from './views.ts';

const doorRoute = route({
  name: 'knock',
  method: 'POST',
  path: '/h/:id/door',
  summary: 'Find what a link opens, without joining',
  access: 'public',
  body: json(knock),
  status: 200,
  answer: z.object({
    hall: hallInfo,
    host: z.boolean(),
    closed: z.boolean().describe('Whoever joins, but for a host, waits until a host comes in.'),
    observers: z.array(
      z.object({ kind: z.enum(['recording', 'rtp', 'captions']), name: z.string(), audience: z.boolean() }),
    ),
    handouts: z
      .array(z.object({ name: z.string(), bytes: z.int(), path: z.string() }))
      .optional()
      .describe('The files that hosts offer. Left out for someone whom the lobby or the lock would stop.'),
    name: z.string().optional(),
    affiliation: z.string().optional(),
    secret: z.string().optional().describe("For someone who has signed in: what to join with, in place of the link's."),
    vouchedBy: z.enum(['platform', 'provider']).optional(),
    returnUrl: z.string().optional().describe("The course platform's page."),
    next: z.object({ startsAt: z.int(), endsAt: z.int() }).optional().describe('By the schedule, in ms since 1970.'),
    playbacks: z.array(listedPlayback).optional(),
  }),
  async handle(call): Promise<DoorInfo> {
    const entrance = await entranceOf(call);
    const { link, passes } = entrance;
    const { state } = call.server;
    const { schedule, locked } = state.hall;
    const playbacks = mayWatch(entrance, locked) ? await publishedIn(call) : [];
    return {
      hall: state.info,
      host: link?.kind === 'host',
      closed: state.hall.ended,
      observers: observersDue(state),
      ...(passes && { handouts: handoutsOf(state) }),
      ...(link && standsForOne(link) && { name: link.name, affiliation: link.affiliation }),
      ...(link?.subject && {
        secret: link.secret,
        vouchedBy: link.subject.startsWith('subject:') ? 'provider' : 'platform',
        returnUrl: link.returnUrl,
      }),
      ...(schedule && { next: nextMeeting(schedule, Date.now()) }),
      ...(playbacks.length > 0 && { playbacks }),
    };
  },
});

const calendarRoute = route({
  name: 'getCalendar',
  method: 'POST',
  path: '/h/:id/calendar',
  summary:
    "Download the hall's times, with one's own link. A host's file has the invitation link, since calendars get shared",
  access: 'public',
  body: json(knock),
  status: 200,
  downloads: ['text/calendar'],
  async handle(call) {
    const { link } = await entranceOf(call);
    const { state } = call.server;
    const { id, title, schedule } = state.hall;
    if (!schedule) throw new ApiError(404, 'not-found', 'This hall has no time.');
    const given = state.linkWith(call.body.secret ?? '');
    const own = given && !given.subject ? linkUrl(call, state, given) : link?.returnUrl;
    const url =
      (link?.kind === 'host' ? showHall(call, state).inviteUrl : own) ?? `${call.site.originFor(call.raw)}/h/${id}`;
    const headers = {
      'content-type': 'text/calendar; charset=utf-8',
      'content-disposition': disposition(title, 'times.ics'),
    };
    return new Download(calendarOf(state.hall, schedule, url, Date.now()), headers);
  },
});

export const doorRoutes = [doorRoute, calendarRoute];
