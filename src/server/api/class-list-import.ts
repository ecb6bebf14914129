/** Compares a class list with a hall's links, and stores the difference, in steps too short to hold up a voice. */
import { createHmac } from 'node:crypto';
import { matchLinks, update } from '../../class-list/match.ts';
import type { Details, Entry, PassedOver, Preview, PreviewedPerson, Reading } from '../../class-list/reading.ts';
import { identityOf } from '../../hall/invitee.ts';
import { isLinkAlive, type LinkRow } from '../../hall/rows.ts';
import type { HallState } from '../../hall/state.ts';
import { PeerError } from '../../protocol/errors.ts';
import { MAX_KEPT } from '../../protocol/limits.ts';
import { newLink } from '../common/secrets.ts';
import { inSteps, ownTurn } from '../common/turns.ts';
import type { Call } from './route.ts';

/** How many links are stored at once. */
const BATCH = 250;

type Hall = Pick<Call<unknown>, 'server'>;

export interface Plan {
  readonly preview: Preview;
  /** Those of `preview.people`, each with the id of the link that is or will be theirs. */
  readonly entries: readonly { readonly entry: Entry; readonly id: string }[];
}

export function isRemoved(state: HallState, link: LinkRow): boolean {
  return link.revoked && state.rows.people.get(link.id)?.removed === true;
}

function detailsOf({ name, affiliation, email, role, group }: Omit<Entry, 'line'>): Details {
  return { name, affiliation, email, role: role ?? 'attendee', ...(group && { group }) };
}

function previewOf(entry: Entry, link: LinkRow | undefined, now: WallTime): PreviewedPerson {
  const { line } = entry;
  if (!link) return { line, ...detailsOf(entry), status: 'new', expired: false };
  const next = update(link, entry);
  const person = { line, ...detailsOf(next), expired: !isLinkAlive(link, now) };
  return next === link ? { ...person, status: 'kept' } : { ...person, status: 'changed', was: detailsOf(link) };
}

/** In the form of any other id: twelve digits and consonants. */
function idFrom(digest: Buffer): string {
  return digest.toString('hex', 0, 6).replaceAll('a', 'g').replaceAll('e', 'h');
}

/**
 * Two nodes of a cluster that import one list at once give a newcomer the same id, and so make one link.
 * The hall's first secret keeps an id from telling whose it is.
 */
function idFor(entry: Entry, [{ secret }]: readonly LinkRow[], known: Set<string>): string {
  let id = identityOf(entry);
  do id = idFrom(createHmac('sha256', secret).update(id).digest());
  while (known.has(id));
  known.add(id);
  return id;
}

function* planSteps(state: HallState, reading: Reading, apart: ReadonlySet<number>): Generator<void, Plan> {
  const all = state.listedLinks;
  const known = new Set(state.rows.links.keys());
  const personal = all.filter(({ kind }) => kind === 'personal');
  const { links, faults } = yield* matchLinks(reading.entries, personal, apart);
  const doubtful = new Set(faults.map(({ line }) => line));
  const entries: Plan['entries'][number][] = [];
  const people: PreviewedPerson[] = [];
  const barred: PassedOver[] = [];
  const counts = { new: 0, kept: 0, changed: 0 };
  const now = Date.now();
  for (const entry of reading.entries.filter(({ line }) => !doubtful.has(line))) {
    const link = links.get(entry);
    if (link?.revoked) {
      const reason = isRemoved(state, link) ? 'removed' : 'withdrawn';
      const namesake = identityOf(link) !== identityOf(entry) || undefined;
      barred.push({ line: entry.line, text: entry.name, reason, link: link.id, namesake });
    } else {
      const person = previewOf(entry, link, now);
      counts[person.status]++;
      people.push(person);
      entries.push({ entry, id: link?.id ?? idFor(entry, all, known) });
    }
    yield;
  }
  const byLine = <Item extends { line: number }>(...lists: Item[][]): Item[] =>
    lists.flat().sort((a, b) => a.line - b.line);
  const { layout, doubt } = reading;
  const passedOver = byLine(reading.passedOver, barred);
  return { entries, preview: { layout, doubt, counts, people, passedOver, faults: byLine(reading.faults, faults) } };
}

export function planImport({ server }: Hall, reading: Reading, apart: readonly number[] = []): Promise<Plan> {
  return inSteps(planSteps(server.state, reading, new Set(apart)));
}

/** Gives everyone in the plan their link. Resolves with the links, in the list's order. */
export async function carryOut(hall: Hall, plan: Plan): Promise<LinkRow[]> {
  const standing = hall.server.state.listedLinks.filter(({ revoked }) => !revoked);
  if (standing.length + plan.preview.counts.new > MAX_KEPT.links) {
    throw new PeerError('limit', `A hall holds at most ${MAX_KEPT.links} links. Nothing was imported.`);
  }
  for (let first = 0; first < plan.entries.length; first += BATCH) {
    const { server } = hall;
    const links = plan.entries.slice(first, first + BATCH).flatMap(({ entry, id }) => {
      // As it is now, since a host may have withdrawn it while earlier batches were stored.
      const old = server.state.rows.links.get(id);
      const next = update(old ?? { ...newLink('personal'), id }, entry);
      return next === old || next.revoked ? [] : [next];
    });
    if (links.length > 0) await server.ask({ type: 'addLinks', links });
    await ownTurn();
  }
  const { links } = hall.server.state.rows;
  return plan.entries.flatMap(({ id }) => links.get(id) ?? []).filter(({ revoked }) => !revoked);
}
