/** What a host may choose about a class list, and what is made of it. The page and the node's own thread use these. */
import type { Invitee } from '../hall/invitee.ts';

export const MAX_LIST_BYTES = 2 * 2 ** 20;
export const MAX_LIST_PEOPLE = 10_000;

export const NAME_FIELDS = ['name', 'first', 'last'] as const;
export const FIELDS = [...NAME_FIELDS, 'email', 'affiliation', 'role', 'group'] as const;
export type Field = (typeof FIELDS)[number];

/** The column of each field, counted from 1. With 0 no column holds it. */
export type Columns = Record<Field, number>;

/** What is left out is worked out from the file. */
export interface Choices extends Partial<Columns> {
  readonly encoding?: string;
  readonly sheet?: string;
  /** The line of the header. With 0 there is none. */
  readonly header?: number;
  /** Whether "Quill, Mara" becomes "Mara Quill". */
  readonly turn?: boolean;
  /** The values of the role column that make a co-host, in place of "co-host" itself. */
  readonly cohost?: readonly string[];
  /** Lines to leave out. */
  readonly skip?: readonly number[];
  /** Lines whose person is not the namesake who has a link already. */
  readonly apart?: readonly number[];
}

export interface Entry extends Invitee {
  readonly line: number;
  /** Left out where the list does not say. */
  readonly role?: 'attendee' | 'cohost';
  /** Left out where the list has no such column, and empty where they are in no group. */
  readonly group?: string;
}

export const REASONS = ['heading', 'not-a-person', 'repeated', 'skipped', 'withdrawn', 'removed'] as const;

export interface PassedOver {
  readonly line: number;
  /** The person's name, or the start of the row. */
  readonly text: string;
  readonly reason: (typeof REASONS)[number];
  /** The id of the link that was withdrawn, or whose person was removed. */
  readonly link?: string;
  /** That link's details are not quite these, so naming the line in `apart` would make them someone new. */
  readonly namesake?: true;
}

export interface Fault {
  readonly line: number;
  readonly message: string;
  /** It can be mended by naming the line in `apart`. */
  readonly namesake?: true;
}

export const DOUBTS = ['encoding', 'sheet', 'header', 'name', 'email', 'affiliation', 'role', 'group'] as const;

/** A choice that the file leaves to the host. */
export interface Doubt {
  readonly about: (typeof DOUBTS)[number];
  /** Names the readings, and the parameters that choose each. */
  readonly message: string;
  /** What one name is in each encoding. */
  readonly readings?: { readonly encoding: string; readonly sample: string }[];
}

/** How a file was read. */
export interface Layout {
  /** Null for a workbook. */
  readonly encoding: string | null;
  readonly sheets: string[];
  readonly sheet: string | null;
  readonly header: number;
  /** The first rows, among which the header may be chosen. */
  readonly top: { readonly line: number; readonly text: string }[];
  /** The columns in which something is written. */
  readonly available: { readonly column: number; readonly heading: string; readonly sample: string }[];
  readonly columns: Columns;
  /** Null where no name has a comma to turn at. */
  readonly turn: boolean | null;
  /** What the role column holds. */
  readonly roles: { readonly value: string; readonly count: number; readonly cohost: boolean }[];
}

export interface Reading {
  readonly layout: Layout;
  /** While there is one, nobody is read. */
  readonly doubt: Doubt | null;
  readonly entries: Entry[];
  readonly passedOver: PassedOver[];
  readonly faults: Fault[];
}

export type Details = Required<Omit<Entry, 'line' | 'group'>> & Pick<Entry, 'group'>;

export interface PreviewedPerson extends Details {
  readonly line: number;
  readonly status: 'new' | 'kept' | 'changed';
  /** What their link says now, if it is to change. */
  readonly was?: Details;
  readonly expired: boolean;
}

/** What an import would do. */
export interface Preview extends Omit<Reading, 'entries'> {
  readonly people: PreviewedPerson[];
  readonly counts: Record<PreviewedPerson['status'], number>;
}
