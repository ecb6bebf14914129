import type { JSX } from 'preact';
import type { Attendee } from '../../protocol/messages.ts';
import type { Visit } from '../link/visit.ts';
import { text } from '../text/index.ts';

export function otherSpeaker({ onStage, seat }: Visit): Attendee | undefined {
  return onStage.value.find((attendee) => attendee.stage === 0 && attendee.seat !== seat.value);
}

/** A host makes themselves the speaker, and accepts in the same breath. The node gets the two in this order. */
export function TakeLectern({ visit }: { visit: Visit }): JSX.Element {
  const take = (): void => {
    if (visit.seat.value === undefined) return;
    void visit.act({ type: 'moderate', action: 'makeSpeaker', seat: visit.seat.value });
    visit.place.value = 'speaker';
  };
  return (
    <button type="button" class="button" onClick={take}>
      {text.chair.takeLectern}
    </button>
  );
}
