import type { ComponentChildren, JSX } from 'preact';
import { text } from '../text/index.ts';

interface PromptProps {
  readonly says: string;
  /** Whom or what the answers act on. When that changes, they are new buttons. */
  readonly about?: string;
  /** Each answer's words, and what it does. The first is the likely one. */
  readonly answers?: Readonly<Record<string, (() => unknown) | false>>;
  /** Shown only if it lasts. */
  readonly late?: boolean;
  /** On a narrow screen it waits for an open panel, or for a raised hand's prompt. */
  readonly patient?: boolean;
  /** Buttons that stand before the other answers. */
  readonly children?: ComponentChildren;
}

/** One line under the hall, or in a presenter's rail. */
export function Prompt({ says, about = '', answers = {}, late, patient, children }: PromptProps): JSX.Element {
  const offered = Object.entries(answers).flatMap(([label, act]) => (act ? [[label, act] as const] : []));
  return (
    <p class={late ? 'notice connecting' : 'notice'} data-patient={patient}>
      <span>{says}</span>
      {(children || offered.length > 0) && (
        <span class="answers">
          {children}
          {offered.map(([label, act], i) => (
            <button
              key={`${about} ${label}`}
              type="button"
              class={i === 0 && label !== text.status.dismiss ? 'button primary' : 'button'}
              onClick={act}
            >
              {label}
            </button>
          ))}
        </span>
      )}
    </p>
  );
}
