/** This page's uploads. They go one at a time, and carry on whichever dialog is open. */
import { type Signal, signal } from '@preact/signals';
import { DECK } from '../../protocol/limits.ts';
import { HallApi } from '../platform/rest-api.ts';
import { fromNode, text, wordRefusal } from '../text/index.ts';

const words = text.decks.upload;
const PICTURE = /\.(png|jpe?g|webp)$/i;
/** The node would say the same of these, but only after they had been sent. */
const PRESENTATION = /\.(pptx?|ppsx?|key|odp)$/i;

export interface Deck {
  readonly id: string;
  readonly name: string;
  readonly pages: number;
  readonly bytes: number;
  /** The path of its file, while that is offered. */
  readonly handout: string | null;
}

export interface UploadState {
  readonly words: string;
  /** How much of the present step is done, from 0 to 1, where that is known. */
  readonly share?: number;
  readonly failed?: true;
}

export interface Upload {
  readonly hallId: string;
  /** The same for the same files. */
  readonly key: string;
  readonly name: string;
  readonly state: Signal<UploadState>;
  /** Undefined if it fails or is cancelled. */
  readonly deck: Promise<Deck | undefined>;
  /** Cancels it, or takes its refusal off the list. */
  dismiss(): void;
}

/** Those that are under way or were refused, oldest first. */
export const uploads = signal<readonly Upload[]>([]);
/** The deck that this page uploaded last. */
export const uploaded = signal<Deck | undefined>(undefined);
/** The ids of the decks that this page has made, by their uploads' keys. */
const made = new Map<string, string>();
let last: Promise<unknown> = Promise.resolve();

/** A line of the node's answer: docs/integrating/api.md. */
type Line = Partial<{ rendered: number; pages: number; deck: Deck; error: string; message: string }>;

function lastLine(answer: string): Line {
  try {
    return JSON.parse(answer.trimEnd().split('\n').at(-1) ?? '');
  } catch {
    // It has not all come yet, or is a proxy's page.
    return {};
  }
}

function refusalOf({ error = '', message }: Line, status: number): string {
  if (message) return error === 'too-large' ? fromNode(message) : wordRefusal(error, message);
  if (status === 413) return wordRefusal('too-large', '');
  return status >= 400 ? text.setup.refused({ status: String(status) }) : words.cutOff;
}

/** `fetch` does not tell how much it has sent. */
function send(api: HallApi, files: readonly File[], state: Signal<UploadState>, stop: AbortSignal): Promise<Deck> {
  return new Promise((resolve, reject) => {
    stop.throwIfAborted();
    const request = new XMLHttpRequest();
    const form = new FormData();
    for (const file of files) form.append('file', file);
    request.open(
      'POST',
      `/api/halls/${api.hallId}/decks?${files.length > 1 ? '' : new URLSearchParams({ name: files[0].name })}`,
    );
    request.setRequestHeader('authorization', `Bearer ${api.token}`);
    request.setRequestHeader('accept', 'application/x-ndjson');
    request.upload.onprogress = ({ loaded, total }) => {
      const share = loaded / total;
      state.value = share < 1 ? { words: words.sending({ share }), share } : { words: words.opening };
    };
    request.onprogress = () => {
      const { rendered = 0, pages } = lastLine(request.responseText);
      if (pages) state.value = { words: words.rendering({ page: rendered + 1, pages }), share: rendered / pages };
    };
    request.onloadend = () => {
      const line = lastLine(request.responseText);
      if (line.deck) resolve(line.deck);
      else reject(new Error(refusalOf(line, request.status)));
    };
    stop.addEventListener('abort', () => request.abort());
    state.value = { words: words.sending({ share: 0 }), share: 0 };
    request.send(files.length > 1 ? form : files[0]);
  });
}

async function check(files: readonly File[]): Promise<void> {
  if (PRESENTATION.test(files[0].name)) throw new Error(words.saveAsPdf);
  if (files.reduce((sum, { size }) => sum + size, 0) > DECK.bytes)
    throw new Error(words.tooLarge({ megabytes: DECK.bytes / 2 ** 20 }));
  await Promise.all(files.map((file) => file.slice(0, 1).arrayBuffer())).catch(() => {
    throw new Error(words.unreadable);
  });
}

function start(api: HallApi, files: readonly File[]): Upload {
  const key = JSON.stringify([api.hallId, files.map((file) => [file.name, file.size, file.lastModified]).sort()]);
  const twin = uploads.value.find((one) => one.key === key);
  if (twin && !twin.state.value.failed) return twin;
  twin?.dismiss();
  const state = signal<UploadState>({ words: words.waiting });
  const stop = new AbortController();
  const dismiss = (): void => {
    stop.abort();
    uploads.value = uploads.value.filter((one) => one.state !== state);
  };
  const run = async (before: Promise<unknown>): Promise<Deck | undefined> => {
    try {
      await check(files);
      await before;
      const id = made.get(key);
      const earlier = id ? await api.json<Deck>('GET', `/decks/${id}`).catch(() => undefined) : undefined;
      const deck = earlier ?? (await send(api, files, state, stop.signal));
      made.set(key, deck.id);
      uploaded.value = deck;
      dismiss();
      return deck;
    } catch (error) {
      state.value = { words: (error as Error).message, failed: true };
      return undefined;
    }
  };
  const name = files.length > 1 ? words.pictures({ count: files.length }) : files[0].name;
  const upload = { hallId: api.hallId, key, name, state, deck: run(last), dismiss };
  last = Promise.all([last, upload.deck]);
  uploads.value = [...uploads.value, upload];
  return upload;
}

/**
 * The pictures among the files make one deck, and each other file its own. Files that this page has uploaded before
 * make no second one. It resolves with the decks, and never rejects: a refusal stays in `uploads`.
 */
export async function uploadDeck(hallId: string, token: string, files: Iterable<File>): Promise<Deck[]> {
  const [api, all] = [new HallApi(hallId, token), [...files]];
  const pictures = all.filter(({ name }) => PICTURE.test(name));
  const groups = [...all.filter((file) => !pictures.includes(file)).map((file) => [file]), pictures];
  const started = groups.filter(({ length }) => length > 0).map((group) => start(api, group).deck);
  return (await Promise.all(started)).filter((deck) => deck !== undefined);
}
