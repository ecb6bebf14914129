import { useSignal } from '@preact/signals';
import { Download } from 'lucide-preact';
import type { JSX } from 'preact';
import type { HallApi } from '../platform/rest-api.ts';
import { text } from '../text/index.ts';
import type { Action } from './action.tsx';

/** Browsers read the blob some time after the click, and do not say when. */
const KEEP_MS = 60_000;
const words = text.setup.downloads;

/** By way of a blob, since a plain link would need the token in its address. Returns what to say of it. */
export function save(file: File): string {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement('a'), { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
  return words.done({ name: file.name });
}

/** An export, of one meeting or else of all. */
export async function download(api: HallApi, name: string, meeting?: string): Promise<string> {
  return save(await api.file(`/exports/${name}${meeting ? `?${new URLSearchParams({ meeting })}` : ''}`));
}

interface DownloadButtonProps {
  /** Its whole name, for those who cannot see what it stands beside. */
  readonly label: string;
  readonly verb?: string;
  /** Tells the outcome. Several buttons may share one. */
  readonly action: Action;
  readonly get: () => Promise<string>;
}

export function DownloadButton({ label, verb = words.verb, action, get }: DownloadButtonProps): JSX.Element {
  const busy = useSignal(false);
  const press = async (): Promise<void> => {
    if (busy.value) return;
    busy.value = true;
    await action.run(get);
    busy.value = false;
  };
  return (
    <button type="button" class="button" aria-label={label} aria-disabled={busy.value} onClick={press}>
      <Download />
      <span>{verb}</span>
    </button>
  );
}
