import { Undo2 } from 'lucide-preact';
import type { JSX } from 'preact';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import type { Meeting, Person } from './api.ts';
import { particulars, timesCome } from './person.ts';

const words = text.meetings.register;

const dayOf = (meeting: Meeting | undefined): string => (meeting ? new Date(meeting.startedAt).toDateString() : '');
const yearOf = ({ startedAt }: Meeting): number => new Date(startedAt).getFullYear();

/** A month and a day, with the year if the columns have several, and the time if the day has several meetings. */
function MeetingHeading({ meetings, at }: { meetings: readonly Meeting[]; at: number }): JSX.Element {
  const { startedAt, endedAt } = meetings[at];
  const years = yearOf(meetings[0]) !== yearOf(meetings[meetings.length - 1]);
  const sharesDay = [at - 1, at + 1].some((other) => dayOf(meetings[other]) === dayOf(meetings[at]));
  const [month, day] = [format.month(startedAt), format.dayOfMonth(startedAt)];
  return (
    <th scope="col" title={format.moment(startedAt)}>
      <small>{month}</small> {day} {years && <small>{yearOf(meetings[at])}</small>}{' '}
      {endedAt ? sharesDay && <small>{format.time(startedAt)}</small> : <small class="going-on">{words.now}</small>}
    </th>
  );
}

interface RegisterTableProps {
  readonly meetings: readonly Meeting[];
  /** The meetings that get a column: the index of the first, and the one after the last. */
  readonly span: readonly [number, number];
  /** One page of them. */
  readonly people: readonly Person[];
  readonly hasClassList: boolean;
  /** Left out where there is nobody else to be. */
  readonly onMatch?: (entry: Person) => void;
  readonly onUnmatch: (person: Person) => void;
}

export function RegisterTable({
  meetings,
  span,
  people,
  hasClassList,
  onMatch,
  onUnmatch,
}: RegisterTableProps): JSX.Element {
  const { match } = text.meetings;
  const columns = meetings.slice(...span);
  return (
    <table>
      <thead>
        <tr>
          <th scope="col">{words.name}</th>
          {columns.map(({ id }, at) => (
            <MeetingHeading key={id} meetings={columns} at={at} />
          ))}
          <th scope="col">{words.came}</th>
        </tr>
      </thead>
      <tbody>
        {people.map((person) => {
          const facts = format.facts(particulars(person, hasClassList));
          return (
            <tr key={person.id}>
              <th scope="row">
                <div class="register-person">
                  <div title={[person.name, facts].join('\n').trim()}>
                    <bdi>{person.name}</bdi> <small dir="auto">{facts}</small>
                  </div>
                  {person.matched.length > 0 && (
                    <button
                      type="button"
                      class="icon-button"
                      title={match.undo.verb}
                      aria-label={match.undo.of({ name: person.name })}
                      onClick={() => onUnmatch(person)}
                    >
                      <Undo2 />
                    </button>
                  )}
                  {onMatch && !person.roster && (
                    <button
                      type="button"
                      class={hasClassList && person.role !== 'host' ? 'text-button' : 'text-button muted'}
                      aria-label={match.of({ name: person.name })}
                      onClick={() => onMatch(person)}
                    >
                      {match.verb}
                    </button>
                  )}
                </div>
              </th>
              {person.minutes.slice(...span).map((minutes, at) =>
                minutes === null ? (
                  <td key={columns[at].id} aria-label={words.absent}>
                    –
                  </td>
                ) : (
                  <td key={columns[at].id} class="came">
                    {minutes}
                  </td>
                ),
              )}
              <td>{words.share({ count: timesCome(person), of: meetings.length })}</td>
            </tr>
          );
        })}
      </tbody>
    </table>
  );
}
