/** Whom a personal link is for. */
import { z } from 'zod';
import type { LinkRow } from './rows.ts';

export type Person = Pick<LinkRow, 'name' | 'affiliation' | 'email'>;

/** RFC 5321, 4.5.3.1.3, less the angle brackets. */
export const MAX_EMAIL_LENGTH = 254;

/** Nothing is ever sent to it, so this only catches slips. Letters of any script pass. */
export const email = z
  .string()
  .trim()
  .max(MAX_EMAIL_LENGTH, { abort: true })
  .regex(/^([^\s\p{Cc}@,;:<>()"]+@[\p{L}\p{M}\d_-]+(\.[\p{L}\p{M}\d_-]+)+)?$/u, 'must be one email address');

/** Equal for two entries that mean the same person. */
export function identityOf({ name, affiliation, email }: Person): string {
  return (email || `${name}\n${affiliation}`).normalize().toLowerCase();
}

/** For each person, the link among `links` that is already theirs. No link is given twice. */
export function matchLinks(people: readonly Person[], links: readonly LinkRow[]): (LinkRow | undefined)[] {
  const byIdentity = new Map(links.map((link) => [identityOf(link), link]));
  const exact = people.map((person) => byIdentity.get(identityOf(person)));
  const taken = new Set(exact);
  const nameOf = (person: Person): string => identityOf({ ...person, email: '' });
  /** Null where namesakes leave a doubt. */
  const spare = new Map<string, LinkRow | null>();
  for (const link of links) if (!taken.has(link)) spare.set(nameOf(link), spare.has(nameOf(link)) ? null : link);
  return people.map((person, i) => {
    const link = spare.get(nameOf(person));
    // Two different addresses are two people, whatever their names.
    if (exact[i] || !link || (link.email && person.email)) return exact[i];
    spare.delete(nameOf(person));
    return link;
  });
}
