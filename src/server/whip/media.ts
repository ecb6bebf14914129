import type { HallListener } from '../../client/session.ts';

/** What passes between a connected peer and the hall. */
export interface Media extends Omit<HallListener, 'closed'> {
  close?(): void;
}

export interface Stay {
  /** Tells the hosts. The words follow its name. */
  tell(words: string): void;
  /** With a sentence for the hosts, unless they know why. */
  end(why?: string): void;
}
