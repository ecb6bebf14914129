import { text } from '../text/index.ts';

/** A browser cuts a paste to a box's `maxLength` in silence. This takes none of it, and says by how much it is too long. */
export function refuseLongPastes(): void {
  addEventListener('paste', (event) => {
    const box = event.target;
    if (!(box instanceof HTMLInputElement) || box.maxLength < 0 || box.readOnly) return;
    const kept = box.value.length - ((box.selectionEnd ?? 0) - (box.selectionStart ?? 0));
    const excess = kept + (event.clipboardData?.getData('text').trimEnd().length ?? 0) - box.maxLength;
    if (excess <= 0) return;
    event.preventDefault();
    box.setCustomValidity(text.longPaste({ excess }));
    box.reportValidity();
    // What is in the box is as valid as before.
    for (const type of ['input', 'blur', 'keydown'])
      box.addEventListener(type, () => box.setCustomValidity(''), { once: true });
  });
}
