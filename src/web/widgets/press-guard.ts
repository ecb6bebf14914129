/**
 * Sees that a press reaches what it was aimed at, or nothing. A control stands for one thing for as long as it is the
 * same element with the same `data-means`, so whatever acts on a person or an item is keyed by them.
 */

/** About as long as it takes to see that something has changed, and to hold back a press that is under way. */
const SETTLE_MS = 500;
/** Two presses this near in time and place are one gesture. Not every browser counts taps in `detail`. */
const DOUBLE = { ms: 400, pixels: 24 } as const;
/** A control that changes its meaning this soon after it was pressed has done what was asked. */
const ANSWER_MS = 2000;
/** Neighbours that shift by less than this part of a control's area have not taken its place. */
const OVERLAP = 0.25;

const CONTROLS = 'button, a, label, summary, [role="option"]';
/** These are harmless when pressed twice, as zooming in is, or must never be refused, as muting is. */
const REPEATS = 'label, [data-repeats]';
/** What comes up by itself, over whatever was being pointed at. */
const UNASKED = '.notices, .private-strip, .group-head';
/** These change all the time, and move no control. */
const RESTLESS = '.audience, .stage, .captions, .statistics';

interface Place {
  readonly control: HTMLElement;
  readonly means: string | undefined;
  readonly box: DOMRect;
  /** What lies behind a dialog cannot be aimed at, so only controls of the same one take each other's place. */
  readonly dialog: Element | null;
}

function overlap(one: DOMRect, other: DOMRect): boolean {
  const width = Math.min(one.right, other.right) - Math.max(one.left, other.left);
  const height = Math.min(one.bottom, other.bottom) - Math.max(one.top, other.top);
  const smaller = Math.min(one.width * one.height, other.width * other.height);
  return width > 0 && height > 0 && width * height > OVERLAP * smaller;
}

function isSame(one: Place, other: Place | undefined): boolean {
  return !!other && one.means === other.means && one.box.x === other.box.x && one.box.y === other.box.y;
}

function swallow(event: Event): void {
  event.preventDefault();
  event.stopPropagation();
}

class PressGuard {
  readonly #page: Document;
  /** Of the controls in the window. */
  #places = new Map<Element, Place>();
  /** Where controls were until a moment ago. */
  #vacated: (Place & { at: number })[] = [];
  readonly #settling = new WeakMap<Element, number>();
  /** The control under the pointer when it went down. */
  #aimed: Pick<Place, 'control' | 'means'> | undefined;
  #byTouch = false;
  /** The last click, and the control that it was on. */
  #clicked: { control: Element | null; at: number; x: number; y: number } | undefined;

