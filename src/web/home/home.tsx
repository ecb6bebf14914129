import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { Backdrop } from '../door/backdrop.tsx';
import { type Hall, HallApi } from '../platform/rest-api.ts';
import { HallSetup } from '../setup/hall-setup.tsx';
import { text } from '../text/index.ts';
import { Masthead } from '../text/language-choice.tsx';
import { Outcome, useAction } from '../widgets/action.tsx';
import { useFresh } from '../widgets/use-fresh.ts';
import type { Account, Caller } from './account.ts';
import { HallList } from './hall-list.tsx';
import { HomeFoot } from './home-foot.tsx';
import { Made } from './made.tsx';
import { MakeHall } from './make-hall.tsx';

interface JustMadeProps {
  readonly made: Hall;
  readonly token: string;
  /** The set-up dialog lies over it. */
  readonly covered: boolean;
  readonly onSetUp: () => void;
  readonly onDone: () => void;
}

/** The dialog, or another host, may change the title or replace a link that this shows, or delete the hall. */
function JustMade({ made, covered, ...rest }: JustMadeProps): JSX.Element {
  const { value, failure } = useFresh(() => new HallApi(made.id, rest.token).hall(), !covered);
  useEffect(() => {
    if (value && failure) rest.onDone();
  }, [failure]);
  return <Made hall={value ?? made} {...rest} />;
}

export function Home({ account }: { account: Account }): JSX.Element {
  const made = useSignal<Hall | null>(null);
  const settingUp = useSignal<string | null>(null);
  const refreshing = useAction();
  const token = account.token.value;
  const hall = token ? made.value : null;
  const page = account.page.value;

  const refresh = async (known?: Caller): Promise<unknown> =>
    account.token.value && refreshing.run(() => account.list(account.token.value, known));
  useEffect(() => {
    if (!hall && !settingUp.value) void refresh();
  }, [hall, settingUp.value]);
  // A complaint about a stale token is over once another has been accepted.
  useEffect(() => {
    if (token) refreshing.failure.value = '';
  }, [token]);
  useEffect(() => {
    if (!token) made.value = null;
  }, [token]);

  return (
    <main class="door home">
      <Backdrop />
      <div class="home-card">
        <Masthead />
        {hall ? (
          <JustMade
            made={hall}
            covered={!!settingUp.value}
            token={token}
            onSetUp={() => (settingUp.value = hall.id)}
            onDone={() => (made.value = null)}
          />
        ) : (
          <MakeHall account={account} onMade={(fresh) => (made.value = fresh)} />
        )}
        {!hall && <Outcome action={refreshing} />}
        {token && !hall && refreshing.failure.value && (
          <button type="button" class="button" onClick={() => refresh()}>
            {text.setup.retry}
          </button>
        )}
        {page && !hall && (
          <HallList account={account} page={page} refresh={refresh} onSetUp={(id) => (settingUp.value = id)} />
        )}
        <HomeFoot account={account} onChange={refresh} />
      </div>
      {settingUp.value && <HallSetup hallId={settingUp.value} token={token} onClose={() => (settingUp.value = null)} />}
    </main>
  );
}
