/** The REST API's meetings and register. */
import { listRecordings, type Recording } from '../attachments/api.ts';
import type { HallApi } from '../platform/rest-api.ts';

export interface Meeting {
  readonly id: string;
  readonly startedAt: string;
  /** Null while it goes on. */
  readonly endedAt: string | null;
  readonly attended: number;
  readonly playback: { readonly name: string; readonly published: boolean; readonly audienceShown: boolean };
}

/** Both oldest first. */
export interface Term {
  readonly meetings: readonly Meeting[];
  readonly recordings: readonly Recording[];
}

export interface Person {
  readonly id: string;
  readonly name: string;
  readonly affiliation: string;
  readonly email: string;
  /** They have or had a personal link. */
  readonly roster: boolean;
  readonly role: 'host' | 'cohost' | 'attendee';
  /** For each meeting, and null where they did not come. */
  readonly minutes: readonly (number | null)[];
  /** The entries that a host has matched to this person. */
  readonly matched: readonly { readonly id: string; readonly name: string }[];
}

export interface Register {
  readonly meetings: readonly Meeting[];
  readonly people: readonly Person[];
}

export async function readTerm(api: HallApi): Promise<Term> {
  const [{ meetings }, recordings] = await Promise.all([
    api.json<Pick<Term, 'meetings'>>('GET', '/meetings'),
    listRecordings(api),
  ]);
  return { meetings, recordings };
}

export function deleteMeeting(api: HallApi, id: string): Promise<void> {
  return api.remove(`/meetings/${encodeURIComponent(id)}`);
}

export function readRegister(api: HallApi): Promise<Register> {
  return api.json('GET', '/register');
}

export async function match(api: HallApi, entry: string, to: string): Promise<void> {
  await api.send('PUT', `/matches/${encodeURIComponent(entry)}`, { to });
}

export function unmatch(api: HallApi, entry: string): Promise<void> {
  return api.remove(`/matches/${encodeURIComponent(entry)}`);
}
