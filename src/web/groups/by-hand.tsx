import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { GROUP_SIZE } from '../../protocol/limits.ts';
import { takesPart } from '../../protocol/rights.ts';
import { seatsInOrder } from '../../room/seating-order.ts';
import type { Roster } from '../people/roster.ts';
import { text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { Board } from './board.tsx';
import { groupTitle } from './title.ts';

const words = text.groups.byHand;

interface Props {
  readonly roster: Roster;
  readonly size: number;
  readonly onStart: (seats: number[][]) => Promise<unknown>;
  readonly onClose: (started: boolean) => void;
}

function byNeighbours({ all }: Roster, size: number): number[][] {
  const seats = seatsInOrder(new Map([...all].filter(([, attendee]) => takesPart(attendee))));
  const count = Math.max(1, Math.round(seats.length / size));
  const start = (i: number): number => Math.round((i * seats.length) / count);
  return Array.from({ length: count }, (_, i) => seats.slice(start(i), start(i + 1)));
}

/** A host rearranges the groups before they begin, starting from those who sit together. */
export function ByHand({ roster, size, onStart, onClose }: Props): JSX.Element {
  const groups = useSignal(byNeighbours(roster, size));
  const lists = [...groups.value, []];
  const move = (seat: number, to: string): void => {
    if (lists[Number(to)].length >= GROUP_SIZE.most) return;
    const moved = lists.map((seats, i) => (i === Number(to) ? [...seats, seat] : seats.filter((one) => one !== seat)));
    groups.value = moved.filter(({ length }) => length > 0);
  };
  const cards = lists.map((seats, i) => ({
    id: String(i),
    title: seats.length > 0 ? groupTitle({ number: i + 1 }) : words.newGroup,
    seats,
  }));
  return (
    <Ask
      title={words.title}
      advice={words.advice}
      verb={text.groups.start.start}
      onConfirm={() => onStart(groups.value)}
      onClose={onClose}
    >
      <Board roster={roster} cards={cards} hint={words.hint} onMove={move} />
    </Ask>
  );
}
