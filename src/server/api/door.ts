import { z } from 'zod';
import { observersDue } from '../../hall/attachments.ts';
import { identify } from '../../hall/identity.ts';
import { handoutsOf } from '../../hall/views/screen.ts';
import type { DoorInfo } from '../../protocol/hall-info.ts';
import { hashOf } from '../common/secrets.ts';
import { json, route } from './route.ts';
import { hallInfo } from './views.ts';

const knock = z.object({
  key: z.string().min(16).max(128).describe('The key with which the client will join.'),
  secret: z.string().optional().describe('What follows the # in the link.'),
});

export const doorRoute = route({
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
    observers: z.array(z.object({ kind: z.enum(['recording', 'rtp']), name: z.string(), audience: z.boolean() })),
    handouts: z
      .array(z.object({ name: z.string(), bytes: z.int(), path: z.string() }))
      .optional()
      .describe('The files that hosts offer. Left out for someone whom the lobby or the lock would stop.'),
    name: z.string().optional(),
    affiliation: z.string().optional(),
  }),
  async handle({ site, raw, body, server: { state } }): Promise<DoorInfo> {
    const walkIn = await site.mayWalkIn(state.hall.id, raw);
    const arrival = { key: hashOf(body.key), secret: body.secret, walkIn };
    const { link, person } = identify(state, arrival, Date.now());
    const personal = link?.kind === 'personal' ? { name: link.name, affiliation: link.affiliation } : {};
    const { lobby, locked } = state.hall;
    const passes = link?.kind === 'host' || !(lobby || locked) || state.rows.people.has(person);
    return {
      hall: state.info,
      host: link?.kind === 'host',
      closed: state.hall.ended,
      observers: observersDue(state),
      ...(passes && { handouts: handoutsOf(state) }),
      ...personal,
    };
  },
});
