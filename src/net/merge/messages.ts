/** The messages of the merge service and of the agents' own group. docs/rtp/discovery.md describes them. */
import { z } from 'zod';
import type { Endpoint } from '../endpoint.ts';

/** A client asks its own site first, and the campus only when nobody answers there. */
export const SCOPES = ['site', 'campus'] as const;
export type Scope = (typeof SCOPES)[number];

/** How often soft state is repeated, and how long it outlives the last repetition. */
export const REPEAT_MS = 500;
export const SILENCE_MS = 3000;
export const MAX_AGENTS = 32;
export const MAX_NAME_BYTES = 100;
export const MAX_SDP_BYTES = 1800;

const id = z.string().regex(/^[0-9a-f]{16}$/);
const scope = z.enum(SCOPES);
const count = z.int().min(0).max(0xffff_ffff);
const inlet = z.object({ address: z.string().max(64), port: z.int().min(1).max(65_534) });

const plan = z.object({
  term: z.int().min(0),
  author: id,
  order: z
    .array(id)
    .max(MAX_AGENTS)
    .refine((order) => new Set(order).size === order.length),
});

export const messageSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('ask'), scope, avoid: id.optional(), moveBelow: count.optional() }),
  z.object({ type: z.literal('offer'), scope, inlet, load: count, sdp: z.string(), client: id.optional() }),
  z.object({ type: z.literal('refresh'), agent: id, nonce: id, scope: scope.optional() }),
  z.object({ type: z.literal('confirm'), nonce: id, moveBelow: count.optional() }),
  z.object({
    type: z.literal('status'),
    scope,
    inlet,
    load: count,
    setup: z.string().max(200),
    fps: z.int().min(1).optional(),
    plan: plan.optional(),
  }),
  z.object({ type: z.literal('leave') }),
]);

export type Message = z.infer<typeof messageSchema>;
export type MessageOf<Type extends Message['type']> = Extract<Message, { type: Type }>;
export type Plan = z.infer<typeof plan>;

/** Clients and agents meet on the service group. Agents have another to themselves. */
export interface Group {
  readonly name: 'service' | 'agents';
  readonly scope: Scope;
}

export type Send = (message: Message, to: Group | Endpoint) => void;

/** Who a message came from: the identifier in its envelope, and the datagram's source. */
export interface Origin {
  readonly id: string;
  readonly from: Endpoint;
}

const GROUPS = {
  service: { port: 9880, site: ['239.255.77.80', 'ff05::4d:5350'], campus: ['239.192.77.80', 'ff08::4d:5350'] },
  agents: { port: 9881, site: ['239.255.77.81', 'ff05::4d:5351'], campus: ['239.192.77.81', 'ff08::4d:5351'] },
};

export function groupEndpoint({ name, scope }: Group, ipv6: boolean): Endpoint {
  return { address: GROUPS[name][scope][ipv6 ? 1 : 0], port: GROUPS[name].port };
}

/** Names of halls are compared in this form, so that it does not matter how one was typed. */
export function plainName(hall: string): string {
  return hall.trim().toLowerCase().normalize();
}
