import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Visit } from '../link/visit.ts';
import { ReactionLayer, type StartOf } from './reaction-layer.ts';
import { ReactionParticles } from './reaction-particles.ts';

const MOST_IN_THE_AIR = 700;

interface Props {
  readonly visit: Visit;
  readonly most?: number;
  /** Whether a seat's reactions rise here. The seat is −1 where the audience is hidden. */
  takes(seat: number): boolean;
  readonly startOf: StartOf;
}

/** The hall's reactions, rising over the whole of the parent element. */
export function RisingReactions(props: Props): JSX.Element {
  const { visit, most = MOST_IN_THE_AIR } = props;
  const canvas = useRef<HTMLCanvasElement>(null);
  const latest = useRef(props);
  latest.current = props;
  useEffect(() => {
    const element = canvas.current;
    if (!element) return;
    const particles = new ReactionParticles(most, Math.random);
    const layer = new ReactionLayer(element, particles, (flyer, size) => latest.current.startOf(flyer, size));
    const unlisten = visit.listen((message) => {
      if (message.type !== 'news' || !message.reactions || element.ownerDocument.hidden) return;
      particles.add(message.reactions, latest.current.takes, visit.seat.peek(), performance.now());
      layer.wake();
    });
    return () => {
      unlisten();
      layer.stop();
    };
  }, [visit, most]);
  return (
    <div class="rising-reactions" aria-hidden="true">
      <canvas ref={canvas} />
    </div>
  );
}
