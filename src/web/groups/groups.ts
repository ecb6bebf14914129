import { computed, type Signal, signal } from '@preact/signals';
import type { GroupInfo, GroupLine, OwnGroup } from '../../protocol/groups.ts';
import type { NodeMessage } from '../../protocol/messages.ts';
import type { HallRequest } from '../../protocol/requests.ts';

const MAX_LINES = 300;
/** Someone who was about to speak to their group has this long to see that it has gone, before the hall can hear them. */
const SETTLING_MS = 4000;

/** What groups need of the visit that they are part of. */
interface Visit {
  readonly microphone: Signal<boolean>;
  readonly groupMicrophone: Signal<boolean>;
  readonly privateTalk: { clear(): void };
  readonly talk: { readonly results: Signal<string | undefined> };
  act(request: HallRequest): Promise<unknown>;
}

/** This attendee's group, and for hosts all of them. */
export class Groups {
  readonly own = signal<OwnGroup | undefined>(undefined);
  readonly id = computed(() => this.own.value?.id);
  readonly lines = signal<readonly GroupLine[]>([]);
  /** Lines that came since the group's chat was last in sight. */
  readonly unread = signal(0);
  readonly draft = signal('');
  readonly answerDraft = signal('');
  /** The id of a group that ended while its answer was being written. */
  readonly unanswered = signal<string | undefined>(undefined);
  /** For hosts: those of the present or the last round, in order, and the numbers of those that are talking. */
  readonly all = signal<readonly GroupInfo[]>([]);
  readonly talking = signal<ReadonlySet<number>>(new Set());
  /** Whether a microphone that is open to the hall goes on to a group. One that is only held does not. */
  carriesOver = true;
  readonly #visit: Visit;
  #endedAt = Number.NEGATIVE_INFINITY;
  #leaving = false;

  constructor(visit: Visit) {
    this.#visit = visit;
  }

  get hasJustEnded(): boolean {
    return performance.now() - this.#endedAt < SETTLING_MS;
  }

  stateOf({ help, number }: GroupInfo): 'help' | 'talking' | 'silent' {
    return help ? 'help' : this.talking.value.has(number) ? 'talking' : 'silent';
  }

  /** A host drops in, or with null leaves. An attendee chooses. */
  async join(group: string | null): Promise<void> {
    if (group !== this.id.value) this.#visit.groupMicrophone.value = false;
    this.#leaving = group === null;
    await this.#visit.act({ type: 'joinGroup', group });
  }

  clear(): void {
    this.#enter(undefined);
    this.all.value = [];
    this.unanswered.value = undefined;
    this.answerDraft.value = '';
  }

  told(message: NodeMessage): void {
    if (message.type === 'welcome') {
      this.all.value = message.groups.toSorted((a, b) => a.number - b.number);
      if (!message.program.groups) this.#enter(undefined);
    } else if (message.type === 'news' && (message.groups || message.disbanded)) {
      const { groups = [], disbanded = [] } = message;
      const replaced = new Set([...disbanded, ...groups.map(({ id }) => id)]);
      const kept = this.all.value.filter(({ id }) => !replaced.has(id));
      this.all.value = [...kept, ...groups].sort((a, b) => a.number - b.number);
    } else if (message.type === 'news' && message.program && !message.program.groups) {
      this.talking.value = new Set();
    } else if (message.type === 'hum') {
      if (String(message.talking) !== String([...this.talking.value])) this.talking.value = new Set(message.talking);
    } else if (message.type === 'group') {
      this.#enter(message.group ?? undefined);
      this.lines.value = message.chat ?? this.lines.value;
    } else if (message.type === 'groupText' && message.group === this.id.value) {
      if (this.lines.value.some(({ id }) => id === message.id)) return;
      this.lines.value = [...this.lines.value, message].slice(-MAX_LINES);
      this.unread.value++;
    }
  }

  #enter(group: OwnGroup | undefined): void {
    const { microphone, groupMicrophone, privateTalk, talk } = this.#visit;
    const before = this.own.value;
    this.own.value = group;
    if (before?.id === group?.id) return;
    this.lines.value = [];
    this.unread.value = 0;
    this.draft.value = '';
    this.unanswered.value = !group && this.answerDraft.value.trim() ? before?.id : undefined;
    if (!this.unanswered.value) this.answerDraft.value = '';
    if (!group && !this.#leaving) this.#endedAt = performance.now();
    this.#leaving = false;
    if (group) privateTalk.clear();
    // On a phone, the last poll's results would leave the group no room.
    if (group) talk.results.value = undefined;
    groupMicrophone.value = !!group && microphone.value && this.carriesOver;
    if (group) microphone.value = false;
  }
}
