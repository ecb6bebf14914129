import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { remembered } from '../platform/remembered.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';

const SIZES = ['normal', 'large', 'largest'] as const;

export const showsCaptions = remembered<boolean>('localStorage', 'captions', true);
export const captionSize = remembered<(typeof SIZES)[number]>('localStorage', 'captionSize', 'normal', SIZES);

export function CaptionLines({ app }: { app: App }): JSX.Element | null {
  if (!showsCaptions.value) return null;
  return (
    <div class="captions" role="log" aria-label={text.talk.tabs.captions}>
      {app.visit.talk.captions.fresh.value.map(({ id, name, text: words }, i, all) => (
        <p key={id} dir="auto">
          {name && name !== all[i - 1]?.name && <b dir="auto">{text.captions.says({ name })} </b>}
          {words}
        </p>
      ))}
    </div>
  );
}

/** Whether this attendee sees captions under the hall, and how large. */
export function CaptionChoice(): JSX.Element {
  const id = useId();
  return (
    <div class="caption-choice">
      <label for={id}>{text.captions.size}</label>
      <select
        id={id}
        value={showsCaptions.value ? captionSize.value : 'off'}
        onChange={({ currentTarget: { value } }) => {
          showsCaptions.value = value !== 'off';
          captionSize.value = SIZES.find((size) => size === value) ?? captionSize.value;
        }}
      >
        {(['off', ...SIZES] as const).map((size) => (
          <option key={size} value={size}>
            {text.captions.sizes[size]}
          </option>
        ))}
      </select>
    </div>
  );
}
