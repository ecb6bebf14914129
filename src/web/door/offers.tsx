import type { JSX } from 'preact';
import type { Visit } from '../link/visit.ts';
import { text } from '../text/index.ts';
import { Choice } from '../widgets/choice.tsx';

/** How large this attendee may be sent. */
export function Offers({ visit: { willing, able } }: { visit: Visit }): JSX.Element {
  return (
    <div>
      <Choice says={text.offers.willing} checked={willing.value} onChange={(on) => (willing.value = on)} />
      <Choice says={text.offers.able} checked={able.value} onChange={(on) => (able.value = on)} />
    </div>
  );
}
