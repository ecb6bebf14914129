import type { Bulletin, Insight } from '../hall/bulletin.ts';
import type { NodeMessage, RosterForm } from '../protocol/messages.ts';

function written(message: NodeMessage | undefined): Buffer[] {
  return message ? [Buffer.from(JSON.stringify(message))] : [];
}

/** One tick's bulletin as it is sent. Each kind of viewer's messages are written once. */
export class BulletinTexts {
  readonly #bulletin: Bulletin;
  readonly #rosters: Partial<Record<'everyone' | 'stageOnly' | 'brief', Buffer[]>> = {};
  readonly #news: Partial<Record<Insight, Buffer[]>> = {};

  constructor(bulletin: Bulletin) {
    this.#bulletin = bulletin;
  }

  roster(insight: Insight, form: RosterForm, seat: number | undefined): readonly Buffer[] {
    const kind = form === 'brief' ? form : insight === 'stageOnly' ? insight : 'everyone';
    if (kind !== 'everyone' && seat !== undefined && this.#bulletin.concerns(seat))
      return written(this.#bulletin.roster('stageOnly', seat));
    if (!this.#rosters[kind]) {
      const change = this.#bulletin.roster(kind === 'everyone' ? insight : 'stageOnly');
      // A new count alone is not worth a write to each of a crowd that shows nobody.
      const idle = kind === 'brief' && change?.left.length === 0 && change.changed.length === 0;
      this.#rosters[kind] = written(idle ? undefined : change);
    }
    return this.#rosters[kind];
  }

  news(insight: Insight): readonly Buffer[] {
    this.#news[insight] ??= written(this.#bulletin.news(insight));
    return this.#news[insight];
  }
}
