import { useSignal } from '@preact/signals';
import { useEffect, useRef } from 'preact/hooks';
import { RequestError } from '../platform/rest-api.ts';

const REREAD_MS = 3000;
/** A dead token counts against its address as a guess, so it is tried seldom. */
const REFUSED_MS = 30_000;

export interface Fresh<Value> {
  readonly value: Value | undefined;
  /** Why there is no value, or why the node no longer gives it to this caller. A passing fault keeps the value. */
  readonly failure: string;
  reload(): Promise<void>;
  /** Takes a value that came another way, and drops the reads that are under way. */
  put(value: Value): void;
}

interface Pace {
  /** The pause between reads. With null, only `version` and a failure bring another. */
  readonly everyMs?: number | null;
  /** It is read at once when this changes. */
  readonly version?: unknown;
}

const isFinal = (error: unknown): boolean => error instanceof RequestError && [401, 403, 404].includes(error.status);

/** Something of the node's that no news tells of, read again and again while it is `shown` and the tab is in sight. */
export function useFresh<Value>(
  read: () => Promise<Value>,
  shown: boolean,
  { everyMs = REREAD_MS, version }: Pace = {},
): Fresh<Value> {
  const value = useSignal<Value | undefined>(undefined);
  const error = useSignal<Error | undefined>(undefined);
  const turns = useRef({ asked: 0, answered: 0 }).current;
  const pause = useRef<() => void>(undefined);

  const take = (turn: number, fresh: Value | undefined, fault?: Error): void => {
    if (turn < turns.answered) return;
    turns.answered = turn;
    error.value = fault;
    if (!fault) value.value = fresh;
  };
  const reload = async (): Promise<void> => {
    const turn = ++turns.asked;
    await read().then(
      (fresh) => take(turn, fresh),
      (fault: Error) => take(turn, undefined, fault),
    );
    pause.current?.();
  };

  useEffect(() => {
    if (!shown) return;
    let timer: ReturnType<typeof setTimeout> | undefined;
    let missed = false;
    const due = (): void => {
      missed = document.hidden;
      if (!missed) void reload();
    };
    const catchUp = (): unknown => missed && due();
    // The pause starts at an answer, so that reads never pile up on a slow node.
    pause.current = () => {
      clearTimeout(timer);
      const fault = error.peek();
      const ms = fault ? (isFinal(fault) ? REFUSED_MS : REREAD_MS) : everyMs;
      if (ms !== null) timer = setTimeout(due, ms);
    };
    void reload();
    document.addEventListener('visibilitychange', catchUp);
    return () => {
      clearTimeout(timer);
      pause.current = undefined;
      document.removeEventListener('visibilitychange', catchUp);
    };
  }, [shown, version]);

  const told = value.value === undefined || isFinal(error.value);
  return {
    value: value.value,
    failure: (told && error.value?.message) || '',
    reload,
    put: (fresh) => take(++turns.asked, fresh),
  };
}
