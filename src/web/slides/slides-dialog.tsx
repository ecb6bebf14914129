import { RectangleHorizontal } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import { shownName } from '../../protocol/names.ts';
import { mayPresent, mayUpload, runsHall } from '../../protocol/rights.ts';
import { BOARD } from '../../protocol/slides.ts';
import { DeckList } from '../decks/deck-list.tsx';
import { Handouts } from '../decks/handouts.tsx';
import { type Deck, uploadDeck } from '../decks/uploads.ts';
import { browserKey } from '../door/browser-key.ts';
import type { Visit } from '../link/visit.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { PanelHead } from '../widgets/panel-head.tsx';

const words = text.slides;

/** A file that is dropped anywhere on the hall becomes a deck. The browser would otherwise leave the meeting to show it. */
export function useDeckDrop(visit: Visit, onDropped: () => void): void {
  useEffect(() => {
    const listening = new AbortController();
    const drag = (event: DragEvent): void => {
      const { dataTransfer, target, type } = event;
      if (!dataTransfer?.types.includes('Files') || event.defaultPrevented) return;
      event.preventDefault();
      const takes = visit.may(mayUpload) && !(target as Element).closest('dialog');
      dataTransfer.dropEffect = takes ? 'copy' : 'none';
      if (!takes || type !== 'drop') return;
      void uploadDeck(visit.hall.value.id, browserKey(), dataTransfer.files);
      onDropped();
    };
    for (const type of ['dragover', 'drop'] as const) addEventListener(type, drag, listening);
    return () => listening.abort();
  }, [visit]);
}

/** The hall's decks for someone who may present, and the files on offer for anyone else. */
export function SlidesDialog({ app: { visit, slides }, onClose }: { app: App; onClose: () => void }): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const action = useAction();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const [hosting, presents] = [visit.may(runsHall), visit.may(mayPresent)];
  const show = async (deck: string): Promise<void> => {
    if (await action.run(() => slides.show(deck))) dialog.current?.close();
  };
  const guest = visit.onStage.value.find((attendee) => attendee.stage === 0 && !attendee.role && !attendee.via);
  const give = ({ id }: Deck): JSX.Element | false =>
    hosting &&
    !!guest && (
      <button
        key={shownName(guest)}
        type="button"
        class="button"
        onClick={() =>
          action.run(() =>
            visit.ask({ type: 'giveDeck', id, seat: guest.seat }).then(() => words.given({ name: shownName(guest) })),
          )
        }
      >
        {words.give({ name: shownName(guest) })}
      </button>
    );
  return (
    <dialog ref={dialog} class="settings slides-dialog" aria-label={words.title} onClose={onClose}>
      <PanelHead>
        <h2>{words.title}</h2>
        {presents && (
          <button type="button" class="button quiet" onClick={() => show(BOARD)}>
            <RectangleHorizontal />
            {words.board}
          </button>
        )}
      </PanelHead>
      <Outcome action={action} />
      {visit.may(mayUpload) ? (
        <>
          {!presents && <p class="hint">{words.fromStage}</p>}
          <DeckList
            hallId={visit.hall.value.id}
            token={browserKey()}
            hosting={hosting}
            onShow={presents ? ({ id }) => show(id) : undefined}
            actions={give}
          />
        </>
      ) : (
        <Handouts handouts={visit.handouts.value} />
      )}
    </dialog>
  );
}
