import { isLinkAlive } from '../../hall/rows.ts';
import type { Site } from '../site.ts';
import { ApiError } from './errors.ts';
import type { Access } from './route.ts';

/** Throws unless the header gives the right. The refusal is the same whether or not the hall exists. */
export function checkAccess(site: Site, access: Access, authorization: string | undefined, hall: string): void {
  if (access === 'public') return;
  const token = /^Bearer +(\S.*)$/i.exec(authorization ?? '')?.[1];
  if (token && site.isOperator(token)) return;
  const link = token && access === 'host' ? site.halls.get(hall)?.state.linkWith(token) : undefined;
  if (link && isLinkAlive(link, Date.now())) {
    if (link.kind === 'host') return;
    throw new ApiError(403, 'forbidden', 'That link lets someone attend. Only a host link can do this.');
  }
  const wanted = `the operator's token${access === 'host' ? " or the secret of one of this hall's living host links" : ''}`;
  const message = token ? `That is not ${wanted}.` : `Send ${wanted}, as "Authorization: Bearer TOKEN".`;
  throw new ApiError(401, 'unauthorized', message);
}
