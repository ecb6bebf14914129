/** Finds what is wrong with a screen at the sizes of phones and tablets, by measuring it. */

/** `keyboard` is how much of the height an on-screen keyboard covers, and `notch` the safe area's inset at each side. */
export const SCREENS = [
  { width: 320, height: 568, keyboard: 260 },
  { width: 390, height: 780, keyboard: 340 },
  { width: 568, height: 320, keyboard: 180 },
  { width: 740, height: 360, keyboard: 200, notch: 44 },
  { width: 768, height: 1024, keyboard: 320 },
  { width: 1024, height: 768, keyboard: 400 },
];

const sessions = new WeakMap();
const drawn = (page) =>
  page.evaluate('new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))');

/** `text` scales the browser's own font size, as its user's setting does, so media queries follow. Chromium only. */
export async function resize(page, { width, height, notch = 0, text = 1 }) {
  if (!sessions.has(page)) sessions.set(page, await page.context().newCDPSession(page));
  const session = sessions.get(page);
  await Promise.all([
    session.send('Page.setFontSizes', { fontSizes: { standard: 16 * text } }),
    session.send('Emulation.setSafeAreaInsetsOverride', { insets: { left: notch, right: notch } }),
    page.setViewportSize({ width, height }),
  ]);
  await drawn(page);
}

/** As on iOS: the page keeps its size, and only `visualViewport` tells of the keyboard and of the slide under it. */
export async function showKeyboard(page, height, slid = 0) {
  await page.evaluate(
    ([height, slid]) => {
      Object.defineProperties(visualViewport, {
        height: { configurable: true, get: () => document.documentElement.clientHeight - height },
        offsetTop: { configurable: true, value: slid },
      });
      visualViewport.dispatchEvent(new Event('resize'));
    },
    [height, slid],
  );
  await drawn(page);
}

