import './controls.css';
import './setup.css';
import { useSignal } from '@preact/signals';
import { X } from 'lucide-preact';
import type { JSX } from 'preact';
import { useId, useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import { Outcome, useAction } from './action.tsx';
import { type Hall, HallApi, type Link } from './api.ts';
import { Downloads } from './downloads.tsx';
import { LookForm } from './look-form.tsx';
import { PersonalLinks } from './personal-links.tsx';
import { RosterImport } from './roster.tsx';
import { RulesForm } from './rules-form.tsx';
import { SharedLink } from './shared-link.tsx';
import { text } from './text.ts';

const TABS = ['invite', 'rules', 'look', 'downloads'] as const;
type Tab = (typeof TABS)[number];

function Tabs({ id, chosen, choose }: { id: string; chosen: Tab; choose: (tab: Tab) => void }): JSX.Element {
  const onKeyDown = (event: KeyboardEvent): void => {
    const at = TABS.indexOf(chosen);
    const steps: Partial<Record<string, number>> = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 };
    const to = steps[event.key];
    if (to === undefined) return;
    event.preventDefault();
    const tab = TABS[(to + TABS.length) % TABS.length];
    choose(tab);
    document.getElementById(`${id}-${tab}-tab`)?.focus();
  };
  return (
    <div class="setup-tabs" role="tablist" aria-label={text.title} onKeyDown={onKeyDown}>
      {TABS.map((tab) => (
        <button
          key={tab}
          id={`${id}-${tab}-tab`}
          type="button"
          role="tab"
          aria-selected={tab === chosen}
          aria-controls={`${id}-${tab}`}
          tabIndex={tab === chosen ? 0 : -1}
          onClick={() => choose(tab)}
        >
          {text.tabs[tab]}
        </button>
      ))}
    </div>
  );
}

interface HallSetupProps {
  readonly hallId: string;
  /** The operator's token, or the secret of a host link. */
  readonly token: string;
  readonly onClose: () => void;
}

export function HallSetup({ hallId, token, onClose }: HallSetupProps): JSX.Element {
  const id = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  const api = useMemo(() => new HallApi(hallId, token), [hallId, token]);
  const chosen = useSignal<Tab>('invite');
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

  const panels = hall.value && {
    invite: (
      <>
        <div class="setup-columns">
          <SharedLink api={api} kind="invitation" links={links.value} reload={reload} />
          <SharedLink api={api} kind="host" links={links.value} reload={reload} />
        </div>
        <div class="setup-section">
          <div>
            <h3>{text.roster.title}</h3>
            <p class="hint">{text.roster.lead}</p>
          </div>
          <RosterImport api={api} reload={reload} />
          <PersonalLinks api={api} links={links.value} reload={reload} />
        </div>
      </>
    ),
    rules: <RulesForm settings={hall.value} onChange={(change) => api.configure(change).then(onHall)} />,
    look: <LookForm api={api} hall={hall.value} onHall={onHall} />,
    downloads: <Downloads api={api} />,
  };

  return (
    <dialog ref={dialog} class="settings setup" aria-label={text.title} onClose={onClose}>
      <div class="panel-head">
        <h2>{text.title}</h2>
        <p class="hint">
          <bdi>{hall.value?.title}</bdi>
        </p>
        <button type="button" class="icon-button" aria-label={text.close} onClick={() => dialog.current?.close()}>
          <X />
        </button>
      </div>
      {panels ? (
        <>
          <Tabs id={id} chosen={chosen.value} choose={(tab) => (chosen.value = tab)} />
          {/* Hidden rather than removed, so that nothing typed is lost. */}
          {TABS.map((tab) => (
            <div
              key={tab}
              id={`${id}-${tab}`}
              role="tabpanel"
              aria-labelledby={`${id}-${tab}-tab`}
              hidden={tab !== chosen.value}
            >
              {panels[tab]}
            </div>
          ))}
        </>
      ) : (
        <div class="setup-waiting">
          <Outcome action={loading} />
          {loading.failure.value ? (
            <button type="button" class="button" onClick={load}>
              {text.retry}
            </button>
          ) : (
            <p class="hint">{text.loading}</p>
          )}
        </div>
      )}
    </dialog>
  );
}
