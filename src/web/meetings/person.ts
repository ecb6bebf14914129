/** How the register and its questions speak of a person, and find one. */
import { searchKey } from '../../protocol/name-search.ts';
import { text } from '../text/index.ts';
import type { Person } from './api.ts';

const words = text.meetings.register;

export const timesCome = ({ minutes }: Person): number => minutes.filter((stay) => stay !== null).length;

/** What tells them from a namesake. Where there is no class list, nobody is marked as missing from it. */
export function particulars(person: Person, hasClassList: boolean): string[] {
  const { role, roster, matched, affiliation, email } = person;
  return [
    role !== 'attendee' && words.roles[role],
    hasClassList && !roster && role !== 'host' && words.offRoster,
    matched.length > 0 && words.also({ names: [...new Set(matched.map(({ name }) => name))] }),
    affiliation,
    email,
  ].filter((fact): fact is string => !!fact);
}

/** For `searchFor`. */
export function personKey({ name, affiliation, email, matched }: Person): string {
  return searchKey(name, affiliation, email, ...matched.map((entry) => entry.name));
}
