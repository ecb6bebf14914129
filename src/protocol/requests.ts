/** The text messages that a client sends. Unknown fields are ignored, so that later releases can add some. */

import { z } from 'zod';
import { PeerError } from './errors.ts';
import * as fields from './fields.ts';
import {
  MAX_ANSWER_LENGTH,
  MAX_FRONT_ROW,
  MAX_POINTS,
  MAX_POLL_OPTIONS,
  MAX_SEATS,
  MAX_SLIDE_PARTS,
  MAX_WATCHED,
} from './limits.ts';
import { PROTOCOL_VERSION, ROSTER_FORMS } from './messages.ts';
import { SEATS_PER_SECTION } from './rungs.ts';
import { INK_SCALE, PENS, SLIDE_PARTS } from './slides.ts';
import { REACTIONS, SIGNALS } from './talk.ts';
import { PATHS } from './tracks.ts';

const MAX_SECTIONS = MAX_SEATS / SEATS_PER_SECTION;

/** What a host can do to one attendee. */
export const MODERATIONS = [
  'invite',
  'makeSpeaker',
  'sendBack',
  'giveFloor',
  'mute',
  'lowerHand',
  'stopScreen',
  'blank',
  'unblank',
  'silence',
  'unsilence',
  'clearPosts',
  'allowSlides',
  'denySlides',
  'makeCaptioner',
  'dropCaptioner',
  'makeCohost',
  'dropCohost',
  'remove',
] as const;
export type Moderation = (typeof MODERATIONS)[number];
/** Those that can be done to the author of a post, who may have left. */
export const AUTHOR_MODERATIONS = ['silence', 'unsilence', 'remove'] as const satisfies Moderation[];

const sections = z.array(z.int().min(0).lt(MAX_SECTIONS)).max(MAX_SECTIONS);
const someSections = z.union([z.literal('all'), sections]);
const { seat } = fields;
const seats = (most: number): z.ZodDefault<z.ZodArray<z.ZodInt>> => z.array(seat).max(most).default([]);
const id = z.string().max(64);
const toggle = z.boolean().optional();
const slidePage = { deck: id, page: z.int() };
const points = z
  .array(z.int().min(0).max(INK_SCALE))
  .min(2)
  .max(2 * MAX_POINTS.stroke)
  .refine(({ length }) => length % 2 === 0, 'must be pairs of x and y');

/** A request of the hall. With a `ref` it is answered by a `done` or an `error` that carries the same. */
function asking<Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) {
  return z.object({ type: z.literal(type), ref: z.int().optional(), ...shape });
}

const hallRequests = [
  asking('presence', {
    camera: toggle,
    microphone: toggle,
    hand: toggle,
    screen: toggle,
    veiled: toggle,
    /** Whom the microphone is meant for: that group, or with null the hall. */
    group: id.nullish(),
  }),
  // To the free seat with that number, or next to whoever is in it.
  asking('sit', { seat, beside: toggle }),
  // A host drops in, or with null leaves, or with `seat` moves that person. Anyone else chooses their own group.
  asking('joinGroup', { group: id.nullable(), seat: seat.optional() }),
  asking('groupText', { group: id, text: fields.words }),
  asking('groupAnswer', { group: id, text: fields.words.max(MAX_ANSWER_LENGTH) }),
  asking('groupHelp', { group: id, on: z.boolean() }),
  asking('groupUnveil', { group: id, on: z.boolean() }),
  asking('stage', { place: z.enum(['speaker', 'panelist']).nullable() }),
  asking('decline', {}),
  // Someone who has the floor is shown large, or no longer.
  asking('spotlight', { on: z.boolean() }),
  asking('signal', { signal: z.enum(SIGNALS).nullable() }),
  asking('clearSignals', {}),
  asking('offer', { willing: z.boolean(), able: z.boolean() }),
  asking('privateAsk', { seat }),
  asking('privateAccept', { seat }),
  asking('privateEnd', {}),
  asking('privateText', { text: fields.words }),
  asking('react', { reaction: z.enum(REACTIONS) }),
  asking('chat', { text: fields.words }),
  asking('ask', { text: fields.words, anonymous: toggle }),
  // To one seat, or to whoever wrote the note `replyTo`, or with neither to all hosts. Only a host may start one.
  // With `name`, as it is shown, it is refused if someone else has taken that seat.
  asking('note', { text: fields.words, seat: seat.optional(), name: z.string().optional(), replyTo: id.optional() }),
  asking('upvote', { id, on: z.boolean() }),
  asking('vote', { id, option: z.int().min(0).lt(MAX_POLL_OPTIONS) }),
  // The chat messages before that one. They come in the `done`.
  asking('history', { before: id }),
  // The same for captions. With no `before`, the latest.
  asking('transcript', { before: id.optional() }),
  // With `id`, it corrects that one.
  asking('caption', { text: fields.words, id: id.optional() }),

  asking('slide', { deck: id.nullable(), page: z.int().default(1) }),
  asking('trace', { ...slidePage, id, pen: z.enum([...PENS, 'pointer']), from: z.int().min(0), points }),
  asking('stroke', { ...slidePage, id, pen: z.enum(PENS), points }),
  asking('erase', { ...slidePage, ids: z.array(id).max(100).optional() }),

  asking('configure', { settings: fields.settings }),
  asking('admit', { id }),
  asking('admitAll', {}),
  asking('turnAway', { id }),
  asking('moderate', { action: z.enum(MODERATIONS), seat }),
  asking('readmit', { id: z.string().max(128) }),
  asking('muteAll', {}),
  asking('lowerHands', {}),
  asking('callOn', {}),
  asking('timer', { seconds: fields.seconds.nullable() }),
  asking('break', { seconds: fields.seconds.nullable() }),
  asking('startGroups', { ...fields.round.shape, seconds: fields.seconds }),
  asking('extendGroups', { seconds: fields.seconds }),
  // After that long at the latest, or else at once.
  asking('endGroups', { seconds: fields.seconds.optional() }),
  asking('pin', { text: fields.words.nullable() }),
  asking('showQuestion', { id: id.nullable() }),
  // The person in that seat may then look ahead in the deck and show it, as if they had uploaded it.
  asking('giveDeck', { id, seat }),
  asking('answer', { id, answered: z.boolean() }),
  asking('poll', fields.poll.shape),
  asking('setPoll', { id, state: z.enum(['open', 'closed']) }),
  asking('delete', { id }),
  // Deletes every chat message and question by whoever wrote that one.
  asking('clearPosts', { id }),
  // Acts on whoever wrote that chat message or question, in the hall or not.
  asking('moderateAuthor', { action: z.enum(AUTHOR_MODERATIONS), id }),
  asking('end', {}),
] as const;

