import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect, useId, useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { HallInfo, HallSettings } from '../../protocol/hall-info.ts';
import { Connect } from '../attachments/connect.tsx';
import { BandwidthForm, type BandwidthProps } from '../bandwidth/form.tsx';
import { ClassListImport } from '../class-list/class-list.tsx';
import { PersonalLinks } from '../class-list/personal-links.tsx';
import { DeckList } from '../decks/deck-list.tsx';
import { Meetings } from '../meetings/meetings.tsx';
import { HallApi } from '../platform/rest-api.ts';
import { Drafts } from '../polls/drafts.tsx';
import { text } from '../text/index.ts';
import { Awaited } from '../widgets/awaited.tsx';
import { PanelHead } from '../widgets/panel-head.tsx';
import { Tabs, tabPanel } from '../widgets/tabs.tsx';
import { useFresh } from '../widgets/use-fresh.ts';
import { LookForm } from './look-form.tsx';
import { Removed } from './removed.tsx';
import { RulesForm } from './rules-form.tsx';
import { SharedLink } from './shared-link.tsx';

const TABS = ['invite', 'rules', 'bandwidth', 'look', 'connect', 'slides', 'polls', 'meetings'] as const;
const REREAD_REMOVED_MS = 5000;

interface HallSetupProps extends Pick<BandwidthProps, 'reports'> {
  readonly hallId: string;
  /** The operator's or a lecturer's token, or the secret of a host link. */
  readonly token: string;
  /** The hall as the node last told of it, for a host who is seated. */
  readonly news?: HallInfo;
  readonly onClose: () => void;
}

export function HallSetup({ hallId, token, news, reports, onClose }: HallSetupProps): JSX.Element {
  const id = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  const api = useMemo(() => new HallApi(hallId, token), [hallId, token]);
  const chosen = useSignal<(typeof TABS)[number]>('invite');
  const inviting = chosen.value === 'invite';
  // Other hosts may change anything meanwhile. The hall is small, and says when its links, which are not, have changed.
  const freshHall = useFresh(() => api.hall(), true);
  const hall = freshHall.value;
  const version = hall?.linksVersion;
  const links = useFresh(() => api.links(), !!hall, { everyMs: null, version });
  const removed = useFresh(() => api.removed(), !!hall && inviting, { everyMs: REREAD_REMOVED_MS, version });
  const { reload } = links;

  useLayoutEffect(() => dialog.current?.showModal(), []);
  useEffect(() => {
    if (news && hall) freshHall.put({ ...hall, ...news });
  }, [news]);

  // A question that stayed open in a hidden panel would lock the page.
  useLayoutEffect(() => {
    if (freshHall.failure) for (const question of dialog.current?.querySelectorAll('dialog') ?? []) question.close();
  }, [freshHall.failure]);

  const configure = (change: Partial<HallSettings>): Promise<void> => api.configure(change).then(freshHall.put);
  const panels = hall && {
    invite:
      !links.value || !removed.value ? (
        <Awaited fresh={links.value ? removed : links} />
      ) : (
        <>
          <div class="setup-columns">
            <SharedLink api={api} kind="invitation" walkIn={hall.walkIn} links={links.value} reload={reload} />
            <SharedLink api={api} kind="host" links={links.value} reload={reload} />
          </div>
          <Removed api={api} removed={removed} />
          <div class="setup-section">
            <div>
              <h3>{text.setup.classList.title}</h3>
              <p class="hint">{text.setup.classList.lead}</p>
            </div>
            <ClassListImport api={api} reload={reload} />
            <PersonalLinks api={api} links={links.value} reload={reload} />
          </div>
        </>
      ),
    rules: <RulesForm hosting={hall} settings={hall} onChange={configure} />,
    bandwidth: <BandwidthForm settings={hall} onChange={configure} reports={reports} />,
    look: <LookForm api={api} hall={hall} onHall={freshHall.put} />,
    connect: <Connect api={api} shown={chosen.value === 'connect'} />,
    slides: <DeckList hallId={hallId} token={token} hosting shown={chosen.value === 'slides'} />,
    polls: <Drafts api={api} shown={chosen.value === 'polls'} />,
    meetings: <Meetings api={api} hall={hall} shown={chosen.value === 'meetings'} />,
  };

  return (
    <dialog ref={dialog} class="settings setup" aria-label={text.setup.title} onClose={onClose}>
      <PanelHead>
        <h2>{text.setup.title}</h2>
        <p class="hint" dir="auto">
          {hall?.title}
        </p>
      </PanelHead>
      {panels && !freshHall.failure ? (
        <Tabs
          id={id}
          label={text.setup.title}
          tabs={TABS}
          names={text.setup.tabs}
          chosen={chosen.value}
          onChoose={(tab) => (chosen.value = tab)}
        />
      ) : (
        <Awaited fresh={freshHall} />
      )}
      {/* Hidden rather than removed, so that nothing typed is lost. */}
      {panels &&
        TABS.map((tab) => (
          <div key={tab} {...tabPanel(id, tab)} hidden={tab !== chosen.value || !!freshHall.failure}>
            {panels[tab]}
          </div>
        ))}
    </dialog>
  );
}
