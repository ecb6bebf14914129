import type { Signal } from '@preact/signals';
import { Armchair } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { vacated } from '../../room/seating-order.ts';
import { toScreen } from '../../room/view.ts';
import type { Visit } from '../link/visit.ts';
import type { Viewport } from '../room/viewport.ts';
import { text } from '../text/index.ts';

const OFFERED_MS = 6000;

interface Props {
  readonly visit: Visit;
  readonly viewport: Viewport;
  /** The empty chair that was pressed. */
  readonly seat: Signal<number | undefined>;
}

/** A press on an empty chair only offers it, since people also press there to close a card. */
export function FreeSeat({ visit, viewport, seat: chosen }: Props): JSX.Element | null {
  const seat = chosen.value;
  useEffect(() => {
    const timer = setTimeout(() => (chosen.value = undefined), OFFERED_MS);
    return () => clearTimeout(timer);
  }, [seat, chosen]);
  const looking = seat === undefined ? undefined : viewport.looking.value;
  const chair = seat === undefined ? undefined : looking?.places.chairOf(seat);
  if (seat === undefined || !looking || !chair || visit.roster.get(seat)) return null;
  const { x, y } = toScreen(looking.view, looking, { x: chair.x, y: chair.y - 0.3 * chair.row.scale });
  const sit = (): void => {
    chosen.value = undefined;
    void visit.act({ type: 'sit', seat: seat < 0 ? vacated(seat) : seat });
  };
  return (
    <button
      type="button"
      class="button small primary free-seat"
      style={{ '--x': `${x}px`, '--y': `${y}px` }}
      onClick={sit}
    >
      <Armchair />
      {text.groups.sit.here}
    </button>
  );
}
