import { type Signal, useSignal } from '@preact/signals';
import { Download, Unplug } from 'lucide-preact';
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import type { HallApi } from '../platform/rest-api.ts';
import { fromNode, text } from '../text/index.ts';
import { type Action, Outcome, useAction } from '../widgets/action.tsx';
import { Ask } from '../widgets/ask.tsx';
import { Choice } from '../widgets/choice.tsx';
import { save } from '../widgets/downloads.tsx';
import { FileButton } from '../widgets/file-button.tsx';
import { attach, detach, type Listing, type ShownOf } from './api.ts';

const words = text.attachments.rtp;

interface Props {
  readonly api: HallApi;
  readonly reload: () => Promise<void>;
}

/** `what` may throw, in words for the host. */
async function add({ api, reload }: Props, action: Action, what: () => object): Promise<boolean> {
  if (action.busy.value) return false;
  return action.run(async () => {
    const { name } = (await attach(api, what())) as ShownOf<'rtp'>;
    await reload();
    return words.attached({ name });
  });
}

function BringIn(props: Props): JSX.Element {
  const id = useId();
  const action = useAction();
  const pasted = useSignal('');
  const busy = action.busy.value;
  const sendPasted = async (): Promise<void> => {
    const sent = await add(props, action, () => {
      if (!pasted.value.trim()) throw new Error(words.empty);
      return new Blob([pasted.value]);
    });
    if (sent) pasted.value = '';
  };
  return (
    <div class="field">
      <label for={id}>{words.in}</label>
      <textarea
        id={id}
        rows={4}
        wrap={pasted.value ? 'off' : 'soft'}
        spellcheck={false}
        placeholder={words.example}
        value={pasted.value}
        onInput={({ currentTarget }) => (pasted.value = currentTarget.value)}
      />
      <div class="button-row">
        <button
          type="button"
          class={pasted.value ? 'button primary' : 'button'}
          aria-disabled={busy}
          onClick={sendPasted}
        >
          {words.attach}
        </button>
        <FileButton
          label={words.file}
          accept=".sdp,.txt,application/sdp"
          busy={busy}
          onFile={(file) => add(props, action, () => file)}
        />
      </div>
      <Outcome action={action} />
    </div>
  );
}

function Entry({ label, value, numeric }: { label: string; value: Signal<string>; numeric?: boolean }): JSX.Element {
  return (
    <label class="hint">
      {label}
      <input
        type="text"
        autocomplete="off"
        spellcheck={false}
        inputMode={numeric ? 'numeric' : undefined}
        value={value.value}
        onInput={({ currentTarget }) => (value.value = currentTarget.value)}
      />
    </label>
  );
}

function SendOut(props: Props): JSX.Element {
  const action = useAction();
  const [group, port, ttl] = [useSignal(''), useSignal('5004'), useSignal('1')];
  const audience = useSignal(false);
  const send = async (event: Event): Promise<void> => {
    event.preventDefault();
    const sent = await add(props, action, () => {
      if (!group.value.trim()) throw new Error(words.noGroup);
      if (![port, ttl].every(({ value }) => /^\s*\d+\s*$/.test(value))) throw new Error(words.notNumbers);
      const out = { group: group.value, port: Number(port.value), ttl: Number(ttl.value), audience: audience.value };
      return { kind: 'rtp', out };
    });
    if (sent) group.value = '';
  };
  return (
    <form class="field" noValidate onSubmit={send}>
      <fieldset class="choices">
        <legend>{words.out}</legend>
        <div class="group-fields">
          <Entry label={words.group} value={group} />
          <Entry label={words.port} value={port} numeric />
          <Entry label={words.ttl} value={ttl} numeric />
        </div>
        <Choice says={words.audience} checked={audience.value} onChange={(on) => (audience.value = on)} />
      </fieldset>
      <div class="button-row">
        <button type="submit" class={group.value ? 'button primary' : 'button'} aria-disabled={action.busy.value}>
          {words.send}
        </button>
      </div>
      <Outcome action={action} />
    </form>
  );
}

function Session({ api, reload, session }: Props & { session: ShownOf<'rtp'> }): JSX.Element {
  const { id, name, sdp, out, running, trouble } = session;
  const action = useAction();
  const asking = useSignal(false);
  const facts = [
    sdp && words.comesIn,
    out && words.goesOut({ group: out.group, port: String(out.port) }),
    !running && words.waits,
  ];
  const download = (): Promise<boolean> => action.run(async () => save(await api.file(`/attachments/${id}/sdp`)));
  return (
    <li>
      <div class="item-words">
        <strong>
          <bdi>{name}</bdi>
        </strong>
        <span class="hint">{facts.filter(Boolean).join(' · ')}</span>
        {trouble && <span class="field-error">{fromNode(trouble)}</span>}
        <Outcome action={action} />
      </div>
      <button
        type="button"
        class="icon-button"
        aria-label={words.detach({ name })}
        title={words.verb}
        onClick={() => (asking.value = true)}
      >
        <Unplug />
      </button>
      <button type="button" class="button" aria-label={words.download({ name })} onClick={download}>
        <Download />
        {words.sdp}
      </button>
      {asking.value && (
        <Ask
          title={words.confirm({ name })}
          advice={words.advice}
          verb={words.verb}
          danger
          onConfirm={() => detach(api, id).then(reload)}
          onClose={() => (asking.value = false)}
        />
      )}
    </li>
  );
}

export function RtpSessions({ listing, ...props }: Props & { listing: Listing }): JSX.Element {
  const { reason, ranges = [] } = listing.kinds.rtp;
  const sessions = listing.attachments.filter((one) => one.kind === 'rtp');
  return (
    <section class="setup-section rtp-sessions">
      <div>
        <h3>{words.title}</h3>
        <p class="hint">{reason ? fromNode(reason) : words.lead({ ranges })}</p>
      </div>
      <ul class="item-list" hidden={sessions.length === 0}>
        {sessions.map((session) => (
          <Session key={session.id} {...props} session={session} />
        ))}
      </ul>
      {!reason && (
        <div class="setup-columns">
          <BringIn {...props} />
          <SendOut {...props} />
        </div>
      )}
    </section>
  );
}
