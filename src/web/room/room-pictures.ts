import { effect, signal } from '@preact/signals';
import type { Attendee } from '../../protocol/messages.ts';
import type { Places } from '../../room/places.ts';
import type { Sight } from '../../room/view.ts';
import type { Decor } from '../../vision/look.ts';
import type { Visit } from '../link/visit.ts';
import { Port } from '../platform/port.ts';
import { text } from '../text/index.ts';
import { NO_ROOM_STATS, type PageToRoom, type RoomStats } from './ports.ts';
import type { WatchReporter } from './watch-reporter.ts';

const SEAT_WORDS = { you: text.you, roles: text.people.roles, away: text.room.away };

/** The page's handle on the room worker. */
export class RoomPictures {
  readonly stats = signal<RoomStats>(NO_ROOM_STATS);
  /** The seat that the viewer has picked out. */
  readonly chosen = signal<number | undefined>(undefined);
  /** Set to a new object to have the view fly to a seat. The room clears it. */
  readonly destination = signal<{ seat: number } | undefined>(undefined);
  readonly #worker: Port<PageToRoom, RoomStats>;
  #element: HTMLCanvasElement | undefined;
  #places: Places | undefined;
  #closeUps = 0;

  constructor(link: MessagePort, visit: Visit, watchReporter: WatchReporter) {
    const worker = new Worker(new URL('./worker/room.worker.ts', import.meta.url), { type: 'module' });
    this.#worker = new Port(worker, (stats) => {
      this.stats.value = stats;
    });
    this.#worker.send({ type: 'link', port: link }, [link]);
    const asSeen = (who: Attendee | undefined): Attendee | undefined => who && visit.asSeen(who);
    effect(() => {
      this.#worker.send({
        type: 'attendees',
        changes: visit.roster.veiled.value.map((who) => [who.seat, asSeen(who)]),
      });
    });
    // A seat that is emptied loses its picture. The end of a break drops those that were on their way as it began.
    visit.onBreak.subscribe(() => {
      const changes = [...visit.roster.all].flatMap(([seat, who]) => [
        [seat, undefined] as const,
        [seat, asSeen(who)] as const,
      ]);
      this.#worker.send({ type: 'attendees', changes });
    });
    visit.roster.listen((changes) => {
      this.#worker.send({ type: 'attendees', changes: changes.map(({ seat, after }) => [seat, asSeen(after)]) });
      if (!visit.roster.all.has(this.chosen.peek() ?? -1)) this.chosen.value = undefined;
    });
    effect(() => {
      const marks = {
        me: visit.seat.value,
        chosen: this.chosen.value,
        focused: watchReporter.focused.value,
        picked: watchReporter.frontRow.value,
        away: watchReporter.away.value,
        talking: visit.talking.value,
      };
      this.#worker.send({ type: 'marks', marks });
    });
  }

  /** Whether some window has the room in it. */
  get shown(): boolean {
    return this.#element !== undefined;
  }

  /** Draws the room on a new canvas until the returned function is called. */
  attach(element: HTMLCanvasElement): () => void {
    const canvas = element.transferControlToOffscreen();
    this.#element = element;
    this.#worker.send({ type: 'canvas', canvas, words: SEAT_WORDS }, [canvas]);
    return () => {
      if (this.#element !== element) return;
      this.#element = undefined;
      this.#worker.send({ type: 'canvas', canvas: null, words: SEAT_WORDS });
    };
  }

  /** Draws one seat on a new canvas until the returned function is called. */
  attachCloseUp(seat: number, element: HTMLCanvasElement, bare: boolean): () => void {
    const canvas = element.transferControlToOffscreen();
    const id = this.#closeUps++;
    this.#worker.send({ type: 'closeUp', id, seat, canvas, bare }, [canvas]);
    return () => this.#worker.send({ type: 'closeUp', id, seat, canvas: null });
  }

  setDecor(decor: Decor): void {
    this.#worker.send({ type: 'decor', decor });
  }

  look(sight: Sight, places: Places): void {
    this.#worker.send({ type: 'sight', sight, ...(places !== this.#places && { layout: places.layout }) });
    this.#places = places;
  }

  flyTo(seat: number): void {
    this.chosen.value = seat;
    this.destination.value = { seat };
  }
}
