import type { JSX } from 'preact';
import { useId, useRef } from 'preact/hooks';
import type { ArtKind } from '../../protocol/hall-info.ts';
import { ART_KINDS, artPath, LOOKS, type Look } from '../../protocol/hall-info.ts';
import { PALETTES } from '../../vision/look.ts';
import type { Hall, HallApi } from '../platform/rest-api.ts';
import { text } from '../text/index.ts';
import { LanguageOptions } from '../text/language-choice.tsx';
import { Outcome, useAction } from '../widgets/action.tsx';
import { FileButton } from '../widgets/file-button.tsx';
import { useSettings } from './use-settings.ts';

/**
 * Well within the node's limits, since everybody in the hall downloads both. JPEG has no transparency, and a browser
 * that cannot write WebP writes PNG.
 */
const FITS = {
  backdrop: { side: 1920, bytes: 1_000_000, opaque: 'image/jpeg', transparent: 'image/webp' },
  chair: { side: 640, bytes: 1_000_000, opaque: 'image/png', transparent: 'image/png' },
} as const;
const SHRINK = 0.8;

function isOpaque({ data }: ImageData): boolean {
  for (let alpha = 3; alpha < data.length; alpha += 4) if (data[alpha] < 255) return false;
  return true;
}

/** Redraws a picture within the node's limits. That also turns a photo upright and drops where it was taken. */
async function fitImage(file: Blob, kind: ArtKind): Promise<Blob> {
  const { side, bytes, opaque, transparent } = FITS[kind];
  const image = await createImageBitmap(file).catch(() => {
    throw new Error(text.setup.look.unreadable);
  });
  try {
    for (let scale = Math.min(1, side / Math.max(image.width, image.height)); ; scale *= SHRINK) {
      const [width, height] = [image.width, image.height].map((length) => Math.max(1, Math.round(length * scale)));
      const canvas = new OffscreenCanvas(width, height);
      const context = canvas.getContext('2d');
      if (!context) throw new Error(text.setup.look.unreadable);
      context.imageSmoothingQuality = 'high';
      context.drawImage(image, 0, 0, width, height);
      const type = isOpaque(context.getImageData(0, 0, width, height)) ? opaque : transparent;
      const blob = await canvas.convertToBlob({ type, quality: 0.88 });
      if (blob.size <= bytes) return blob;
    }
  } finally {
    image.close();
  }
}

const words = text.setup.look;

function coloursOf(look: Look): Record<string, string> {
  const { cloth, shadow, desk } = PALETTES[look];
  return { '--chair': `rgb(${cloth.join(' ')})`, '--shade': `rgb(${shadow.join(' ')})`, '--desk': desk[0] };
}

interface LookProps {
  readonly api: HallApi;
  readonly hall: Hall;
  readonly onHall: (hall: Hall) => void;
}

function Art({ api, hall, onHall, kind }: LookProps & { kind: ArtKind }): JSX.Element {
  const buttons = useRef<HTMLDivElement>(null);
  const action = useAction();
  const name = hall[kind];
  const upload = (file: File): Promise<boolean> =>
    action.run(async () => {
      onHall(await api.putArt(kind, await fitImage(file, kind)));
      return text.setup.saved;
    });
  const remove = (): Promise<boolean> =>
    action.run(async () => {
      onHall(await api.removeArt(kind));
      buttons.current?.querySelector('button')?.focus();
      return words.removed;
    });
  return (
    <div class="art">
      <h3>{words[kind].title}</h3>
      <div class={`art-preview art-${kind}`}>
        {name ? (
          <img src={artPath(hall.id, name)} alt={words[kind].preview} />
        ) : (
          <p class="hint">{action.busy.value ? words.uploading : words.none}</p>
        )}
      </div>
      <div ref={buttons} class="button-row">
        <FileButton label={words[kind].upload} accept="image/*" busy={action.busy.value} onFile={upload} />
        {name && (
          <button type="button" class="button quiet" aria-label={words[kind].remove} onClick={remove}>
            {words.remove}
          </button>
        )}
      </div>
      <p class="hint">{words[kind].hint}</p>
      <Outcome action={action} />
    </div>
  );
}

export function LookForm(props: LookProps): JSX.Element {
  const { api, hall, onHall } = props;
  const id = useId();
  const action = useAction();
  const [shown, save] = useSettings(
    { settings: hall, onChange: (change) => api.configure(change).then(onHall) },
    action,
  );
  return (
    <>
      <fieldset class="choices">
        <legend>{words.legend}</legend>
        <div class="swatches">
          {LOOKS.map((look) => (
            <label key={look} class="swatch" style={coloursOf(look)}>
              <span class="swatch-row">
                <span />
                <span />
                <span />
              </span>
              <input type="radio" name={id} checked={shown.look === look} onChange={() => save({ look })} />
              {words.names[look]}
            </label>
          ))}
        </div>
      </fieldset>
      <div class="field look-language">
        <label for={`${id}-language`}>{words.language.label}</label>
        <select
          id={`${id}-language`}
          value={shown.language ?? 'en'}
          onChange={({ currentTarget }) => save({ language: currentTarget.value })}
        >
          <LanguageOptions />
        </select>
        <p class="hint">{words.language.hint}</p>
      </div>
      <div class="outcome-bar">
        <Outcome action={action} />
      </div>
      <div class="setup-columns">
        {ART_KINDS.map((kind) => (
          <Art key={kind} {...props} kind={kind} />
        ))}
      </div>
    </>
  );
}
