import { effect, type Signal, signal } from '@preact/signals';

/** For every tab of this browser, or for this tab alone, where it outlasts a reload. */
export type Lifetime = 'localStorage' | 'sessionStorage';

/** Undefined where storage is blocked or empty, or holds no JSON. */
export function recall(lifetime: Lifetime, name: string): unknown {
  try {
    return JSON.parse(window[lifetime].getItem(`amphitheater.${name}`) ?? 'null') ?? undefined;
  } catch {
    return undefined;
  }
}

/** False where storage is blocked or full. */
export function store(lifetime: Lifetime, name: string, value: unknown): boolean {
  try {
    window[lifetime].setItem(`amphitheater.${name}`, JSON.stringify(value ?? null));
    return true;
  } catch {
    return false;
  }
}

/** Removes everything whose name passes the test. */
export function erase(lifetime: Lifetime, test: (name: string) => boolean): void {
  try {
    for (const key of Object.keys(window[lifetime])) {
      if (test(key.replace(/^amphitheater\./, ''))) window[lifetime].removeItem(key);
    }
  } catch {
    // Storage that is blocked holds nothing.
  }
}

/** A signal that keeps its value. Storage that is blocked, full or holds something else counts as empty. */
export function remembered<Value extends string | boolean>(
  lifetime: Lifetime,
  name: string,
  fallback: Value,
  allowed?: readonly Value[],
): Signal<Value> {
  const stored = recall(lifetime, name) as Value;
  const value = signal(typeof stored === typeof fallback && (allowed?.includes(stored) ?? true) ? stored : fallback);
  effect(() => void store(lifetime, name, value.value));
  return value;
}
