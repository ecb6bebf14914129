import { Trash2 } from 'lucide-preact';
import type { JSX } from 'preact';
import type { GroupInfo } from '../../protocol/groups.ts';
import type { Visit } from '../link/visit.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { IconButton } from '../widgets/icon-button.tsx';
import { SidePanel } from '../widgets/side-panel.tsx';
import { Board, type Card } from './board.tsx';
import { groupTitle } from './title.ts';

const words = text.groups.host;

function Answer({ visit, group: { id, answer } }: { visit: Visit; group: GroupInfo }): JSX.Element {
  const shown = visit.program.value.question?.id === id;
  return (
    <div class="board-answer">
      <p dir="auto">{answer}</p>
      <button
        type="button"
        class="text-button"
        data-means={`${shown} ${answer}`}
        onClick={() => visit.act({ type: 'showQuestion', id: shown ? null : id })}
      >
        {shown ? text.chair.question.stop : words.show}
      </button>
      <IconButton class="small" icon={Trash2} label={words.delete} onClick={() => visit.act({ type: 'delete', id })} />
    </div>
  );
}

/** Every group with its people and its answer. Once the round is over, the answers alone. */
export function HostPanel({ app: { visit }, onClose }: { app: App; onClose: () => void }): JSX.Element {
  const { groups } = visit;
  const going = !!visit.round.value;
  const cardOf = (group: GroupInfo): Card => {
    const title = groupTitle(group);
    const foot = group.answer && <Answer visit={visit} group={group} />;
    if (!going) return { id: group.id, title, seats: [], foot };
    const action = group.id !== groups.id.value && (
      <button
        type="button"
        class="button small"
        aria-label={text.moderation.about({ action: words.dropIn, name: title })}
        onClick={() => groups.join(group.id)}
      >
        {words.dropIn}
      </button>
    );
    return { id: group.id, title, seats: group.seats, state: groups.stateOf(group), action, foot };
  };
  const cards = groups.all.value.filter(({ answer }) => going || answer).map(cardOf);
  return (
    <SidePanel label={words.list} head={<h2>{words.title}</h2>} onClose={onClose}>
      <Board
        roster={visit.roster}
        cards={cards}
        hint={going ? words.moveHint : cards.length === 0 ? words.noAnswers : ''}
        onMove={(seat, group) => visit.act({ type: 'joinGroup', group, seat })}
      />
    </SidePanel>
  );
}
