import { useSignal } from '@preact/signals';
import type { ComponentChildren, JSX } from 'preact';
import type { HallApi } from '../platform/rest-api.ts';
import { fromNode, text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { Ask } from '../widgets/ask.tsx';
import { LinkBox } from '../widgets/link-box.tsx';
import { useFresh } from '../widgets/use-fresh.ts';
import { attach, detach, type Listing, listAttachments, type ShownOf } from './api.ts';
import { RtpSessions } from './rtp-sessions.tsx';

interface WayInProps<Kind> {
  readonly api: HallApi;
  readonly listing: Listing;
  readonly reload: () => Promise<void>;
  readonly kind: Kind;
  /** What there is to copy. */
  readonly children: (attachment: ShownOf<Kind>) => ComponentChildren;
}

/** A way in that one button makes. */
function WayIn<Kind extends 'dialIn' | 'whip'>({
  api,
  listing,
  reload,
  kind,
  children,
}: WayInProps<Kind>): JSX.Element {
  const words = text.attachments[kind];
  const action = useAction();
  const doomed = useSignal('');
  const { reason } = listing.kinds[kind];
  const made = listing.attachments.filter((one): one is ShownOf<Kind> => one.kind === kind);
  const make = (): unknown => action.busy.value || action.run(() => attach(api, { kind }).then(reload));
  return (
    <section class="way-in">
      <div>
        <h3>{words.title}</h3>
        <p class="hint">{reason ? fromNode(reason) : words.lead}</p>
      </div>
      {made.map((one) => (
        <div key={one.id} class="way-in">
          {!reason && children(one)}
          <button type="button" class="text-button" onClick={() => (doomed.value = one.id)}>
            {words.off}
          </button>
        </div>
      ))}
      {made.length === 0 && !reason && (
        <button type="button" class="button" aria-disabled={action.busy.value} onClick={make}>
          {words.on}
        </button>
      )}
      <Outcome action={action} />
      {doomed.value && (
        <Ask
          title={words.confirm}
          advice={words.advice}
          verb={words.verb}
          danger
          onConfirm={() => detach(api, doomed.value).then(reload)}
          onClose={() => (doomed.value = '')}
        />
      )}
    </section>
  );
}

/** The set-up's ways into and out of a hall other than a browser. */
export function Connect({ api, shown }: { api: HallApi; shown: boolean }): JSX.Element {
  const { value: listing, failure, reload } = useFresh(() => listAttachments(api), shown);
  if (!listing) return <p class="hint">{failure || text.setup.loading}</p>;
  const shared = { api, listing, reload };
  return (
    <>
      <div class="setup-columns">
        <WayIn {...shared} kind="dialIn">
          {({ address, pin }) => (
            <>
              <LinkBox label={text.attachments.dialIn.address} url={address} />
              <LinkBox label={text.attachments.dialIn.pin} url={pin} />
            </>
          )}
        </WayIn>
        <WayIn {...shared} kind="whip">
          {({ url, token }) => (
            <>
              <LinkBox label={text.attachments.whip.address} url={url} />
              <LinkBox label={text.attachments.whip.token} url={token} concealed />
            </>
          )}
        </WayIn>
      </div>
      <RtpSessions {...shared} />
    </>
  );
}
