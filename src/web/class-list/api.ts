/** The routes for class lists and personal links. */
import type { Choices, Preview } from '../../class-list/reading.ts';
import type { HallApi, Link } from '../platform/rest-api.ts';

/** A list as it was when the host chose it. It goes undecoded, since the node works out its encoding. */
export interface ClassList {
  /** Of the file. Pasted cells have none. */
  readonly name?: string;
  readonly body: Blob;
}

export interface PersonalLink extends Link {
  readonly removed?: boolean;
  readonly renews?: string | null;
}

export type Details = Pick<Link, 'name' | 'affiliation' | 'email' | 'role' | 'group'>;

function queryOf({ cohost, skip, apart, ...plain }: Choices): URLSearchParams {
  const query = new URLSearchParams();
  const lines = { skip: skip?.join() || undefined, apart: apart?.join() || undefined };
  for (const [name, value] of Object.entries({ ...plain, ...lines }))
    if (value !== undefined) query.set(name, `${value}`);
  // An empty value stands for no value at all, where leaving it out would mean the default.
  for (const value of cohost?.length === 0 ? [''] : (cohost ?? [])) query.append('cohost', value);
  return query;
}

export function previewList(api: HallApi, list: ClassList, choices: Choices): Promise<Preview> {
  return api.json('POST', `/roster/preview?${queryOf(choices)}`, list.body);
}

/** Resolves with how many people have a link by it. */
export async function importList(api: HallApi, list: ClassList, choices: Choices): Promise<number> {
  return (await api.json<{ invitations: unknown[] }>('POST', `/roster?${queryOf(choices)}`, list.body)).invitations
    .length;
}

export async function correctLink(api: HallApi, { id }: Link, change: Partial<Details>): Promise<void> {
  await api.send('PATCH', `/links/${id}`, change);
}

export async function renewLink(api: HallApi, { id }: Link): Promise<void> {
  await api.send('POST', `/links/${id}/renew`);
}
