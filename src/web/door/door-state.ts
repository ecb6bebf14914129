import { signal } from '@preact/signals';
import type { DoorInfo } from '../../protocol/hall-info.ts';
import type { Entrance } from './entrance.ts';

/** Lets the link worker say goodbye before the page is left. */
const GOODBYE_MS = 300;

/** What a link says of whoever holds it. */
export type Holder = Pick<DoorInfo, 'host' | 'name' | 'affiliation' | 'vouchedBy' | 'returnUrl'>;

/** What matters only to someone who has no seat. What the door and the hall both show is the visit's. */
export class DoorState {
  readonly holder: Holder;
  /** The secret that the link had in it. It is not the one to join with for someone who has signed in. */
  readonly given: string | undefined;
  /** The secret of a personal link, and empty for any other. */
  readonly personal: string;
  readonly next = signal<DoorInfo['next']>(undefined);
  readonly playbacks = signal<DoorInfo['playbacks']>(undefined);
  /** Whether the hall opens only when a host comes in. */
  readonly closed = signal(false);
  /** From the node's word to wait until the welcome, also while the connection is lost. */
  readonly waiting = signal(false);

  constructor({ secret, given, door }: Entrance) {
    this.holder = door;
    this.given = given;
    this.personal = door.name === undefined ? '' : (secret ?? '');
  }

  read({ next, playbacks, closed }: DoorInfo): void {
    this.next.value = next;
    this.playbacks.value = playbacks;
    if (!this.waiting.value) this.closed.value = closed;
  }

  /** Returns to the course platform, if the link came from one. A host stays, for the meeting's files. */
  backToCourse(): void {
    const { returnUrl, host } = this.holder;
    if (returnUrl && !host) setTimeout(() => location.assign(returnUrl), GOODBYE_MS);
  }
}
