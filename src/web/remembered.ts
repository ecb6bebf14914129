import { effect, type Signal, signal } from '@preact/signals';

/** For every tab of this browser, or for this tab alone, where it outlasts a reload. */
export type Lifetime = 'localStorage' | 'sessionStorage';

/** A signal that keeps its value. Storage that is blocked, full or holds something else counts as empty. */
export function remembered<Value extends string | boolean>(
  lifetime: Lifetime,
  name: string,
  fallback: Value,
  allowed?: readonly Value[],
): Signal<Value> {
  const key = `amphitheater.${name}`;
  const value = signal(fallback);
  try {
    const stored = JSON.parse(window[lifetime].getItem(key) ?? 'null');
    if (typeof stored === typeof fallback && (allowed?.includes(stored) ?? true)) value.value = stored;
  } catch {}
  effect(() => {
    const json = JSON.stringify(value.value);
    try {
      window[lifetime].setItem(key, json);
    } catch {}
  });
  return value;
}
