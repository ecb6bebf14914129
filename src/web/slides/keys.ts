import type { App } from '../shell/app.ts';

const STEPS: Record<string, number> = {
  ArrowRight: 1,
  ArrowDown: 1,
  PageDown: 1,
  ArrowLeft: -1,
  ArrowUp: -1,
  PageUp: -1,
};
/** These have their own use for letters and arrows. A clicker's Page Down turns the page even there. */
const BUSY =
  'input, textarea, select, [role="tab"], [role="separator"], [role="listbox"], [role="log"], [data-zoomed="true"]';

/** Lets a presenter's keys and clicker turn the slides from anywhere in that window, until the returned function is called. */
export function listenToSlideKeys({ slides, visit }: App, view: Window): () => void {
  const onKey = (event: KeyboardEvent): void => {
    const { key } = event;
    const live = slides.live.value;
    if (!live || !slides.driving.value || visit.roster.sharer || event.altKey || event.isComposing) return;
    if (view.document.querySelector('dialog:modal')) return;
    if ((event.target as Element).closest(BUSY) && !key.startsWith('Page')) return;
    if (event.ctrlKey || event.metaKey) {
      if (key !== 'z') return;
      slides.undo();
    } else if (key in STEPS) slides.turnBy(STEPS[key]);
    else if (key === 'Home' || key === 'End') slides.turnTo(key === 'Home' ? 1 : live.pages);
    // A clicker's button that blanks the screen sends one of these.
    else if ((key === 'b' || key === '.') && !event.repeat) slides.toggleBoard();
    else if (key === 'Escape' && slides.tool.value) slides.tool.value = undefined;
    else return;
    event.preventDefault();
    event.stopPropagation();
  };
  view.addEventListener('keydown', onKey, { capture: true });
  return () => view.removeEventListener('keydown', onKey, { capture: true });
}
