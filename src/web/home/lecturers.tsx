/** Whose a hall is, and who has a token. */
import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { type HallApi, request } from '../platform/rest-api.ts';
import { text } from '../text/index.ts';
import { LinkBox } from '../widgets/link-box.tsx';
import { NamesDialog } from './names-dialog.tsx';

export function Owners({ api, title, onClose }: { api: HallApi; title: string; onClose: () => void }): JSX.Element {
  const words = text.home.owners;
  const path = (name: string): string => `/owners/${encodeURIComponent(name)}`;
  return (
    <NamesDialog
      title={words.title({ title })}
      words={words}
      read={async () => (await api.hall()).owners}
      add={(name) => api.send('PUT', path(name))}
      remove={(name) => api.remove(path(name))}
      onClose={onClose}
    />
  );
}

export function Tokens({ token, onClose }: { token: string; onClose: () => void }): JSX.Element {
  const words = text.home.tokens;
  const made = useSignal<{ name: string; token: string } | undefined>(undefined);
  const read = async (): Promise<string[]> => {
    const { lecturers } = await (await request(token, 'GET', '/lecturers')).json();
    return lecturers.map(({ name }: { name: string }) => name);
  };
  const remove = async (name: string): Promise<void> => {
    await request(token, 'DELETE', `/lecturers/${encodeURIComponent(name)}`);
    if (made.value?.name === name) made.value = undefined;
  };
  return (
    <NamesDialog
      title={words.title}
      words={words}
      read={read}
      add={async (name) => (made.value = await (await request(token, 'POST', '/lecturers', { name })).json())}
      remove={remove}
      onClose={onClose}
    >
      {made.value && (
        <LinkBox label={words.of({ name: made.value.name })} hint={words.once} url={made.value.token} concealed />
      )}
    </NamesDialog>
  );
}
