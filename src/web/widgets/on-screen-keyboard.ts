/** Less than this is a browser's own bar sliding in or out. */
const LEAST_KEYBOARD_PX = 100;

/**
 * A phone lays its keyboard over the page, whose size and `dvh` stay as they were, and slides the page under it. This
 * tells the style sheets which part is still in sight, as `--covered-top` and `--covered-bottom`, and `data-keyboard`.
 */
export function followKeyboard(): void {
  const [view, root] = [visualViewport, document.documentElement];
  if (!view) return;
  const follow = ({ type }: Event): void => {
    const covered = root.clientHeight - view.height;
    // Someone who has pinched to zoom wants a part of the page, and not a smaller page.
    const open = covered >= LEAST_KEYBOARD_PX && Math.abs(view.scale - 1) < 0.01;
    root.toggleAttribute('data-keyboard', open);
    root.style.setProperty('--covered-top', `${open ? view.offsetTop : 0}px`);
    root.style.setProperty('--covered-bottom', `${open ? covered - view.offsetTop : 0}px`);
    // The browser has brought the box into sight already, but what holds it has only now shrunk.
    const box = document.activeElement;
    if (open && type === 'resize' && box?.closest('.hall, dialog')) box.scrollIntoView({ block: 'nearest' });
  };
  for (const type of ['resize', 'scroll']) view.addEventListener(type, follow);
}
