/** Erasing what is kept of one person. */

import { z } from 'zod';
import { email } from '../../hall/invitee.ts';
import { PeerError } from '../../protocol/errors.ts';
import { foldCase } from '../../protocol/names.ts';
import { vouchedId } from '../accounts/vouching.ts';
import { erasePerson } from '../upkeep/deletion.ts';
import { ApiError } from './errors.ts';
import { inTurn } from './link-turns.ts';
import { json, route } from './route.ts';

const erased = z.object({
  meetings: z.int().describe('How many they had come to.'),
  recorded: z.array(z.string()).describe('Those of them with recordings, which are left as they are.'),
});

const whom = z.union(
  [
    z.strictObject({ email: email.min(1).overwrite(foldCase) }),
    z.strictObject({ userId: z.string().min(1).max(300).describe('As the course platform gives it in `join`.') }),
  ],
  'give an email address, or a userId',
);

const inHall = erased.extend({
  id: z.string(),
  title: z.string(),
  trouble: z.string().optional().describe('Why it is not done there.'),
});

export const erasureRoutes = [
  route({
    name: 'erasePerson',
    method: 'DELETE',
    path: '/api/halls/:id/people/:person',
    summary: 'Erase someone of the register from the hall: their links, attendance, chat and questions',
    access: 'owner',
    status: 200,
    answer: erased,
    async handle({ site, server, params }) {
      const done = await inTurn(params.id, () => erasePerson(site, server, { id: params.person }));
      if (!done) throw new ApiError(404, 'not-found', 'The register has no person with that id.');
      return done;
    },
  }),
  route({
    name: 'eraseEverywhere',
    method: 'POST',
    path: '/api/erasures',
    summary: "Erase one person from every hall, by their address or their course platform's id",
    access: 'operator',
    body: json(whom),
    status: 200,
    answer: z.object({ halls: z.array(inHall).describe('Those that knew them.') }),
    async handle({ site, body }) {
      const halls: z.output<typeof inHall>[] = [];
      for (const { id, title } of site.halls.list()) {
        const who = 'email' in body ? body : { id: vouchedId(id, `user:${body.userId}`) };
        const done = await inTurn(id, () => site.halls.visit(id, (server) => erasePerson(site, server, who))).catch(
          (error) => {
            if (!(error instanceof PeerError)) throw error;
            return { meetings: 0, recorded: [], trouble: error.message };
          },
        );
        if (done) halls.push({ id, title, ...done });
      }
      return { halls };
    },
  }),
];
