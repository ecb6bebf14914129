/** Reading the room: giving a signal, and counting them. */

import { X } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { isOnStage, mayClearSignals, runsHall, seesAudience } from '../../protocol/rights.ts';
import { SIGNALS, type Signal } from '../../protocol/talk.ts';
import type { Visit } from '../link/visit.ts';
import { SIGNAL_MARKS, SIGNAL_STROKE } from '../room/signal-marks.ts';
import type { App } from '../shell/app.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { IconButton } from '../widgets/icon-button.tsx';

const words = text.signals;
/** A signal is about what was just said. One that is forgotten would mislead. */
const SIGNAL_MS = 60_000;

export function SignalMark({ of }: { of: Signal }): JSX.Element {
  const { colour, shape, glyph } = SIGNAL_MARKS[of];
  return (
    <svg viewBox="0 0 24 24" aria-hidden="true">
      <path d={shape} fill={colour} />
      <path
        d={glyph}
        fill="none"
        stroke={SIGNAL_STROKE.colour}
        stroke-width={SIGNAL_STROKE.width}
        stroke-linecap="round"
        stroke-linejoin="round"
      />
    </svg>
  );
}

/** While this attendee has a signal up, it takes the place of the React button's own icon and words. */
export function ownSignal({ me }: Visit): { icon: () => JSX.Element; label: string } | undefined {
  const own = me.value?.signal;
  return own && { icon: () => <SignalMark of={own} />, label: words.up({ name: words.names[own] }) };
}

/** A row of the popover `menu`, which a press closes. It is there while that is closed too, and so keeps the minute. */
export function SignalRow({ app: { visit }, menu }: { app: App; menu: string }): JSX.Element {
  const own = visit.me.value?.signal;
  useEffect(() => {
    const timer = own && setTimeout(() => visit.send({ type: 'signal', signal: null }), SIGNAL_MS);
    return () => clearTimeout(timer);
  }, [visit, own]);
  return (
    <fieldset class="signal-row" aria-label={words.title}>
      {SIGNALS.map((name) => (
        <button
          key={name}
          type="button"
          aria-pressed={name === own}
          popovertarget={menu}
          popovertargetaction="hide"
          onClick={() => visit.act({ type: 'signal', signal: name === own ? null : name })}
        >
          <SignalMark of={name} />
          {words.names[name]}
        </button>
      ))}
      <p class="hint">{own ? words.takeBack : words.hint}</p>
    </fieldset>
  );
}

/** For the stage and hosts. Whoever is not told of the audience would count wrongly, and so sees none. */
export function SignalCounts({ app: { visit } }: { app: App }): JSX.Element | null {
  if (!visit.may(seesAudience) || !(visit.may(runsHall) || visit.may(isOnStage))) return null;
  const { signalled } = visit.roster;
  const given = SIGNALS.filter((name) => signalled[name].value > 0);
  if (given.length === 0) return null;
  return (
    <section class="signal-counts" aria-label={words.title}>
      <ul>
        {given.map((name) => (
          <li key={name}>
            <SignalMark of={name} />
            <strong>{format.count(signalled[name].value)}</strong> <span>{words.names[name]}</span>
          </li>
        ))}
      </ul>
      {visit.may(mayClearSignals) && (
        <IconButton class="small" icon={X} label={words.clear} onClick={() => visit.act({ type: 'clearSignals' })} />
      )}
    </section>
  );
}
