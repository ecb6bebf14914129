import { useSignal } from '@preact/signals';
import { useEffect, useRef } from 'preact/hooks';

/** A pointer that has rested this long has been left there. */
const RESTING_MS = 2000;

interface Aiming {
  readonly aiming: boolean;
  /** For the list's element. */
  readonly handlers: { onPointerMove(): void; onPointerLeave(): void };
}

/** Whether a pointer is moving over a list. A busy one must hold still meanwhile, or nothing in it could be pressed. */
export function useAiming(): Aiming {
  const aiming = useSignal(false);
  const timer = useRef<number | undefined>(undefined);
  useEffect(() => () => clearTimeout(timer.current), []);
  const onPointerLeave = (): void => {
    aiming.value = false;
  };
  const onPointerMove = (): void => {
    aiming.value = true;
    clearTimeout(timer.current);
    timer.current = window.setTimeout(onPointerLeave, RESTING_MS);
  };
  return { aiming: aiming.value, handlers: { onPointerMove, onPointerLeave } };
}
