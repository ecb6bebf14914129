import { AudioLines } from 'lucide-preact';
import type { JSX } from 'preact';
import { shownName } from '../../protocol/names.ts';
import { CloseUp } from '../room/close-up.tsx';
import { StandInPicture } from '../room/stand-in-picture.tsx';
import type { App } from '../shell/app.ts';
import { Composer } from '../talk/composer.tsx';
import { Linked } from '../talk/linked.tsx';
import { Log } from '../talk/log.tsx';
import { text } from '../text/index.ts';
import { Name } from '../widgets/name.tsx';
import { SidePanel } from '../widgets/side-panel.tsx';
import type { PrivateState } from './private-talk.ts';

const words = text.privateTalk;

interface PrivatePanelProps {
  readonly app: App;
  readonly talk: PrivateState;
  readonly onClose: () => void;
}

/** It takes the place of the hall's chat, so that the two boxes are never on screen together. */
export function PrivatePanel({ app, talk, onClose }: PrivatePanelProps): JSX.Element {
  const { state, seat } = talk;
  const name = shownName(talk);
  const { privateTalk, talking, roster } = app.visit;
  const going = state === 'talking';
  return (
    <SidePanel label={words.panel} head={<h2>{words.panel}</h2>} onClose={onClose}>
      <div class="talk-page private-page">
        {going && (
          <figure class="private-picture" data-talking={talking.value.includes(seat)}>
            {/* Where the audience is hidden, the other may be someone whom this attendee is not shown. */}
            {roster.get(seat) ? <CloseUp app={app} seat={seat} /> : <StandInPicture name={talk.name} seated />}
            <figcaption>
              <Name of={talk} />
              {talking.value.includes(seat) && <AudioLines role="img" aria-label={text.people.talking} />}
            </figcaption>
          </figure>
        )}
        <Log
          label={words.lines}
          lines={privateTalk.lines.value}
          unread={privateTalk.unread}
          empty={going ? words.noLines : ''}
        >
          {({ id, own, text: line }) => (
            <p key={id} class="private-line" data-own={own} dir="auto">
              <span class="visually-hidden">{own ? text.you : name}: </span>
              <Linked text={line} />
            </p>
          )}
        </Log>
        {/* The box keeps the focus after the end, so that typing on presses no button and fills no other box. */}
        <Composer
          app={app}
          request={going ? { type: 'privateText' } : undefined}
          label={words.box({ name })}
          draft={privateTalk.draft}
          hint={going ? undefined : words.over}
        />
      </div>
    </SidePanel>
  );
}