const request = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('join'),
    version: z.literal(PROTOCOL_VERSION),
    key: z.string().min(16).max(128),
    secret: z.string().max(128).optional(),
    name: fields.label.min(1),
    affiliation: fields.label.default(''),
    roster: z.enum(ROSTER_FORMS).optional(),
    /** A change of upvotes or votes is to come as numbers alone, and at once. */
    compact: z.boolean().optional(),
    /** The meeting that this client is coming back to. If that is over, it is told so and not seated. */
    meeting: id.optional(),
  }),
  // The most that would be of use, each list with what matters most first. The node sends less where it must.
  z.object({
    type: z.literal('watch'),
    sections: someSections,
    /** Those of `sections` for which the far rung will do. */
    far: someSections.default([]),
    /** Only the first so many of `sections` need move. Stills will do for the rest. */
    live: z.int().min(0).max(MAX_SECTIONS).optional(),
    front: seats(MAX_WATCHED.front),
    close: seats(MAX_WATCHED.close),
    stage: z.boolean(),
    /** The stage's lower quality will do. */
    smallStage: z.boolean().default(false),
    /** It will do for all but the first person on stage. */
    smallPanel: z.boolean().optional(),
    /** False for a client that nobody listens to. The voice of a private talk still comes. */
    voice: z.boolean().optional(),
    /** For all pictures together. */
    limitKbps: z.number().min(1).optional(),
  }),
  // Who is in this viewer's focus or front row.
  z.object({ type: z.literal('interest'), seats: seats(1 + MAX_FRONT_ROW) }),
  z.object({
    type: z.literal('refresh'),
    sections,
    front: seats(MAX_WATCHED.front),
    close: seats(MAX_WATCHED.close),
    stage: z.boolean(),
  }),
  // Answered by a slide record for each, or by one `error`.
  asking('getSlide', {
    wanted: z
      .array(z.object({ ...slidePage, part: z.enum(SLIDE_PARTS) }))
      .min(1)
      .max(MAX_SLIDE_PARTS.asked),
  }),
  // While attendees choose their groups. They come in the `done`.
  asking('listGroups', {}),
  z.object({ type: z.literal('ping'), sentAt: z.number() }),
  // Has no WebRTC connection, and would take one. The node offers when it has room.
  z.object({ type: z.literal('rtcReady') }),
  z.object({ type: z.literal('rtcAnswer'), id: z.int(), sdp: z.string() }),
  z.object({ type: z.literal('rtcPath'), id: z.int(), path: z.enum(PATHS) }),
  ...hallRequests,
]);

export const REQUEST_TYPES = request.options.map(({ shape }) => shape.type.value);

export type Request = z.output<typeof request>;
export type RequestOf<Type extends Request['type']> = Extract<Request, { type: Type }>;
export type Watch = Omit<RequestOf<'watch'>, 'type'>;
export type HallRequest = z.output<(typeof hallRequests)[number]>;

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
