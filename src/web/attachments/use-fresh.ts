import { useSignal } from '@preact/signals';
import { useEffect, useRef } from 'preact/hooks';

const REREAD_MS = 3000;

export interface Fresh<Value> {
  readonly value: Value | undefined;
  /** Why there is no value. */
  readonly failure: string;
  reload(): Promise<void>;
}

/** Something of the node's that no news tells of, read again and again while it is `shown`. */
export function useFresh<Value>(read: () => Promise<Value>, shown: boolean): Fresh<Value> {
  const value = useSignal<Value | undefined>(undefined);
  const failure = useSignal('');
  const asked = useRef(0);
  const answered = useRef(0);
  const reload = async (): Promise<void> => {
    const turn = ++asked.current;
    try {
      const fresh = await read();
      if (turn < answered.current) return;
      answered.current = turn;
      value.value = fresh;
    } catch (error) {
      failure.value = (error as Error).message;
    }
  };
  useEffect(() => {
    if (!shown) return;
    void reload();
    const timer = setInterval(() => document.hidden || reload(), REREAD_MS);
    return () => clearInterval(timer);
  }, [shown]);
  return { value: value.value, failure: value.value === undefined ? failure.value : '', reload };
}
