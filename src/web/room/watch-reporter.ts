import { computed, effect, signal } from '@preact/signals';
import type { SeatChange } from '../../client/roster.ts';
import { chooseWatch, type RoomInSight } from '../../client/watching.ts';
import { MAX_FRONT_ROW } from '../../protocol/limits.ts';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import { CLOSE, rungForHall } from '../../protocol/rungs.ts';
import type { Picks } from '../../room/places.ts';
import type { Away } from '../../room/seat-sign.ts';
import type { Visit } from '../link/visit.ts';
import { Favourites } from './favourites.ts';
import { hidesSelf } from './hide-self.ts';

const FRONT_CHAIRS = Array.from({ length: MAX_FRONT_ROW }, (_, chair) => chair);

/** What this viewer looks at. The parts of the page report here, and it alone tells the node. */
export class WatchReporter {
  readonly focused = signal<number | undefined>(undefined);
  /** Whether the focus has come back by itself, after a reload by either side. */
  focusReturned = false;
  /** Whether the hall is a handful, who are shown in tiles as in any video call, and so have no front row. */
  readonly tiled = computed(() => this.#usualRung.value === CLOSE);
  readonly picks = signal<Picks>([]);
  /** The seats that this viewer has brought into the front row. They go back to their groups during a round. */
  readonly frontRow = computed(() =>
    this.tiled.value || this.#visit.round.value ? [] : this.picks.value.filter((seat) => seat !== undefined),
  );
  /** Undefined while the room cannot be seen. */
  readonly room = signal<RoomInSight | undefined>(undefined);
  readonly stageVisible = signal(false);
  /** False while this browser can decode none of the stage, which is then shown from its people's seats. */
  readonly stageVideo = signal(true);
  /** The seats that do not show their attendee: those on a stage that is in sight, and a viewer who hides from themselves. */
  readonly away = computed(() => {
    const { roster, seat } = this.#visit;
    const away = new Map<number, Away>();
    const me = hidesSelf.value ? roster.get(seat.value) : undefined;
    if (me?.camera) away.set(me.seat, 'self');
    if (this.stageVisible.value) for (const { seat } of roster.onStage.value) away.set(seat, 'stage');
    return away;
  });
  /** In CSS pixels, by seat. */
  readonly stageHeights = signal<ReadonlyMap<number, number>>(new Map());
  /** A seat for each close-up that can be seen. */
  readonly #closeUps = signal<readonly { seat: number }[]>([]);
  readonly #usualRung = computed(() => rungForHall(this.#visit.present.value));
  readonly #favourites = new Favourites();
  readonly #visit: Visit;

  constructor(visit: Visit) {
    this.#visit = visit;
    visit.roster.listen((changes) => this.#follow(changes));
    // A private talk has its own picture of them.
    visit.partner.subscribe((partner) => {
      if (partner !== undefined && partner === this.focused.value) this.focus(undefined);
    });
    visit.groups.id.subscribe((id) => id && this.focus(undefined));
    effect(() => this.#tellNode());
  }

  focus(seat: number | undefined): void {
    const attendee = this.#visit.roster.all.get(seat ?? -1);
    this.#favourites.focusOn(attendee && shownName(attendee));
    this.focusReturned = false;
    this.focused.value = seat;
  }

  mayPick({ seat, willing }: Attendee): boolean {
    return willing === true && seat !== this.#visit.seat.value && !this.tiled.value && !this.#visit.round.value;
  }

  get frontRowFull(): boolean {
    return this.frontRow.value.length >= MAX_FRONT_ROW;
  }

  pick(seat: number): void {
    const picks = this.picks.value;
    const attendee = this.#visit.roster.get(seat);
    if (!attendee || !this.mayPick(attendee) || picks.includes(seat) || this.frontRowFull) return;
    const free = FRONT_CHAIRS.filter((chair) => picks[chair] === undefined);
    // The chair of someone who is away goes last.
    const chair = free.find((one) => !this.#favourites.isKept(one)) ?? free[0];
    this.#favourites.keep(chair, shownName(attendee));
    this.#place(chair, seat);
  }

  drop(seat: number): void {
    const chair = this.picks.value.indexOf(seat);
    if (chair < 0) return;
    this.#favourites.keep(chair, undefined);
    this.#place(chair, undefined);
  }

  /** Watches a seat as large as it may be seen, until the returned function is called. */
  watchCloseUp(seat: number): () => void {
    const closeUp = { seat };
    this.#closeUps.value = [...this.#closeUps.peek(), closeUp];
    return () => {
      this.#closeUps.value = this.#closeUps.peek().filter((other) => other !== closeUp);
    };
  }

  /** With no `height`, the picture is gone. */
  measureOnStage(seat: number, height?: number): void {
    const heights = new Map(this.stageHeights.peek());
    if (height === undefined) heights.delete(seat);
    else heights.set(seat, height);
    this.stageHeights.value = heights;
  }

  #place(chair: number, seat: number | undefined): void {
    const picks = this.picks.peek();
    if (picks[chair] !== seat) this.picks.value = FRONT_CHAIRS.map((one) => (one === chair ? seat : picks[one]));
  }

  /** Whoever goes gives up their place, never to a newcomer in their seat, and has it again when they come back. */
  #follow(changes: readonly SeatChange[]): void {
    const favourites = this.#favourites;
    if (this.#visit.meeting) favourites.enter(this.#visit.meeting);
    for (const { seat, before, after } of changes) {
      const stays = after && before && shownName(after) === shownName(before);
      const chair = this.picks.peek().indexOf(seat);
      if (chair >= 0 && !(stays && after.willing)) this.#place(chair, undefined);
      if (stays || seat !== this.focused.peek()) continue;
      favourites.focusLeft();
      this.focused.value = undefined;
    }
    for (const { seat, after } of changes) {
      if (!after) continue;
      const name = shownName(after);
      const chair = favourites.chairOf(name);
      if (chair >= 0 && after.willing) this.#place(chair, seat);
      if (this.focused.peek() !== undefined || !favourites.awaitsFocus(name)) continue;
      this.focusReturned = true;
      this.focused.value = seat;
    }
  }

  #tellNode(): void {
    const visit = this.#visit;
    const room = this.room.value;
    const closeUps = this.#closeUps.value.map(({ seat }) => seat);
    const frontRow = room ? this.frontRow.value : [];
    // These are read so as to follow them. A change of anyone else in sight comes as a new `room`.
    this.#usualRung.value;
    for (const seat of closeUps) visit.roster.get(seat);
    const [largest = 0, ...panel] = [...this.stageHeights.value.values()].sort((a, b) => b - a);
    const watch = chooseWatch(
      {
        attendees: visit.roster.all,
        present: visit.present.peek(),
        room,
        stage: this.stageVisible.value && this.stageVideo.value ? largest : undefined,
        panel,
        closeUps,
        mates: visit.mates.value,
        frontRow,
        away: this.away.value,
      },
      visit.watch.peek(),
    );
    // Looking at oneself earns no larger share.
    const focused = closeUps.filter((seat) => seat === this.focused.value && seat !== visit.seat.value);
    const interest = [...new Set([...focused, ...frontRow.filter((seat) => !this.away.value.has(seat))])];
    if (JSON.stringify(watch) !== JSON.stringify(visit.watch.peek())) visit.watch.value = watch;
    if (String(interest) !== String(visit.interest.peek())) visit.interest.value = interest;
  }
}
