/** The text messages that a client sends. Unknown fields are ignored, so that later releases can add some. */
import { z } from 'zod';
import { PeerError } from './errors.ts';
import { MAX_NAME_LENGTH, MAX_SEATS } from './limits.ts';
import { PROTOCOL_VERSION } from './messages.ts';
import { SEATS_PER_SECTION } from './rungs.ts';

const MAX_SECTIONS = MAX_SEATS / SEATS_PER_SECTION;

const label = z
  .string()
  .trim()
  .max(MAX_NAME_LENGTH)
  .regex(/^\P{Cc}*$/u, 'must not contain control characters');

const sections = z.array(z.int().min(0).lt(MAX_SECTIONS)).max(MAX_SECTIONS);

const request = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('join'),
    version: z.literal(PROTOCOL_VERSION),
    key: z.string().min(16).max(128),
    name: label.min(1),
    affiliation: label.default(''),
  }),
  z.object({ type: z.literal('presence'), camera: z.boolean(), microphone: z.boolean(), hand: z.boolean() }),
  z.object({ type: z.literal('stage'), place: z.enum(['speaker', 'panelist']).nullable() }),
  z.object({ type: z.literal('watch'), sections: z.union([z.literal('all'), sections]), stage: z.boolean() }),
  z.object({ type: z.literal('refresh'), sections, stage: z.boolean() }),
  z.object({ type: z.literal('ping'), sentAt: z.number() }),
]);

export type Request = z.output<typeof request>;
export type RequestOf<Type extends Request['type']> = Extract<Request, { type: Type }>;

export function parseRequest(text: string): Request {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new PeerError('malformed', 'A text message is not JSON.');
  }
  const result = request.safeParse(value);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  if (path[0] === 'version') {
    throw new PeerError('version', `This node speaks version ${PROTOCOL_VERSION} of the protocol. Reload the page.`);
  }
  throw new PeerError('malformed', `A text message has a bad ${path.join('.') || 'shape'}: ${message}.`);
}
