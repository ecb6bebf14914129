import { useSignal } from '@preact/signals';
import { Download } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { CLASS_LIST_FILES, useImport } from '../class-list/use-import.tsx';
import { type Hall, HallApi } from '../platform/rest-api.ts';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { download } from '../widgets/downloads.tsx';
import { FileButton } from '../widgets/file-button.tsx';
import { LinkBox } from '../widgets/link-box.tsx';
import { enterAsHost } from './enter-as-host.ts';

const words = text.home.made;

function ClassListOffer({ api }: { api: HallApi }): JSX.Element {
  const imported = useSignal(false);
  const { action, dialog, open } = useImport(api, () => (imported.value = true));
  return (
    <div class="link-box">
      <strong>{text.setup.classList.title}</strong>
      <p class="hint">{text.setup.classList.optional}</p>
      <p class="button-row">
        <FileButton
          label={text.setup.classList.importFile}
          accept={CLASS_LIST_FILES}
          busy={action.busy.value}
          onFile={open}
        />
        {imported.value && (
          <button
            type="button"
            class="button"
            onClick={() => action.busy.value || action.run(() => download(api, 'invitations.csv'))}
          >
            <Download />
            {text.setup.classList.download}
          </button>
        )}
      </p>
      <Outcome action={action} />
      {dialog}
    </div>
  );
}

interface MadeProps {
  readonly hall: Hall;
  readonly token: string;
  readonly onSetUp: () => void;
  readonly onDone: () => void;
}

/** A hall that has just been made, with all that most hosts do before they go in. */
export function Made({ hall, token, onSetUp, onDone }: MadeProps): JSX.Element {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => heading.current?.focus(), []);
  const entering = useAction();
  const api = new HallApi(hall.id, token);
  const { hostUrl } = hall;
  const { host, invitation } = text.setup.links;
  return (
    <>
      <header class="home-head">
        <h1 ref={heading} tabIndex={-1}>
          <bdi>{hall.title}</bdi>
        </h1>
        <p class="hint">{words.lead}</p>
      </header>
      <div class="home-form">
        {hall.inviteUrl && <LinkBox label={invitation.label} hint={invitation.hint} url={hall.inviteUrl} />}
        {hostUrl && <LinkBox label={host.label} hint={host.hint} url={hostUrl} concealed />}
        <ClassListOffer api={api} />
        {entering.failure.value && <Outcome action={entering} />}
        {hostUrl && (
          <button type="button" class="button primary large" onClick={() => entering.run(() => enterAsHost(api))}>
            {text.home.enter}
          </button>
        )}
        <div class="home-pair">
          <button type="button" class="button quiet" onClick={onSetUp}>
            {text.home.setUpHall}
          </button>
          <button type="button" class="button quiet" onClick={onDone}>
            {words.back}
          </button>
        </div>
      </div>
    </>
  );
}
