import { useSignal } from '@preact/signals';
import type { ComponentChildren, JSX } from 'preact';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import { takesPart } from '../../protocol/rights.ts';
import type { Roster } from '../people/roster.ts';
import { text } from '../text/index.ts';

const words = text.groups.host;

export interface Card {
  readonly id: string;
  readonly title: string;
  readonly seats: readonly number[];
  readonly state?: keyof typeof words.states;
  /** Beside its title, while nobody is being moved. */
  readonly action?: ComponentChildren;
  readonly foot?: ComponentChildren;
}

interface BoardProps {
  readonly roster: Roster;
  readonly cards: readonly Card[];
  readonly hint: string;
  readonly onMove: (seat: number, to: string) => unknown;
}

/** Groups with their people. A press on a name and one on a group move that person, by mouse, finger or keyboard alike. */
export function Board({ roster, cards, hint, onMove }: BoardProps): JSX.Element {
  const picked = useSignal<Attendee | undefined>(undefined);
  const moving = roster.find(picked.value);
  const person = (one: Attendee): JSX.Element => (
    <button
      key={shownName(one)}
      type="button"
      class="board-name"
      dir="auto"
      disabled={!takesPart(one)}
      aria-pressed={one.seat === moving?.seat}
      onClick={() => (picked.value = one.seat === moving?.seat ? undefined : one)}
    >
      {shownName(one)}
    </button>
  );
  const moveTo = ({ id }: Card, { seat }: Attendee): void => {
    picked.value = undefined;
    onMove(seat, id);
  };
  return (
    <>
      <p class="hint board-hint" role="status">
        {moving ? words.moving({ name: shownName(moving) }) : hint}
      </p>
      <ul class="board">
        {cards.map((card) => (
          <li key={card.id} data-state={card.state}>
            <div class="board-head">
              <h3 dir="auto">{card.title}</h3>
              {card.state && <span class="group-state">{words.states[card.state]}</span>}
              {moving && !card.seats.includes(moving.seat) ? (
                <button
                  type="button"
                  class="button small primary"
                  aria-label={text.moderation.about({ action: words.moveHere, name: card.title })}
                  onClick={() => moveTo(card, moving)}
                >
                  {words.moveHere}
                </button>
              ) : (
                card.action
              )}
            </div>
            <div class="board-names">{card.seats.flatMap((seat) => roster.get(seat) ?? []).map(person)}</div>
            {card.foot}
          </li>
        ))}
      </ul>
    </>
  );
}
