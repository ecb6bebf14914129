import type { JSX } from 'preact';
import type { Visit } from '../link/visit.ts';
import { text } from '../text/index.ts';
import { Choice } from '../widgets/choice.tsx';

/** Who sees this attendee, and how large. */
export function Offers({ visit: { veiled, willing } }: { visit: Visit }): JSX.Element {
  return (
    <div>
      <Choice says={text.offers.veiled} checked={veiled.value} onChange={(on) => (veiled.value = on)} />
      <Choice says={text.offers.willing} checked={willing.value} onChange={(on) => (willing.value = on)} />
    </div>
  );
}
