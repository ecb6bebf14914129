import { BitrateBudget } from '../../base/bitrate-budget.ts';
import type { Waiting } from '../../protocol/messages.ts';
import { bytesOf } from '../../protocol/sizes.ts';
import type { HallState } from '../state.ts';
import { waitingIn } from './welcome.ts';

/** In kb/s, and in ms of that at once. */
const RECOUNTS = { kbps: 16, slackMs: 4000 } as const;
const LOBBY = { kbps: 128, slackMs: 2000 } as const;

export interface Due {
  readonly recounted: string[];
  readonly lobby: Waiting[] | undefined;
}

/**
 * Paces what is sent whole after a small change: a question or a poll whose count has moved, for clients that do not
 * ask for `compact`, and the lobby. A change that must wait is sent later as it then stands.
 */
export class ResendPacer {
  readonly #state: HallState;
  readonly #recounted = new Set<string>();
  readonly #recountRate = new BitrateBudget(RECOUNTS.kbps, RECOUNTS.slackMs);
  readonly #lobbyRate = new BitrateBudget(LOBBY.kbps, LOBBY.slackMs);
  #lobbyChanged = false;

  constructor(state: HallState) {
    this.#state = state;
  }

  /** Once a tick, with what has changed in it. Returns what is due now, longest waiting first. */
  take(recounted: Iterable<string>, lobbyChanged: boolean, now: SteadyTime): Due {
    const { rows } = this.#state;
    for (const id of recounted) this.#recounted.add(id);
    const due: string[] = [];
    for (const id of this.#recounted) {
      if (this.#recountRate.room(now) <= 0) break;
      const poll = rows.polls.get(id);
      const row = rows.questions.get(id) ?? (poll && this.#state.poll(poll));
      this.#recounted.delete(id);
      if (!row) continue;
      this.#recountRate.spend(bytesOf(row), now);
      due.push(id);
    }
    this.#lobbyChanged ||= lobbyChanged;
    const lobby = this.#lobbyChanged && this.#lobbyRate.room(now) > 0 ? waitingIn(this.#state) : undefined;
    if (lobby) {
      this.#lobbyRate.spend(bytesOf(lobby), now);
      this.#lobbyChanged = false;
    }
    return { recounted: due, lobby };
  }
}