  constructor(page: Document) {
    this.#page = page;
    const early = { capture: true };
    page.addEventListener('pointerdown', (event) => this.#down(event), early);
    page.addEventListener('click', (event) => this.#click(event), early);
    page.addEventListener('mousedown', (event) => this.#selects(event) && event.preventDefault(), early);
    page.addEventListener('dblclick', (event) => this.#clicked?.control && swallow(event), early);
    page.addEventListener('keydown', (event) => this.#key(event), early);
    // What the user moves is where they expect it.
    for (const type of ['scroll', 'toggle', 'resize']) {
      page.defaultView?.addEventListener(type, () => (this.#places = this.#measure()), early);
    }
    new MutationObserver((records) => {
      const elements = records.map(({ target }) => ('closest' in target ? (target as Element) : target.parentElement));
      if (elements.some((element) => !element?.closest(RESTLESS))) this.#follow();
    }).observe(page.body, {
      subtree: true,
      childList: true,
      characterData: true,
      attributeFilter: ['data-means', 'hidden'],
    });
  }

  #down(event: PointerEvent): void {
    const target = event.target as Element;
    const control = target.closest<HTMLElement>(CONTROLS);
    this.#aimed = control ? { control, means: control.dataset.means } : undefined;
    this.#byTouch = event.pointerType === 'touch';
    // The room acts on the pointer itself, and is what lies under a prompt that the first press has answered.
    if (target.matches('canvas') && this.#clicked?.control && this.#isSecond(event)) event.stopPropagation();
  }

  #click(event: MouseEvent): void {
    const control = (event.target as Element).closest<HTMLElement>(CONTROLS);
    const byPointer = event.detail > 0;
    const second = byPointer && (event.detail > 1 || (this.#byTouch && this.#isSecond(event)));
    const repeats = control?.matches(REPEATS);
    const changed = byPointer && control === this.#aimed?.control && control.dataset.means !== this.#aimed.means;
    if (control && ((changed && !repeats) || (second && !(repeats && control === this.#clicked?.control)))) {
      swallow(event);
    } else if (!second) {
      this.#clicked = { control, at: performance.now(), x: event.clientX, y: event.clientY };
    }
  }

  /** The second half of a double click on a control would select a word of whatever the first half opened. */
  #selects({ detail, target }: MouseEvent): boolean {
    return detail > 1 && !!this.#clicked?.control && !(target as Element).matches('input, textarea, select');
  }

  /** A held Enter would go on to press whatever its first stroke gave the focus to. */
  #key(event: KeyboardEvent): void {
    if (event.key !== 'Enter' || !event.repeat) return;
    if (!(event.target as Element).matches('textarea, [data-repeats]')) swallow(event);
  }

  #isSecond({ clientX, clientY }: MouseEvent): boolean {
    if (!this.#clicked) return false;
    const { at, x, y } = this.#clicked;
    return performance.now() - at < DOUBLE.ms && Math.hypot(clientX - x, clientY - y) < DOUBLE.pixels;
  }

  #measure(): Map<Element, Place> {
    const places = new Map<Element, Place>();
    const { clientHeight } = this.#page.documentElement;
    for (const control of this.#page.querySelectorAll<HTMLElement>(CONTROLS)) {
      const box = control.getBoundingClientRect();
      if (box.bottom <= 0 || box.top >= clientHeight) continue;
      places.set(control, { control, means: control.dataset.means, box, dialog: control.closest('dialog') });
    }
    return places;
  }

  /** Finds the controls that have just come where something else was. */
  #follow(): void {
    const [before, places, at] = [this.#places, this.#measure(), performance.now()];
    this.#places = places;
    const left = [...before.values()].filter((place) => !isSame(place, places.get(place.control)));
    this.#vacated = [
      ...this.#vacated.filter((place) => at - place.at < SETTLE_MS),
      ...left.map((one) => ({ ...one, at })),
    ];
    const answering = this.#clicked && at - this.#clicked.at < ANSWER_MS ? this.#clicked.control : undefined;
    for (const place of places.values()) {
      const { control, means, box, dialog } = place;
      if (isSame(place, before.get(control)) || control.matches(REPEATS)) continue;
      const isOther = (was: Place): boolean =>
        was.dialog === dialog && (was.control !== control || (was.means !== means && control !== answering));
      const unasked = !before.has(control) && control.closest(UNASKED);
      if (unasked || this.#vacated.some((was) => isOther(was) && overlap(was.box, box))) this.#unsettle(control);
    }
  }

  /** The style sheet lets pointers pass through it meanwhile. Keyboards and screen readers do not aim by place. */
  #unsettle(control: HTMLElement): void {
    clearTimeout(this.#settling.get(control));
    control.toggleAttribute('data-settling', true);
    this.#settling.set(
      control,
      window.setTimeout(() => control.removeAttribute('data-settling'), SETTLE_MS),
    );
  }
}

const guards = new WeakMap<Document, PressGuard>();

/** For as long as the document lasts, since the press that leaves the hall has a second click too. */
export function guardPresses(page: Document): void {
  if (!guards.has(page)) guards.set(page, new PressGuard(page));
}
