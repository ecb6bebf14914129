import type { Endpoint } from '../endpoint.ts';
import { Refusal } from '../seal.ts';
import { type HallDescription, readHall } from './hall-sdp.ts';
import { parseSdp, SdpError } from './sdp.ts';

/** A hall, with the agent to stream to. */
export type ServedHall = HallDescription & { readonly agent: Endpoint };

/** Reads what an agent says of its hall. Throws a `Refusal` if that is faulty. */
export function readServedHall(sdp: string | Uint8Array): ServedHall {
  try {
    const { agent, ...hall } = readHall(parseSdp(sdp));
    if (agent) return { ...hall, agent };
  } catch (error) {
    if (!(error instanceof SdpError)) throw error;
  }
  throw new Refusal('describes no hall with an agent');
}
