/** Who waits: in the lobby, and with a hand up. */

import { BadgeCheck, Presentation, X } from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { type Named, shownName } from '../../protocol/names.ts';
import type { Moderation } from '../../protocol/requests.ts';
import { isOnStage, runsHall, seesAudience } from '../../protocol/rights.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { IconButton } from '../widgets/icon-button.tsx';

const words = text.moderation;
/** A queue is worked from its head, so its tail is only counted. */
const LISTED = 100;

interface QueueProps<Item> {
  readonly title: string;
  readonly all: JSX.Element | false;
  readonly items: readonly Item[];
  readonly keyOf: (item: Item) => string;
  readonly actions: (item: Item) => ComponentChildren;
}

function Queue<Item extends Named & { affiliation: string; personal?: true }>({
  title,
  all,
  items,
  keyOf,
  actions,
}: QueueProps<Item>): JSX.Element | null {
  if (items.length === 0) return null;
  return (
    <section class="queue" aria-label={title}>
      <div class="queue-head">
        <h3>{title}</h3>
        {all}
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and for attendees holds nothing else to focus. */}
      <ol tabIndex={0}>
        {items.slice(0, LISTED).map((item) => (
          <li key={keyOf(item)}>
            <span class="person-words">
              <bdi>{shownName(item)}</bdi>
              <span class="hint">
                {item.personal && (
                  <span class="vouched" title={words.personalHint}>
                    <BadgeCheck />
                    {words.personal}
                  </span>
                )}
                <bdi>{item.affiliation}</bdi>
              </span>
            </span>
            <span class="queue-actions">{actions(item)}</span>
          </li>
        ))}
        {items.length > LISTED && <li class="hint queue-rest">{words.more({ count: items.length - LISTED })}</li>}
      </ol>
    </section>
  );
}

interface YesOrNoProps {
  readonly name: string;
  readonly yes: [string, () => void];
  readonly no: [string, () => void];
}

function YesOrNo({ name, yes, no }: YesOrNoProps): JSX.Element {
  return (
    <>
      <button type="button" class="button small" aria-label={words.about({ action: yes[0], name })} onClick={yes[1]}>
        {yes[0]}
      </button>
      <button
        type="button"
        class="icon-button small"
        aria-label={words.about({ action: no[0], name })}
        title={no[0]}
        onClick={no[1]}
      >
        <X />
      </button>
    </>
  );
}

function LobbyQueue({ app: { visit } }: { app: App }): JSX.Element {
  const waiting = visit.talk.waiting.value;
  return (
    <Queue
      title={words.lobby({ count: waiting.length })}
      items={waiting}
      keyOf={({ id }) => id}
      all={
        <button type="button" class="button small primary" onClick={() => visit.act({ type: 'admitAll' })}>
          {words.admitAll}
        </button>
      }
      actions={({ id, ...named }) => (
        <YesOrNo
          name={shownName(named)}
          yes={[words.admit, () => visit.act({ type: 'admit', id })]}
          no={[words.turnAway, () => visit.act({ type: 'turnAway', id })]}
        />
      )}
    />
  );
}

function HandQueue({ app: { visit } }: { app: App }): JSX.Element {
  const hands = visit.hands.value;
  const hosting = visit.may(runsHall);
  const answer = (action: Moderation, seat: number): [string, () => void] => [
    words.actions[action],
    () => visit.act({ type: 'moderate', action, seat }),
  ];
  return (
    <Queue
      title={words.hands({ count: hands.length })}
      items={visit.may(seesAudience) ? hands : []}
      keyOf={shownName}
      all={
        hosting && (
          <button type="button" class="button small" onClick={() => visit.act({ type: 'lowerHands' })}>
            {words.lowerAll}
          </button>
        )
      }
      actions={({ seat, ...who }) =>
        hosting && (
          <>
            {!isOnStage(who) && (
              <IconButton
                class="small"
                icon={Presentation}
                label={words.about({ action: words.actions.invite, name: shownName(who) })}
                onClick={answer('invite', seat)[1]}
              />
            )}
            <YesOrNo name={shownName(who)} yes={answer('giveFloor', seat)} no={answer('lowerHand', seat)} />
          </>
        )
      }
    />
  );
}

/** Only hosts are told of the lobby, and only they get buttons. It uses no global, so it works in any window. */
export function Queues({ app }: { app: App }): JSX.Element {
  return (
    <>
      <LobbyQueue app={app} />
      <HandQueue app={app} />
    </>
  );
}
