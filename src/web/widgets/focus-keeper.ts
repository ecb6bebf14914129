/**
 * Keeps the keyboard's focus from falling to the body when the element that has it is removed, hidden or disabled.
 * What was opened gives it back to its opener. Anything else leaves it to the part of the page around it, and never to
 * a neighbouring control, which the next Enter or space would press.
 */

/** A component that knows a better place has this long to move the focus there. */
const GRACE_MS = 100;
const LAYERS = 'dialog, [popover], .side-panel, .focus';
/** What a screen reader can name, and Tab can go on from. */
const PARTS = `${LAYERS}, [tabindex], [role="tabpanel"], section, aside, form, nav, main`;

interface Place {
  readonly element: HTMLElement;
  /** Around it, innermost first. They are noted early, since a removed element has no way back to them. */
  readonly parts: readonly HTMLElement[];
}

function placeOf(element: HTMLElement): Place {
  const parts: HTMLElement[] = [];
  for (let part = element.parentElement; part; part = part.parentElement) if (part.matches(PARTS)) parts.push(part);
  return { element, parts };
}

const isUsable = (element: Element): boolean => element.getClientRects().length > 0 && !element.matches(':disabled');

/** Whether it has taken the focus, which what lies behind a dialog does not. */
function give(element: HTMLElement | null): boolean {
  if (!element || !isUsable(element)) return false;
  const lent = element.tabIndex < 0 && !element.hasAttribute('tabindex');
  const takeBack = (): void => {
    if (element.ownerDocument.activeElement === element) return;
    element.removeAttribute('tabindex');
    element.removeAttribute('data-keeps-focus');
    element.removeEventListener('blur', takeBack);
  };
  if (lent) {
    element.tabIndex = -1;
    element.toggleAttribute('data-keeps-focus', true);
    element.addEventListener('blur', takeBack);
  }
  element.focus({ preventScroll: true });
  if (lent) takeBack();
  return element.ownerDocument.activeElement === element;
}

class FocusKeeper {
  readonly #page: Document;
  #place: Place | undefined;
  /** Whether the element has been taken out since it got the focus. A list that is sorted anew puts it back. */
  #moved = false;
  /** For each layer, where the focus was when it last came in. */
  readonly #openers = new WeakMap<Element, Place>();
  #timer: number | undefined;

  constructor(page: Document) {
    this.#page = page;
    page.addEventListener('focusin', ({ target }) => this.#note(target as HTMLElement));
    for (const type of ['focusout', 'toggle', 'resize']) {
      page.defaultView?.addEventListener(type, () => this.#checkSoon(), { capture: true });
    }
    new MutationObserver((records) => {
      const element = this.#place?.element;
      if (!element) return;
      this.#moved ||=
        page.activeElement !== element &&
        records.some(({ removedNodes }) => [...removedNodes].some((node) => node.contains(element)));
      this.#checkSoon();
    }).observe(page.body, { subtree: true, childList: true, attributes: true });
  }

  #note(element: HTMLElement): void {
    const [before, layer] = [this.#place, element.closest<HTMLElement>(LAYERS)];
    if (layer && before && !this.#cameFrom(before, layer)) this.#openers.set(layer, before);
    this.#place = placeOf(element);
    this.#moved = false;
  }

  /** Whether a place is in that layer, or in one that was opened from it. This also keeps openers from forming a ring. */
  #cameFrom({ element, parts }: Place, layer: HTMLElement): boolean {
    return [element, ...parts].some((part) => {
      const opener = this.#openers.get(part);
      return part === layer || (!!opener && this.#cameFrom(opener, layer));
    });
  }

  #checkSoon(): void {
    this.#timer ??= window.setTimeout(() => {
      this.#timer = undefined;
      this.#check();
    }, GRACE_MS);
  }

  #check(): void {
    const [place, { activeElement, body }] = [this.#place, this.#page];
    if (!place || (activeElement && activeElement !== body && isUsable(activeElement))) return;
    // The user has let go of it, by pressing the background or putting a phone's keyboard away.
    if (isUsable(place.element) && !this.#moved) this.#place = undefined;
    else if (!this.#restore(place)) give(this.#page.querySelector('dialog:modal')) || give(body.querySelector('h1'));
  }

  #restore({ element, parts }: Place): boolean {
    return [element, ...parts].some((part) => {
      const opener = this.#openers.get(part);
      return give(part) || (!!opener && this.#restore(opener));
    });
  }
}

export function keepFocus(page: Document): void {
  new FocusKeeper(page);
}
