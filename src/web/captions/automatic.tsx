import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { attach, listAttachments } from '../attachments/api.ts';
import { hallOf } from '../attachments/record.tsx';
import type { Visit } from '../link/visit.ts';
import { remembered } from '../platform/remembered.ts';
import { fromNode, locale, text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { useFresh } from '../widgets/use-fresh.ts';

const words = text.captions.automatic;
/** Those that Whisper is good at. The API takes any other. */
const SPOKEN =
  'af ar az be bg bs ca cs cy da de el en es et fa fi fr gl he hi hr hu hy id is it ja kk kn ko lt lv mi mk mr ms ne nl no pl pt ro ru sk sl sr sv sw ta th tl tr uk ur vi zh'.split(
    ' ',
  );
const own = navigator.language.slice(0, 2);
const language = remembered<string>('localStorage', 'spokenLanguage', SPOKEN.includes(own) ? own : 'en', SPOKEN);

export function CaptionsDialog({ visit, onClose }: { visit: Visit; onClose: () => void }): JSX.Element {
  const id = useId();
  const reason = useFresh(() => listAttachments(hallOf(visit)), true).value?.kinds.captions.reason;
  const names = new Intl.DisplayNames(locale, { type: 'language' });
  const choices = SPOKEN.map((code) => ({ code, name: names.of(code) ?? code }));
  return (
    <Ask
      title={words.title}
      advice={reason ? fromNode(reason) : words.advice}
      verb={words.confirm}
      barred={reason !== undefined}
      onConfirm={() => attach(hallOf(visit), { kind: 'captions', language: language.value })}
      onClose={onClose}
    >
      {!reason && (
        <div class="field">
          <label for={id}>{words.language}</label>
          <select
            id={id}
            value={language.value}
            onChange={({ currentTarget }) => (language.value = currentTarget.value)}
          >
            {choices
              .sort((a, b) => a.name.localeCompare(b.name, locale))
              .map(({ code, name }) => (
                <option key={code} value={code}>
                  {name}
                </option>
              ))}
          </select>
        </div>
      )}
    </Ask>
  );
}
