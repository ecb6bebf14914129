import type { HallState } from '../../hall/state.ts';
import { type Bulletin, lobbyNews, type NewsParts } from '../../hall/views/bulletin.ts';
import { questionsFrom, type Visibility } from '../../hall/views/welcome.ts';
import { TALK_BYTES } from '../../protocol/limits.ts';
import type { NodeMessage, RosterChange, RosterForm, Waiting } from '../../protocol/messages.ts';
import { inRuns } from '../../protocol/sizes.ts';

function written(message: NodeMessage | undefined): Buffer[] {
  return message ? [Buffer.from(JSON.stringify(message))] : [];
}

/** When hundreds come or are muted in one tick, voice gets its turn between the parts. */
function writtenInParts(change: RosterChange | undefined): Buffer[] {
  if (!change) return [];
  const [first = [], ...rest] = inRuns(change.changed, TALK_BYTES.roster);
  const parts = [{ ...change, changed: first }, ...rest.map((changed) => ({ ...change, left: [], changed }))];
  return parts.flatMap(written);
}

/** A lobby that is too long for a welcome. */
export function lobbyTexts(lobby: Waiting[]): Buffer[] {
  return lobbyNews(lobby, true).flatMap(written);
}

type NewsTexts = Record<keyof NewsParts, Buffer[]>;

/** The questions with these ids, for a viewer whose welcome had no room for them. */
export function* questionTexts(visibility: Visibility, state: HallState, ids: readonly string[]): Generator<Buffer> {
  for (const questions of inRuns(questionsFrom(visibility, state, ids), TALK_BYTES.news))
    yield* written({ type: 'news', questions });
}

/** One tick's bulletin as it is sent. Each kind of viewer's messages are written once. */
export class BulletinTexts {
  readonly #bulletin: Bulletin;
  readonly #rosters: Partial<Record<'everyone' | 'stageOnly' | 'brief', Buffer[]>> = {};
  readonly #news: [Partial<Record<Visibility, NewsTexts>>, Partial<Record<Visibility, NewsTexts>>] = [{}, {}];

  constructor(bulletin: Bulletin) {
    this.#bulletin = bulletin;
  }

  roster(visibility: Visibility, form: RosterForm, seat: number | undefined): readonly Buffer[] {
    const kind = form === 'brief' ? form : visibility === 'stageOnly' ? visibility : 'everyone';
    if (kind !== 'everyone' && seat !== undefined && this.#bulletin.concerns(seat))
      return written(this.#bulletin.roster('stageOnly', seat));
    if (!this.#rosters[kind]) {
      const change = this.#bulletin.roster(kind === 'everyone' ? visibility : 'stageOnly');
      // A new count alone is not worth a write to each of a crowd that shows nobody.
      const idle = kind === 'brief' && change?.left.length === 0 && change.changed.length === 0;
      this.#rosters[kind] = writtenInParts(idle ? undefined : change);
    }
    return this.#rosters[kind];
  }

  news(visibility: Visibility, compact: boolean): NewsTexts {
    const kept = this.#news[Number(compact)];
    if (!kept[visibility]) {
      const { reactions, prompt, lobby, talk } = this.#bulletin.news(visibility, compact);
      kept[visibility] = {
        reactions: reactions.flatMap(written),
        prompt: prompt.flatMap(written),
        lobby: lobby.flatMap(written),
        talk: talk.flatMap(written),
      };
    }
    return kept[visibility];
  }
}
