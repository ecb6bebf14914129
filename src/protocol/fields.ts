/** The rules for what users type, shared by the socket and the REST API. */
import { z } from 'zod';
import { GROUPINGS } from './groups.ts';
import { LOOKS, SCHEMES } from './hall-info.ts';
import {
  BANDWIDTH_KBPS,
  GROUP_SIZE,
  MAX_COUNTDOWN_SECONDS,
  MAX_NAME_LENGTH,
  MAX_POLL_OPTIONS,
  MAX_SEATS,
  MAX_TITLE_LENGTH,
  MAX_WORDS_LENGTH,
} from './limits.ts';
import { tidyName } from './names.ts';

function line(maxLength: number): z.ZodString {
  return z
    .string()
    .overwrite(tidyName)
    .max(maxLength)
    .regex(/^\P{Cc}*$/u, 'must not contain control characters');
}

/** A name or an affiliation. */
export const label = line(MAX_NAME_LENGTH);

export const title = line(MAX_TITLE_LENGTH).min(1);

/** A chat message, a question or a caption. It may have several lines. */
export const words = z
  .string()
  .trim()
  .min(1)
  .max(MAX_WORDS_LENGTH)
  .regex(/^[\P{Cc}\t\r\n]*$/u, 'must not contain control characters');

/** Any of a hall's settings. */
export const settings = z
  .object({
    title,
    floor: z.enum(['open', 'moderated']),
    lobby: z.boolean(),
    locked: z.boolean(),
    seatLimit: z.int().min(1).max(MAX_SEATS),
    slowModeSeconds: z.int().min(0).max(3600),
    audience: z.enum(['everyone', 'stage']),
    look: z.enum(LOOKS),
    bandwidthKbps: z.int().min(BANDWIDTH_KBPS.least).max(BANDWIDTH_KBPS.most),
    scheme: z.enum(SCHEMES),
    privateTalk: z.boolean(),
    chat: z.boolean(),
  })
  .partial();

export const seconds = z.int().min(1).max(MAX_COUNTDOWN_SECONDS);

export const poll = z.object({
  question: line(MAX_WORDS_LENGTH).min(1),
  options: z.array(title).min(2).max(MAX_POLL_OPTIONS),
  state: z.enum(['draft', 'open']).default('open'),
  correct: z.int().min(0).lt(MAX_POLL_OPTIONS).nullish(),
  seconds: seconds.nullish(),
});

export const seat = z.int().min(0).lt(MAX_SEATS);

/** A round of groups, but for its time. */
export const round = z.object({
  size: z.int().min(GROUP_SIZE.least).max(GROUP_SIZE.largest).default(4),
  by: z.enum(GROUPINGS).default('neighbours'),
  task: words.optional(),
  seats: z
    .array(z.array(seat).max(GROUP_SIZE.most))
    .max(MAX_SEATS)
    .optional()
    .describe('With `by` as `hand`: the seats of each group. Whoever is left out is placed with their neighbours.'),
});
