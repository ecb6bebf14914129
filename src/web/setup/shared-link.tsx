import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useId, useRef } from 'preact/hooks';
import { isMovingFrom, moveToHostLink } from '../door/entrance.ts';
import {
  current,
  expiryAfter,
  HallApi,
  isAlive,
  type Link,
  type SharedKind,
  standing,
  WEEK_MS,
} from '../platform/rest-api.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { Ask } from '../widgets/ask.tsx';
import { LinkBox } from '../widgets/link-box.tsx';

const words = text.setup.links;

const secretOf = ({ url }: Link): string => new URL(url).hash.slice(1);

/** As a datetime-local input holds it. */
function localTime(ms: number): string {
  return new Date(ms - new Date(ms).getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

interface ExpiryProps {
  readonly kind: SharedKind;
  readonly link: Link;
  readonly save: (expiresAt: string | null) => Promise<void>;
  readonly onClose: () => void;
}

/** It waits for Save, since a half-typed date could lock everybody out. */
function Expiry({ kind, link, save, onClose }: ExpiryProps): JSX.Element {
  const id = useId();
  const typed = useSignal(localTime(link.expiresAt ? Date.parse(link.expiresAt) : Date.now() + WEEK_MS));
  const confirm = async (): Promise<void> => {
    const time = new Date(typed.value);
    if (!(time.getTime() > Date.now())) throw new Error(words.expiry.past);
    await save(time.toISOString());
  };
  return (
    <Ask
      title={words.expiry.title({ noun: words[kind].noun })}
      advice={words[kind].expiring}
      verb={words.expiry.save}
      other={link.expiresAt ? { verb: words.expiry.never, onConfirm: () => save(null) } : undefined}
      onConfirm={confirm}
      onClose={onClose}
    >
      <div class="field">
        <label for={id}>{words.expiry.label}</label>
        <input
          id={id}
          type="datetime-local"
          value={typed.value}
          onInput={({ currentTarget }) => (typed.value = currentTarget.value)}
        />
        <p class="hint">{words.expiry.hint}</p>
      </div>
    </Ask>
  );
}

/** The page's link changes first, so that whatever fails afterwards, this tab holds a link that works. */
async function moveTo(link: Link, hallId: string): Promise<void> {
  if (!isAlive(link)) throw new Error(words.changed);
  const api = new HallApi(hallId, secretOf(link));
  const others = standing(await api.links(), 'host').filter(({ id }) => id !== link.id);
  moveToHostLink(secretOf(link));
  await api.withdrawAll(others).finally(() => location.reload());
}

/** A question holds the link as it was when it was asked, and the expiry that a replacement would get. */
interface Question {
  readonly about: 'replace' | 'withdraw' | 'expiry';
  readonly link: Link;
  readonly expiresAt: string | null;
  /** The replacement of the link that this page is using, made in advance so that it can be copied first. */
  readonly successor?: Link;
}

function expiryAdvice({ link, expiresAt }: Question): string {
  if (!expiresAt) return words.noExpiry;
  return expiresAt === link.expiresAt
    ? words.keepsExpiry({ when: format.moment(expiresAt) })
    : words.renewsExpiry({ when: format.moment(expiresAt) });
}

interface SharedLinkProps {
  readonly api: HallApi;
  readonly kind: SharedKind;
  /** Some come in without a link of this kind. */
  readonly walkIn?: boolean;
  readonly links: readonly Link[];
  readonly reload: () => Promise<void>;
}

/** The hall's invitation link or its host link. The host link can be replaced but never left missing. */
export function SharedLink({ api, kind, walkIn, links, reload }: SharedLinkProps): JSX.Element {
  const section = useRef<HTMLDivElement>(null);
  const action = useAction();
  const asking = useSignal<Question | null>(null);
  const { label, noun, hint, replacing } = words[kind];
  const none = walkIn ? words.walkIn.none : words[kind].none;
  const withWalkIn = (advice: string): string => (walkIn ? `${advice} ${words.walkIn.besides}` : advice);

  const own = standing(links, kind).find((link) => secretOf(link) === api.token);
  const link = own ?? current(links, kind);

  const change = async (task: () => Promise<unknown>, said: string): Promise<void> => {
    action.done.value = action.failure.value = '';
    await task().finally(reload);
    action.done.value = said;
  };
  /** The links that an answer acts on. It is refused if another host has changed the one that was asked about. */
  const stillStanding = async ({ link }: Question): Promise<Link[]> => {
    const now = standing(await api.links(), kind);
    if (!now.some(({ id, expiresAt }) => id === link.id && expiresAt === link.expiresAt))
      throw new Error(words.changed);
    return now;
  };
  const renew = async (question: Question): Promise<void> => {
    const old = await stillStanding(question);
    if (question.expiresAt && Date.parse(question.expiresAt) <= Date.now()) throw new Error(words.changed);
    await api.makeLink(kind, question.expiresAt);
    await api.withdrawAll(old);
  };
  const close = (): void => {
    asking.value = null;
    // The button that opened the question may have gone with the link.
    if (!section.current?.contains(document.activeElement)) section.current?.querySelector('button')?.focus();
  };
  const ask = (about: Question['about'], link: Link): void => {
    if (action.busy.value) return;
    const question = { about, link, expiresAt: expiryAfter(link) };
    if (about !== 'replace' || !own) asking.value = question;
    else {
      void action.run(async () => {
        asking.value = { ...question, successor: await api.makeLink(kind, question.expiresAt) };
      });
    }
  };
  const make = async (): Promise<void> => {
    // Another host may have made one a moment ago, and sent it out.
    const ensure = async (): Promise<unknown> => current(await api.links(), kind) ?? api.makeLink(kind, null);
    if (!action.busy.value && (await action.run(() => change(ensure, words.made)))) {
      requestAnimationFrame(() => section.current?.querySelector('input')?.focus());
    }
  };
  const asked = asking.value;
  const next = asked?.successor;

  return (
    <div ref={section} class="shared-link">
      {link ? (
        <>
          <LinkBox concealed={kind === 'host'} label={label} hint={withWalkIn(hint)} url={link.url} />
          <div class="link-actions">
            <p class={isAlive(link) ? 'hint' : 'field-error'}>
              {link.expiresAt
                ? words.expiry[isAlive(link) ? 'expires' : 'expired']({ when: format.moment(link.expiresAt) })
                : words.expiry.none}
            </p>
            <div>
              <button
                type="button"
                class="text-button"
                aria-label={words.expiry.setOf({ noun })}
                onClick={() => ask('expiry', link)}
              >
                {words.expiry.set}
              </button>
              <button
                type="button"
                class="text-button"
                aria-label={words.replaceOf({ noun })}
                onClick={() => ask('replace', link)}
              >
                {words.replace}
              </button>
              {kind === 'invitation' && (
                <button
                  type="button"
                  class="text-button"
                  aria-label={words.withdrawOf({ noun })}
                  onClick={() => ask('withdraw', link)}
                >
                  {words.withdraw}
                </button>
              )}
            </div>
          </div>
        </>
      ) : (
        <div class="link-box">
          <h3>{label}</h3>
          <p class="hint">{none}</p>
          <div>
            <button type="button" class="button" onClick={make}>
              {words.make({ noun })}
            </button>
          </div>
        </div>
      )}
      <Outcome action={action} />
      {asked?.about === 'replace' && !next && (
        <Ask
          title={words.replaceAsk({ noun })}
          advice={`${replacing} ${expiryAdvice(asked)}`}
          verb={words.replace}
          onConfirm={() => change(() => renew(asked), words.replaced)}
          onClose={close}
        />
      )}
      {asked?.about === 'withdraw' && (
        <Ask
          danger
          title={words.withdrawAsk({ noun })}
          advice={withWalkIn(words.withdrawing)}
          verb={words.withdraw}
          onConfirm={() => change(async () => api.withdrawAll(await stillStanding(asked)), words.withdrawn)}
          onClose={close}
        />
      )}
      {asked?.about === 'expiry' && (
        <Expiry
          kind={kind}
          link={asked.link}
          save={(time) =>
            change(() => stillStanding(asked).then(() => api.setExpiry(asked.link, time)), text.setup.saved)
          }
          onClose={close}
        />
      )}
      {asked && next && (
        <Ask
          title={words.own.title}
          advice={`${words.own.advice} ${expiryAdvice(asked)}`}
          verb={words.own.move}
          onConfirm={() => moveTo(next, api.hallId)}
          onClose={() => {
            asking.value = null;
            if (!isMovingFrom(api.token)) void action.run(() => api.withdraw(next));
          }}
        >
          <LinkBox label={words.own.label} hint={words.own.hint} url={next.url} />
        </Ask>
      )}
    </div>
  );
}
