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

/** As on a stopwatch: 4:05, or 1:04:05. */
export function stopwatch(seconds: number): string {
  const [hours, minutes, rest] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  const two = (count: number): string => `${count}`.padStart(2, '0');
  return `${hours > 0 ? `${hours}:${two(minutes)}` : minutes}:${two(rest)}`;
}
