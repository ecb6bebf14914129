import { computed, effect, type ReadonlySignal, signal } from '@preact/signals';
import type { Attendee } from '../../protocol/messages.ts';
import type { HallRequest } from '../../protocol/requests.ts';
import { isOnStage } from '../../protocol/rights.ts';

/** They stay large this long after muting, so that the pauses of push to talk do not send them back and forth. */
export const LINGER_MS = 2500;

/** What the choice needs of the visit that it is part of. */
interface Visit {
  readonly me: ReadonlySignal<Attendee | undefined>;
  readonly phase: ReadonlySignal<string>;
  readonly microphone: ReadonlySignal<boolean>;
  ask(request: HallRequest): Promise<unknown>;
}

/** How this attendee speaks while they have the floor. Like the microphone, it outlasts a reconnection and not a reload. */
export class FloorChoice {
  /** Undefined until they have answered. Each turn on the floor asks anew. */
  readonly chosen = signal<'large' | 'seat' | undefined>(undefined);

  constructor(visit: Visit) {
    const { me, phase, microphone } = visit;
    const { chosen } = this;
    // Being called on again is another turn.
    const turn = computed(() => (me.value?.floor ? (me.value.called ?? 0) : undefined));
    turn.subscribe(() => (chosen.value = undefined));
    // Whoever speaks without answering has not agreed to be shown large, and nor has someone who leaves the stage.
    effect(() => {
      if (turn.value === undefined || !me.value || chosen.value === 'seat') return;
      if (isOnStage(me.value) || (microphone.value && !chosen.value)) chosen.value = 'seat';
    });

    const speaking = signal(false);
    effect(() => {
      const large = chosen.value === 'large';
      if (microphone.value || !large) {
        speaking.value = large;
        return;
      }
      const timer = setTimeout(() => (speaking.value = false), LINGER_MS);
      return () => clearTimeout(timer);
    });

    // The node forgets it with the connection. A refusal means that the places are taken, and they speak from their seat.
    let asked = false;
    computed(() => speaking.value && phase.value === 'seated').subscribe((on) => {
      if (on !== asked) visit.ask({ type: 'spotlight', on }).catch(() => {});
      asked = on;
    });
  }
}
