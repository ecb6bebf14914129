import { useSignal } from '@preact/signals';
import { X } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect, useId, useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { HallInfo, HallSettings } from '../../protocol/hall-info.ts';
import { Connect } from '../attachments/connect.tsx';
import { Recordings } from '../attachments/recordings.tsx';
import { text } from '../text/index.ts';
import { Tabs, tabPanel } from '../ui/tabs.tsx';
import { Outcome, useAction } from './action.tsx';
import { type Hall, HallApi, type Link } from './api.ts';
import { BandwidthForm, type BandwidthProps } from './bandwidth-form.tsx';
import { Downloads } from './downloads.tsx';
import { LookForm } from './look-form.tsx';
import { PersonalLinks } from './personal-links.tsx';
import { RosterImport } from './roster.tsx';
import { RulesForm } from './rules-form.tsx';
import { SharedLink } from './shared-link.tsx';

const TABS = ['invite', 'rules', 'bandwidth', 'look', 'connect', 'downloads'] as const;
/** Outside the hall no news comes, so the settings are read again this often. */
const REREAD_MS = 3000;

interface HallSetupProps extends Pick<BandwidthProps, 'reports'> {
  readonly hallId: string;
  /** The operator's token, or the secret of a host link. */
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
  const hall = useSignal<Hall | null>(null);
  const links = useSignal<readonly Link[]>([]);
  const loading = useAction();

  const onHall = (changed: Hall): void => {
    hall.value = changed;
  };
  const reload = async (): Promise<void> => {
    links.value = await api.links();
  };
  const load = (): Promise<boolean> => loading.run(async () => onHall((await Promise.all([api.hall(), reload()]))[0]));
  useLayoutEffect(() => {
    dialog.current?.showModal();
    void load();
  }, []);

  // Another host or a co-host may change the settings meanwhile.
  useEffect(() => {
    if (news) {
      if (hall.value) onHall({ ...hall.value, ...news });
      return;
    }
    const timer = setInterval(async () => {
      const before = hall.value;
      const read = before && !document.hidden && (await api.hall().catch(() => null));
      if (read && hall.value === before) onHall(read);
    }, REREAD_MS);
    return () => clearInterval(timer);
  }, [news, api, hall]);

  const configure = (change: Partial<HallSettings>): Promise<void> => api.configure(change).then(onHall);
  const panels = hall.value && {
    invite: (
      <>
        <div class="setup-columns">
          <SharedLink api={api} kind="invitation" links={links.value} reload={reload} />
          <SharedLink api={api} kind="host" links={links.value} reload={reload} />
        </div>
        <div class="setup-section">
          <div>
            <h3>{text.setup.roster.title}</h3>
            <p class="hint">{text.setup.roster.lead}</p>
          </div>
          <RosterImport api={api} reload={reload} />
          <PersonalLinks api={api} links={links.value} reload={reload} />
        </div>
      </>
    ),
    rules: <RulesForm settings={hall.value} onChange={configure} />,
    bandwidth: <BandwidthForm settings={hall.value} onChange={configure} reports={reports} />,
    look: <LookForm api={api} hall={hall.value} onHall={onHall} />,
    connect: <Connect api={api} shown={chosen.value === 'connect'} />,
    downloads: (
      <>
        <Recordings api={api} shown={chosen.value === 'downloads'} />
        <Downloads api={api} />
      </>
    ),
  };

  return (
    <dialog ref={dialog} class="settings setup" aria-label={text.setup.title} onClose={onClose}>
      <div class="panel-head">
        <h2>{text.setup.title}</h2>
        <p class="hint">
          <bdi>{hall.value?.title}</bdi>
        </p>
        <button type="button" class="icon-button" aria-label={text.close} onClick={() => dialog.current?.close()}>
          <X />
        </button>
      </div>
      {panels ? (
        <>
          <Tabs
            id={id}
            label={text.setup.title}
            tabs={TABS}
            names={text.setup.tabs}
            chosen={chosen.value}
            onChoose={(tab) => (chosen.value = tab)}
          />
          {/* Hidden rather than removed, so that nothing typed is lost. */}
          {TABS.map((tab) => (
            <div key={tab} {...tabPanel(id, tab)} hidden={tab !== chosen.value}>
              {panels[tab]}
            </div>
          ))}
        </>
      ) : (
        <div class="setup-waiting">
          <Outcome action={loading} />
          {loading.failure.value ? (
            <button type="button" class="button" onClick={load}>
              {text.setup.retry}
            </button>
          ) : (
            <p class="hint">{text.setup.loading}</p>
          )}
        </div>
      )}
    </dialog>
  );
}
