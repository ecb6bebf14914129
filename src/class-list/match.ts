/** Which of a hall's personal links is already each person's, and what a class list changes about it. */
import { quote } from '../files/file-error.ts';
import { type Invitee, identityOf } from '../hall/invitee.ts';
import type { LinkRow } from '../hall/rows.ts';
import { foldName } from '../protocol/names.ts';
import { turnName } from './cells.ts';
import type { Entry, Fault } from './reading.ts';

const DETAILS = ['name', 'affiliation', 'email'] as const;
/** With more of one name than this on either side, only equal details match, since each pair would be compared. */
const MAX_NAMESAKES = 50;

/** The link with a host's corrections. */
export function correct(link: LinkRow, changes: Partial<Invitee>): LinkRow {
  if (DETAILS.every((field) => (changes[field] ?? link[field]) === link[field])) return link;
  const { name, affiliation, email } = link;
  return { ...link, ...changes, listed: link.listed ?? { name, affiliation, email } };
}

/** The link with what a list says of its person, or the same object if that is nothing new. */
export function update(link: LinkRow, entry: Entry): LinkRow {
  const news = DETAILS.filter((field) => ![link[field], link.listed?.[field], ''].includes(entry[field]));
  const role = (entry.role ?? link.role) === 'cohost' ? 'cohost' : undefined;
  const group = (entry.group ?? link.group) || undefined;
  if (news.length === 0 && role === link.role && group === link.group) return link;
  const changes = Object.fromEntries(news.map((field) => [field, entry[field]]));
  return { ...link, ...changes, role, group, listed: link.listed && { ...link.listed, ...changes } };
}

const nameKey = ({ name }: Invitee): string => foldName(turnName(name));
const conflict = (a: string, b: string): boolean => a !== '' && b !== '' && foldName(a) !== foldName(b);

/**
 * How surely a link of the same name is the person's. With 0 it is somebody else's. A dead link is taken for theirs
 * even then: a stranger who is passed over is named in the answer, but someone let back in would go unnoticed.
 */
function likeness(entry: Invitee, link: LinkRow): number {
  if (conflict(entry.affiliation, link.affiliation)) return link.revoked ? 1 : 0;
  const sameAffiliation = foldName(entry.affiliation) === foldName(link.affiliation);
  return 2 + (conflict(entry.email, link.email) ? 0 : 4) + (sameAffiliation ? 2 : 0) + (link.revoked ? 0 : 1);
}

export interface Matches {
  /** No link is given twice. */
  readonly links: Map<Entry, LinkRow>;
  /** Entries that could be more than one person with a link, or whose link could be another entry's. */
  readonly faults: Fault[];
}

function append<Item>(groups: Map<string, Item[]>, key: string, item: Item): void {
  const group = groups.get(key);
  if (group) group.push(item);
  else groups.set(key, [item]);
}

/** Pairs entries and links of one name, the surest first. */
function* matchNamesakes(entries: Entry[], spare: LinkRow[], taken: Set<LinkRow>, matches: Matches): Generator<void> {
  const crowded = Math.max(entries.length, spare.length) > MAX_NAMESAKES;
  const pairs = (crowded ? [] : entries)
    .flatMap((entry) => spare.map((link) => ({ entry, link, score: likeness(entry, link) })))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score);
  const doubtful = new Set<Entry>();
  const isOpen = ({ entry, link }: (typeof pairs)[number]): boolean =>
    !matches.links.has(entry) && !doubtful.has(entry) && !taken.has(link);
  for (const pair of pairs) {
    yield;
    if (!isOpen(pair)) continue;
    const { entry, link, score } = pair;
    const rivals = pairs.filter(
      (one) => one.score === score && (one.entry === entry || one.link === link) && isOpen(one),
    );
    if (rivals.length === 1) {
      matches.links.set(entry, link);
      taken.add(link);
    } else for (const rival of rivals) doubtful.add(rival.entry);
  }
  for (const { line, name } of doubtful) {
    const message = `it is not clear which ${quote(name)} this is. Give the address that their link has, or mark them as someone new.`;
    matches.faults.push({ line, message, namesake: true });
  }
}

/**
 * `links` are oldest first. Entries on the lines of `apart` match only a link with their very details.
 * It yields after each small step, so that its caller can let other work run.
 */
export function* matchLinks(
  entries: readonly Entry[],
  links: readonly LinkRow[],
  apart: ReadonlySet<number>,
): Generator<void, Matches> {
  const matches: Matches = { links: new Map(), faults: [] };
  // Of one person's links, a living one counts, and otherwise the newest.
  const current = new Map<string, LinkRow>();
  const former = new Map<string, LinkRow>();
  const index = (map: typeof current, person: Invitee, link: LinkRow): void => {
    const identity = identityOf(person);
    if (!link.revoked || (map.get(identity)?.revoked ?? true)) map.set(identity, link);
  };
  const renewed = new Set(links.map(({ renews }) => renews));
  for (const link of links.filter(({ id }) => !renewed.has(id))) {
    index(current, link, link);
    if (link.listed) index(former, link.listed, link);
    yield;
  }
  const taken = new Set<LinkRow>();
  for (const map of [current, former]) {
    for (const entry of entries) {
      const link = matches.links.has(entry) ? undefined : map.get(identityOf(entry));
      if (link && !taken.has(link)) {
        matches.links.set(entry, link);
        taken.add(link);
      }
      yield;
    }
  }
  const spare = new Map<string, LinkRow[]>();
  for (const link of current.values()) {
    const keys = taken.has(link) ? [] : new Set([nameKey(link), nameKey(link.listed ?? link)]);
    for (const key of keys) append(spare, key, link);
    yield;
  }
  const unmatched = new Map<string, Entry[]>();
  for (const entry of entries) {
    if (!matches.links.has(entry) && !apart.has(entry.line)) append(unmatched, nameKey(entry), entry);
    yield;
  }
  for (const [key, namesakes] of unmatched) yield* matchNamesakes(namesakes, spare.get(key) ?? [], taken, matches);
  return matches;
}
