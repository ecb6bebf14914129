import type { Refusal } from '../../protocol/messages.ts';
import { inSteps } from '../common/turns.ts';
import type { Peer } from './peer.ts';

const waiting: [Peer, Refusal][] = [];

function* dismissAll(): Generator<void> {
  // The list grows meanwhile.
  for (const [peer, refusal] of waiting) {
    peer.refuse(refusal);
    yield;
  }
  waiting.length = 0;
}

/** The end of a meeting closes all its sockets. Done at one go, that would hold up the voices of other halls. */
export function dismissInTurn(peer: Peer, refusal: Refusal): void {
  peer.detach();
  if (waiting.push([peer, refusal]) === 1) void inSteps(dismissAll());
}
