import type { FastifyInstance } from 'fastify';
import { identify } from '../../hall/door.ts';
import { PeerError } from '../../protocol/errors.ts';
import type { DoorInfo } from '../../protocol/hall-info.ts';
import { hashOf } from '../secrets.ts';
import type { Site } from '../site.ts';

export async function serveApi(app: FastifyInstance, site: Site): Promise<void> {
  app.post<{ Params: { hall: string }; Body: { key: string; secret?: string } }>('/h/:hall/door', (request, reply) => {
    const { params, body, raw } = request;
    const state = site.halls.get(params.hall)?.state;
    if (!state) return reply.code(404).send({ error: 'no-such-hall', message: 'There is no hall at this link.' });
    try {
      const arrival = { key: hashOf(body.key), secret: body.secret, walkIn: site.mayWalkIn(params.hall, raw) };
      const { link } = identify(state, arrival, Date.now());
      const personal = link?.kind === 'personal' ? { name: link.name, affiliation: link.affiliation } : {};
      return { hall: state.info, host: link?.kind === 'host', ...personal } satisfies DoorInfo;
    } catch (error) {
      if (!(error instanceof PeerError)) throw error;
      return reply.code(403).send({ error: error.code, message: error.message });
    }
  });
}
