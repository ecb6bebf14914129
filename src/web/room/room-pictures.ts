import { effect, signal } from '@preact/signals';
import type { Decor } from '../../vision/look.ts';
import { Port } from '../port.ts';
import type { Visit } from '../visit.ts';
import type { PageToRoom, RoomStats, Sight } from './ports.ts';

/** The page's handle on the room worker. */
export class RoomPictures {
  readonly stats = signal<RoomStats>({ seatsShown: 0, seatsLive: 0, seatFps: 0, drawMs: 0, decoderErrors: 0 });
  /** The seat that the viewer has picked out. */
  readonly chosen = signal<number | undefined>(undefined);
  /** Set to a new object to have the view fly to a seat. The room clears it. */
  readonly destination = signal<{ seat: number } | undefined>(undefined);
  readonly #worker: Port<PageToRoom, RoomStats>;
  #element: HTMLCanvasElement | undefined;

  constructor(link: MessagePort, visit: Visit) {
    const worker = new Worker(new URL('./room.worker.ts', import.meta.url), { type: 'module' });
    this.#worker = new Port(worker, (stats) => {
      this.stats.value = stats;
    });
    this.#worker.send({ type: 'link', port: link }, [link]);
    effect(() => {
      const attendees = visit.attendees.value;
      this.#worker.send({ type: 'attendees', attendees });
      const chosen = this.chosen.peek();
      if (chosen !== undefined && !attendees.has(chosen)) this.chosen.value = undefined;
    });
    effect(() => {
      const marks = { me: visit.seat.value, chosen: this.chosen.value, talking: visit.talking.value };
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
    this.#worker.send({ type: 'canvas', canvas }, [canvas]);
    return () => {
      if (this.#element !== element) return;
      this.#element = undefined;
      this.#worker.send({ type: 'canvas', canvas: null });
    };
  }

  setDecor(decor: Decor): void {
    this.#worker.send({ type: 'decor', decor });
  }

  look(sight: Sight): void {
    this.#worker.send({ type: 'sight', sight });
  }

  flyTo(seat: number): void {
    this.chosen.value = seat;
    this.destination.value = { seat };
  }
}
