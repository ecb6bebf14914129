import { useSignal } from '@preact/signals';
import { useEffect } from 'preact/hooks';

/** The whole seconds left until `endsAt` by that clock, negative after it. The component is drawn again as they change. */
export function useSecondsLeft(endsAt: number, clock: { readonly nodeNow: number }): number {
  const ticks = useSignal(0);
  const leftMs = endsAt - clock.nodeNow;
  useEffect(() => {
    const timer = setTimeout(() => ticks.value++, (((leftMs % 1000) + 1000) % 1000) + 10);
    return () => clearTimeout(timer);
  }, [ticks.value, endsAt]);
  return Math.ceil(leftMs / 1000);
}