/** Runs in the page. Only the topmost dialog or menu is judged, if there is one. */
function measure({ notch = 0, text = 1, inSight = [] }) {
  const FINGER = 43.5;
  const CONTROLS = 'button, a[href], input, select, textarea, summary, [role="option"]';
  /** These are meant to scroll sideways. */
  const STRIPS = '.tabs, .thumbnails, .register-sheet, textarea';
  /** A caption shows its end, a zoomed slide a part, and the rest is only for screen readers or not there yet. */
  const UNJUDGED =
    '.visually-hidden, .captions, .slide-sheet, .private-strip:not([data-state]), .who-card, option, textarea *';
  const faults = new Set();
  const root = document.documentElement;
  const layer = [...document.querySelectorAll('dialog:modal, :popover-open')].at(-1) ?? document.body;
  const { offsetTop: top, height } = visualViewport;
  const screen = { left: notch, right: root.clientWidth - notch, top, bottom: top + height };
  const nameOf = (element) =>
    `${element.closest('[class]')?.classList[0]} "${(element.ariaLabel ?? (element.textContent || element.id)).trim().slice(0, 24)}"`;
  const fault = (what, element) => faults.add(`${what}: ${nameOf(element)}`);
  const shown = (element) =>
    element.checkVisibility({ opacityProperty: true, visibilityProperty: true }) &&
    !element.closest(UNJUDGED) &&
    getComputedStyle(element).clipPath !== 'inset(50%)' &&
    !(root.hasAttribute('data-keyboard') && element.closest('.notices')?.clientHeight === 0);
  const common = (a, b) => ({
    left: Math.max(a.left, b.left),
    right: Math.min(a.right, b.right),
    top: Math.max(a.top, b.top),
    bottom: Math.min(a.bottom, b.bottom),
  });
  const leastSide = (box) => Math.min(box.right - box.left, box.bottom - box.top);

  /** Reports a box that no scrolling brings into sight, and gives the part of it that is in sight now. */
  function follow(element, box, from) {
    let [reach, seen, fixed] = [common(box, box), box, false];
    // A line's box is higher than its letters.
    const slack = from === element ? 0.2 * box.height : 1.5;
    const outX = (frame) => reach.left < frame.left - 1.5 || reach.right > frame.right + 1.5;
    const outY = (frame) => reach.top < frame.top - slack || reach.bottom > frame.bottom + slack;
    for (let around = from; around !== document.body && !fixed; around = around.parentElement) {
      const { overflowX, overflowY, textOverflow, position, fontSize } = getComputedStyle(around);
      fixed = position === 'fixed';
      if (overflowX === 'visible') continue;
      const frame = around.getBoundingClientRect();
      if (outX(frame)) {
        if (textOverflow !== 'ellipsis' && !around.matches(STRIPS)) fault('clipped at the side', element);
        else if (frame.width < 2 * Number.parseFloat(fontSize) && !around.matches('h1, .hint'))
          fault('cut to nothing', element);
        reach = { ...reach, left: frame.left, right: frame.right };
      }
      if (outY(frame)) {
        if (overflowY === 'hidden') fault('clipped', element);
        else if (frame.height < 36) fault('scrolls in a slit', around);
        reach = { ...reach, top: frame.top, bottom: frame.bottom };
      }
      seen = common(seen, frame);
    }
    if (outX(screen) || (fixed && outY(screen))) fault('off screen', element);
    return seen;
  }

  const pieces = [];
  for (const control of layer.querySelectorAll(CONTROLS)) {
    if (!shown(control)) continue;
    const box = (control.closest('label') ?? control).getBoundingClientRect();
    const { display, fontSize } = getComputedStyle(control);
    // A link goes with its line. What is on the slide's desk or in a strip of slides is held to WCAG's 24 px.
    const least = display === 'inline' ? 0 : control.closest('.stage figcaption, .thumbnails') ? 23.5 : FINGER;
    // The bar's eight buttons share a row that may be 320 px.
    const spare = control.matches('.bar .control') && root.clientWidth < 360 ? 5 : 0;
    if (Math.min(box.width + spare, box.height) < least)
      fault(`too small to tap (${Math.round(box.width)}×${Math.round(box.height)})`, control);
    const typed = control.matches('select, textarea, input:not([type="checkbox"], [type="radio"], [type="file"])');
    if (typed && Number.parseFloat(fontSize) < 16) fault('makes iOS zoom', control);
    pieces.push({ element: control, box: follow(control, control.getBoundingClientRect(), control.parentElement) });
  }
  const walker = document.createTreeWalker(layer, NodeFilter.SHOW_TEXT);
  const range = document.createRange();
  while (walker.nextNode()) {
    const { currentNode: node } = walker;
    const element = node.parentElement;
    if (!node.data.trim() || !shown(element) || element.matches('textarea')) continue;
    range.selectNode(node);
    const lines = [...range.getClientRects()].filter(({ width }) => width > 0);
    for (const line of lines) {
      const { left, right, top, bottom } = follow(element, line, element);
      pieces.push({ element, box: { left, right, top: top + 0.2 * line.height, bottom: bottom - 0.2 * line.height } });
    }
    const wraps = lines.length > 1 && getComputedStyle(element).textWrapMode === 'wrap';
    for (const { 0: word, index } of wraps ? node.data.matchAll(/\p{L}{2,}/gu) : []) {
      range.setStart(node, index);
      range.setEnd(node, index + word.length);
      const parts = [...range.getClientRects()];
      // A word that needs half of the screen may have to break.
      const width = parts.reduce((sum, part) => sum + part.width, 0);
      if (parts.length > 1 && width < (text > 1 ? 0.3 : 0.5) * root.clientWidth) fault('broken word', element);
    }
  }

  /** What is sticky or floats has a background, and is meant to lie over the rest. */
  const sheetOf = (element) => {
    let around = element;
    while (
      around &&
      !around.matches('.focus, .door-notices, .room-tools, .search-box') &&
      getComputedStyle(around).position !== 'sticky'
    ) {
      around = around.parentElement;
    }
    return around;
  };
  const visible = pieces
    .filter(({ box }) => leastSide(box) > 0)
    .map((one) => ({ ...one, sheet: sheetOf(one.element) }));
  for (const [i, one] of visible.entries()) {
    for (const other of visible.slice(i + 1)) {
      if (one.sheet !== other.sheet || leastSide(common(one.box, other.box)) < 4) continue;
      if (one.element.contains(other.element) || other.element.contains(one.element)) continue;
      fault(`overlaps ${nameOf(other.element)}`, one.element);
    }
  }

  for (const [selector, least] of inSight) {
    const element = document.querySelector(selector);
    let box = element && common(element.getBoundingClientRect(), screen);
    for (let around = element?.parentElement; around && around !== document.body; around = around.parentElement) {
      if (getComputedStyle(around).overflowX !== 'visible') box = common(box, around.getBoundingClientRect());
      if (around === layer) break;
    }
    if (!box || leastSide(box) < least) faults.add(`under ${least} px in sight: ${selector}`);
  }
  return [...faults];
}

/**
 * What is clipped, overlapping, off screen, broken in mid-word or too small to tap. `inSight` has pairs of a selector
 * and how many pixels of it must show each way without scrolling.
 */
export const layoutFaults = (page, screen, inSight = []) => page.evaluate(measure, { ...screen, inSight });
