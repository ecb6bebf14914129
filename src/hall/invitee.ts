/** Whom a personal link is for. */

import { z } from 'zod';
import { foldCase } from '../protocol/names.ts';
import type { LinkRow } from './rows.ts';

export type Invitee = Pick<LinkRow, 'name' | 'affiliation' | 'email'>;

/** RFC 5321, 4.5.3.1.3, less the angle brackets. */
export const MAX_EMAIL_LENGTH = 254;

/** Nothing is ever sent to it, so this only catches slips. Letters of any script pass. */
export const email = z
  .string()
  .trim()
  .max(MAX_EMAIL_LENGTH, { abort: true })
  .regex(/^([^\s\p{Cc}@,;:<>()"]+@[\p{L}\p{M}\d_-]+(\.[\p{L}\p{M}\d_-]+)+)?$/u, 'must be one email address');

/** Equal for two entries that mean the same person. */
export function identityOf({ name, affiliation, email }: Invitee): string {
  return foldCase(email || `${name}\n${affiliation}`);
}
