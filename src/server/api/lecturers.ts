/** Who the caller is, lecturers' tokens, and whose a hall is. */

import { z } from 'zod';
import * as fields from '../../protocol/fields.ts';
import { foldCase } from '../../protocol/names.ts';
import { owns } from '../accounts/accounts.ts';
import { vouchFor } from '../accounts/vouching.ts';
import { newLink } from '../common/secrets.ts';
import type { HallServer } from '../live/hall-server.ts';
import { lecturerOf } from './access.ts';
import { ApiError } from './errors.ts';
import { inTurn } from './link-turns.ts';
import { type Call, checked, json, route } from './route.ts';
import { hall, linkUrl, showHall } from './views.ts';

/** A provider's subject keeps its case. */
const fold = (name: string): string => (name.startsWith('subject:') ? name : foldCase(name));
const ownerName = z
  .string()
  .trim()
  .min(1)
  .max(300)
  .regex(/^\P{Cc}*$/u, 'must not contain control characters')
  .overwrite(fold);
const tokenName = fields.label
  .min(1)
  .regex(/^[^:/]*$/, 'must not contain : or /')
  .regex(/[^.]/)
  .overwrite(fold);

const ownerIn = ({ params }: Call<unknown>): string => checked(ownerName, params.owner, 'query');

function shutOut(server: HallServer, owner: string, stays?: boolean): Promise<unknown> {
  return server.ask({ type: 'shutOut', owner, hostLink: newLink('host'), stays });
}

export const lecturerRoutes = [
  route({
    name: 'getSignIn',
    method: 'GET',
    path: '/api/sign-in',
    summary: 'Find whether the node has sign-on, and whether this browser is signed in',
    access: 'public',
    status: 200,
    answer: z.object({ offered: z.boolean(), signedIn: z.boolean() }),
    handle: ({ site: { accounts }, raw }) => ({
      offered: accounts.offersSignIn,
      signedIn: !!accounts.signedIn(raw.headers.cookie),
    }),
  }),
  route({
    name: 'getCaller',
    method: 'GET',
    path: '/api/me',
    summary: 'Find whose token this is',
    access: 'lecturer',
    status: 200,
    answer: z.object({
      operator: z.boolean(),
      name: z.string(),
      owner: z.string(),
      makesHalls: z.boolean(),
      shares: z.boolean().describe('Whether there can be a lecturer to share a hall with.'),
    }),
    handle(call) {
      const { names: [owner] = [''], session, makesHalls = true } = lecturerOf(call) ?? {};
      const { offersSignIn, holders } = call.site.accounts;
      return {
        operator: !owner,
        name: session?.name ?? owner,
        owner,
        makesHalls,
        shares: offersSignIn || holders.length > 0,
      };
    },
  }),
  route({
    name: 'listLecturers',
    method: 'GET',
    path: '/api/lecturers',
    summary: 'List those who have a token, oldest first',
    access: 'operator',
    status: 200,
    answer: z.object({ lecturers: z.array(z.object({ name: z.string() })) }),
    handle: ({ site }) => ({ lecturers: site.accounts.holders.map((name) => ({ name })) }),
  }),
  route({
    name: 'createLecturer',
    method: 'POST',
    path: '/api/lecturers',
    summary: 'Make a token that makes halls and runs only those. It is shown this once',
    access: 'operator',
    body: json(
      z.strictObject({
        name: tokenName.describe('Halls belong to this name. Give their address, if they may sign in one day.'),
      }),
    ),
    status: 201,
    answer: z.object({ name: z.string(), token: z.string() }),
    handle: ({ site: { accounts }, body: { name } }) =>
      inTurn('/lecturers', async () => {
        if (accounts.holders.includes(name))
          throw new ApiError(
            409,
            'conflict',
            `${name} has a token already. Revoke it first, and their halls stay theirs.`,
          );
        return { name, token: await accounts.makeToken(name) };
      }),
  }),
  route({
    name: 'revokeLecturer',
    method: 'DELETE',
    path: '/api/lecturers/:owner',
    summary: "Revoke a lecturer's token, and replace the host links of their halls",
    access: 'operator',
    status: 204,
    async handle(call) {
      const { accounts, halls } = call.site;
      const owner = ownerIn(call);
      if (!accounts.holders.includes(owner)) throw new ApiError(404, 'not-found', 'Nobody of that name has a token.');
      const replaceLinks = async (): Promise<void> => {
        for (const { id } of halls.list().filter(({ owners }) => owners?.includes(owner)))
          await halls.visit(id, (server) => shutOut(server, owner, true));
      };
      // Before, so that a failure leaves something to try again; and after, for links that they have read meanwhile.
      await replaceLinks();
      await accounts.revokeToken(owner);
      await replaceLinks();
    },
  }),
  route({
    name: 'addOwner',
    method: 'PUT',
    path: '/api/halls/:id/owners/:owner',
    summary: "Share a hall with a lecturer, by their address or their token's name",
    access: 'owner',
    status: 200,
    answer: hall,
    async handle(call) {
      const { accounts } = call.site;
      const owner = ownerIn(call);
      const maySignIn = accounts.offersSignIn && /^subject:.|^[^\s@]+@[^\s@]+\.[^\s@]+$/.test(owner);
      if (!maySignIn && !accounts.holders.includes(owner)) {
        const wanted = accounts.offersSignIn ? 'the address with which they sign in' : 'the name of their token';
        throw new ApiError(404, 'not-found', `There is no lecturer “${owner}”. Give ${wanted}.`);
      }
      await call.server.ask({ type: 'addOwner', owner });
      return showHall(call, call.server.state);
    },
  }),
  route({
    name: 'removeOwner',
    method: 'DELETE',
    path: '/api/halls/:id/owners/:owner',
    summary: 'Take a hall from a lecturer, and replace its host links',
    access: 'owner',
    status: 204,
    async handle(call) {
      const owner = ownerIn(call);
      if (lecturerOf(call) && call.server.state.hall.owners?.every((one) => one === owner))
        throw new ApiError(409, 'conflict', 'You are its only lecturer. Share it with a colleague first.');
      await shutOut(call.server, owner);
    },
  }),
  route({
    name: 'enterHall',
    method: 'POST',
    path: '/api/halls/:id/entry',
    summary: 'Get the link by which the caller enters as host. For someone signed in it is their own, for 12 hours',
    access: 'owner',
    status: 200,
    answer: z.object({ url: z.url().nullable() }),
    async handle(call) {
      const { server } = call;
      const lecturer = lecturerOf(call);
      if (!lecturer?.session || !owns(lecturer, server.state.hall))
        return { url: showHall(call, server.state).hostUrl };
      const { subject, name, email } = lecturer.session;
      return { url: linkUrl(call, server.state, await vouchFor(server, { kind: 'host', subject, name, email })) };
    },
  }),
];
